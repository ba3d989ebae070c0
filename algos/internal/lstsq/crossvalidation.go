// The choice of the penalty by generalized cross-validation. With the singular values σ of the
// centred M, the parts β of b along its left singular vectors, and the rest ρ,
//
//	GCV(λ) = n·(ρ² + Σ (λ/(σ² + λ))²·β²) / (n − intercepts − Σ σ²/(σ² + λ))²
//
// It is the sum of the squared errors of leave-one-out, with each row's leverage replaced by the
// mean. Once the triangle has been decomposed, each λ costs only a sum.

package lstsq

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// A Path has the penalties that were tried, their estimated root mean square errors on new
// rows, and the best of them.
type Path struct {
	Ridges, Errors []float64
	Best           float64
}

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

// crossValidate takes σ, a row of parts for each, and ρ.
func crossValidate(s *solver, values []float64, parts dense.Matrix, rest float64) error {
	baseline := s.m.Baseline(memory.Make[float64](2 * s.m.B.Rows))
	path, n := &Path{Ridges: memory.Clone(s.Ridges)}, float64(baseline.Rows)
	if path.Ridges == nil {
		path.Ridges = candidateRidges(values)
	}
	sizes, shrunk := memory.Make[float64](len(values)), memory.Make[float64](len(values)+1)
	for i := range sizes {
		sizes[i] = dense.Norm(parts.Row(i))
	}
	for _, ridge := range path.Ridges {
		free, root := n-float64(s.m.Intercepts+len(values)), math.Sqrt(ridge)
		for i, value := range values {
			kept := 1 / (1 + value/root*(value/root)) // of β, in the residual
			free, shrunk[i] = free+kept, kept*sizes[i]
		}
		shrunk[len(values)] = rest
		estimate := dense.Norm(shrunk) * n / free / baseline.Root / math.Sqrt(float64(s.m.B.Rows))
		if !(free > 0) {
			estimate = math.Inf(1)
		}
		path.Errors = append(path.Errors, estimate)
	}
	path.Best = path.Ridges[floats.MinIdx(path.Errors)]
	if !dense.Finite(path.Best) || path.Best == 0 {
		return call.ErrOverflow
	}
	s.Ridge, s.path = path.Best, path
	return nil
}

// candidateRidges returns ten to a decade, from where the penalty hardly shrinks the smallest
// direction to where it removes the largest.
func candidateRidges(values []float64) (ridges []float64) {
	const margin, perDecade = 3, 10
	rank := dense.CountAbove(values, 0)
	if rank == 0 {
		return []float64{1}
	}
	top := 2 * math.Log10(values[0])
	bottom := max(2*math.Log10(values[rank-1]), top-40)
	for step := math.Floor(perDecade * (bottom - margin)); step <= perDecade*(top+margin); step++ {
		ridges = append(ridges, math.Pow(10, step/perDecade))
	}
	return ridges
}
