package skeleton

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/tune"
)

// A Misfit is the error of an approximation, relative to A in the Frobenius norm.
type Misfit struct {
	Error float64
	// Uncertainty is its standard error, or zero if it is not an estimate.
	Uncertainty float64
	norm        float64 // of A
}

// Within reports whether the error is surely at most the tolerance.
func (m Misfit) Within(tolerance float64) bool { return m.Error+2*m.Uncertainty <= tolerance }

// misfit measures A − X·Y: entry by entry if A is dense, and otherwise on random vectors. If
// norm is zero, it is not known, and X·Y is the projection of A on the orthonormal columns of X.
func (p Problem) misfit(x, y dense.Matrix, norm float64) (m Misfit, err error) {
	const probes = 32
	if m.norm = norm; p.A.Traits().Dense() {
		rests := memory.Make[float64](linop.Rows(p.A))
		err = linop.EachBand(p.Monitor, "check", linop.Rows(p.A), tune.MostPartialSums, tune.CopiedRows(linop.Cols(p.A))/8, func(from, to int) {
			band, buffer := dense.Borrow[float64](to-from, linop.Cols(p.A))
			defer buffer.Release()
			linop.Read(band, p.A, from, 0)
			gemm.MulContext(p.Ctx, band, -1, gemm.N(x.RowRange(from, to)), gemm.N(y), 1)
			rests[from] = dense.Frobenius(band)
		})
		m.Error = dense.Norm(rests) / norm
		return m, err
	}
	g, rest, along := dense.Zeros(probes, linop.Cols(p.A)), dense.Zeros(probes, linop.Rows(p.A)), dense.Zeros(probes, y.Rows)
	rng.Normals(rng.New(p.Seed, rng.TestMatrix), g.Data, 1<<62)
	if err := linop.MulRowsInSteps(p.Monitor, "check", rest, p.A, g); err != nil {
		return m, err
	}
	gemm.MulContext(p.Ctx, along, 1, gemm.N(g), gemm.T(y), 0)
	gemm.MulContext(p.Ctx, rest, -1, gemm.N(along), gemm.T(x), 1)
	left, squares := dense.Frobenius(rest)/math.Sqrt(probes), memory.Make[float64](probes)
	if norm == 0 {
		m.norm = math.Hypot(left, dense.Frobenius(y))
	}
	for i := range squares {
		squares[i] = math.Pow(dense.Norm(rest.Row(i))/max(left, math.SmallestNonzeroFloat64), 2)
	}
	m.Error = left / m.norm
	if m.Uncertainty = m.Error * stat.StdDev(squares, nil) / math.Sqrt(probes) / 2; norm == 0 {
		m.Uncertainty *= 1 - m.Error*m.Error // The norm errs with it.
	}
	m.Uncertainty = max(m.Uncertainty, dense.Roundoff*m.Error)
	return m, nil
}
