// The guard for float32 data, whose approximate pairs often need no correction. One narrow pass multiplies
// the first few vectors, and a few sums of the others.
//
// If the first values dominate, most of every other residual lies along their vectors. C is symmetric, so
// their products show those parts, and a rotation within the span removes them.

package mixed

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
)

// The pass has probeCount columns, of which the first loneProbes have one vector each.
const probeCount, loneProbes = 8, 2

// A probePass holds C·Q·weights, for the wanted vectors Q.
type probePass struct {
	q, weights, images dense.Matrix
	// expected has the squared residual of each column, if that of the last pair is one. Residuals are
	// noise, so they add in squares, and each is about proportional to its singular value.
	expected []float64
}

// probe returns the approximate pairs, perhaps rotated, or nil if their residuals are too large.
func (c *correction) probe() (*Pairs, error) {
	g := c.approximate.Squares[:c.K]
	p := probePass{q: c.approximate.Vectors.ColRange(0, c.K), weights: dense.Zeros(c.K, min(c.K, probeCount))}
	p.expected = memory.Make[float64](p.weights.Cols)
	h := dense.Zeros(c.K, c.K) // stands for QᵀC·Q
	for i, square := range g {
		column := i
		if i >= probeCount {
			column = loneProbes + (i-loneProbes)%(probeCount-loneProbes)
		}
		p.weights.Set(i, column, g[c.K-1]/square)
		p.expected[column] += g[c.K-1] / square
		h.Set(i, i, square)
	}
	var err error
	if p.images, err = c.multiply(gemm.Widened(c.Ctx, p.q, p.weights), 0); err != nil || !dense.AllFinite(p.images) {
		return nil, err
	}
	if c.isWithinTolerance(p, h) {
		return &c.approximate, nil
	}

	along := dense.Zeros(c.K, min(c.K, loneProbes))
	gemm.MulContext(c.Ctx, along, 1, gemm.T(p.q), gemm.N(p.images.ColRange(0, along.Cols)), 0)
	for j := range along.Cols {
		for i := j; i < c.K; i++ {
			h.Set(i, j, along.At(i, j)/p.weights.At(j, j))
			h.Set(j, i, h.At(i, j))
		}
	}
	if !c.isWithinTolerance(p, h) {
		return nil, nil
	}
	pairs, _, err := c.rotate(p.q, h)
	if err != nil {
		return nil, err
	}
	return c.widened(pairs), nil
}

// isWithinTolerance estimates the columns of C·Q − Q·H, and compares them with the last wanted value.
func (c *correction) isWithinTolerance(p probePass, h dense.Matrix) bool {
	residuals := dense.Clone(p.images)
	gemm.MulContext(c.Ctx, residuals, -1, gemm.N(p.q), gemm.N(gemm.Widened(c.Ctx, h, p.weights)), 1)
	for j, norm := range columnNorms(residuals) {
		if !(norm <= c.tolerance*c.approximate.Squares[c.K-1]*math.Sqrt(max(1, p.expected[j]))) {
			return false
		}
	}
	return true
}
