// The covariance of float32 data, from float32 products. About an origin c, with the means δ
// of A − 1·cᵀ in float64,
//
//	C = (A − 1·cᵀ)ᵀ·(A − 1·cᵀ) − n·δ·δᵀ
//
// The products leave an error of a few float32 roundings of that first matrix. If it is too
// much for the last variance, the caller starts again in float64.

package pca

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// fitInSingle returns no model, and no error, if float32 will not do.
func fitInSingle(m call.Monitor, a linop.Operator, opts Options) (*Model, error) {
	if checkMemory(a, true) != nil {
		return nil, nil
	}
	// The Gram matrix of a regression with an intercept has the sums of the columns in its first row.
	design := regression.New(linop.Entries(a), operand.Matrix{Rows: linop.Rows(a)}, opts.Weights, true)
	design, err := design.About(design.GuessOrigin())
	if err != nil {
		return nil, err
	}
	g, _, err := regression.Gram(m, design, true)
	if err != nil {
		return nil, err
	}
	s := NewMoments(linop.Cols(a), false)
	s.Count, s.Weight, s.Single, s.Scatter = int64(design.WeightedRows()), g.At(0, 0), true, g.Block(1, 1, linop.Cols(a), linop.Cols(a))
	copy(s.Mean, design.Origin)
	along := memory.Clone(g.Row(0)[1:])
	dense.Axpy(s.Mean, along, 1/s.Weight)
	dense.Scal(along, 1/math.Sqrt(s.Weight))
	for j, v := range along {
		// A column of zeros may also be one that underflowed, but then its sum shows.
		square := s.Scatter.At(j, j)
		if (square != 0 || v != 0) && !(call.InRange(square/s.Weight, 0x1p-80, 0x1p80) && v*v < (1-0x1p-7)*square) {
			return nil, nil
		}
		s.Norms[j] = math.Sqrt(square - v*v)
	}
	matvec.RankOne(s.Scatter, -1, along, along)

	p := newAnalysis(s, opts)
	if _, err := p.byCovariance(m.Ctx, s.Scatter); err != nil {
		return nil, err
	}
	dense.Times(along, p.factors)
	size, last := math.Hypot(p.values[0], dense.Norm(along)), p.values[len(p.values)-1]
	if !(2*dense.RoundoffOf[float32]()*size*size < p.Accuracy*last*last) {
		return nil, nil
	}
	return p.finish(dense.Roundoff)
}
