package lstsq

import (
	"cmp"
	"math"

	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/gcv"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// chooseRidge sets Ridge from the triangle of [M B].
func chooseRidge(s *solver, r dense.Matrix) error {
	lead, d, k := s.m.Intercepts, s.m.Cols, s.m.B.Rows
	if err := linop.CheckMemory("cross-validation", tune.SVDWorkspace(d, d)+2*float64(d)*float64(d)); err != nil {
		return err
	}
	values, ut, parts := memory.Make[float64](d), dense.Zeros(d, d), dense.Zeros(d, k)
	if err := spectral.SVDTo(s.Ctx, values, gemm.T(ut), factor.View{}, r.Block(lead, lead, d, d)); err != nil {
		return err
	}
	gemm.MulContext(s.Ctx, parts, 1, gemm.N(ut), gemm.N(r.Block(lead, lead+d, d, k)), 0)
	// A value that is only rounding explains nothing, however small the penalty. That of
	// centring goes by the columns with their means.
	rank := dense.CountAbove(values, (embed.RankTolerance+sumRounding(s.m.Height()))*math.Hypot(values[0], dense.Frobenius(r.Block(0, lead, lead, d))))
	rest := math.Hypot(dense.Frobenius(parts.RowRange(rank, d)), dense.Frobenius(r.RowRange(lead+d, r.Rows)))
	return crossValidate(s, values[:rank], parts, rest)
}

// chooseWideRidge sets Ridge from the eigenvectors of the centred M·Mᵀ.
func chooseWideRidge(s *solver) error {
	n, rows := s.m.Rows, linop.Transposed(s.m.A)
	if err := linop.CheckMemory("cross-validation", max(linop.GramMemory(rows), tune.EigenWorkspace(n))+2*float64(n)*float64(n)); err != nil {
		return err
	}
	kernel, err := linop.Gram(s.Monitor, rows, false)
	if err != nil || !dense.AllFinite(kernel) {
		return cmp.Or(err, s.m.NotFinite())
	}
	b := dense.Clone(s.m.B)
	if s.m.Intercepts > 0 {
		unit, image := s.m.UnitLead(), memory.Make[float64](n)
		matvec.MulSymmetric(image, 1, kernel, true, unit, 0)
		dense.Axpy(image, unit, -dense.Dot(image, unit)/2)
		matvec.RankOne(kernel, -1, image, unit)
		matvec.RankOne(kernel, -1, unit, image)
		for j := range b.Rows {
			dense.Axpy(b.Row(j), unit, -dense.Dot(b.Row(j), unit))
		}
	}
	values, vectors, err := spectral.Eigen(s.Ctx, kernel, n)
	if err != nil {
		return err
	}
	rank := dense.CountAbove(values, float64(n)*dense.Roundoff*values[0])
	parts := dense.Zeros(n, b.Rows)
	gemm.MulContext(s.Ctx, parts, 1, gemm.T(vectors), gemm.T(b), 0)
	for i, square := range values[:rank] {
		values[i] = math.Sqrt(square)
	}
	return crossValidate(s, values[:rank], parts, dense.Frobenius(parts.RowRange(rank, n)))
}

// crossValidate sets Ridge from σ, a row of parts for each, and ρ.
func crossValidate(s *solver, values []float64, parts dense.Matrix, rest float64) (err error) {
	baseline := s.m.Baseline(memory.Make[float64](2 * s.m.B.Rows))
	spectrum := gcv.Spectrum{Values: values, Parts: parts, Rest: rest, Rows: baseline.Rows, Intercepts: s.m.Intercepts, RootWeight: baseline.Root}
	s.path, err = spectrum.Choose(s.Ridges)
	s.Ridge = s.path.Best
	return err
}
