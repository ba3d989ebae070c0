package algos

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// A SparsePCAResult is principal components that each use few variables.
type SparsePCAResult struct {
	// Components has a row of unit norm for each component, whose element of
	// largest magnitude is positive. The rows need not be orthogonal.
	Components *mat.Dense
	// Variances holds the variance that each component adds to the span of
	// those before it, with the divisor n − 1. So none is counted twice.
	Variances []float64
	// Ratios holds those variances as shares of the total.
	Ratios []float64
	// Mean is the mean of the samples.
	Mean []float64
	// Iterations counts the products with the covariance.
	Iterations int
	// Converged reports whether every component met the tolerance.
	Converged bool
}

// SparsePCA finds k directions of large variance, each with at most the given
// number of nonzeros, in samples that are the rows of x. It runs [TruncatedPower]
// on their covariance, and projects each component out before it seeks the next.
// A planted component of s nonzeros in d variables takes on the order of s²·ln d
// samples, which can be far fewer than d.
//
// It forms neither the covariance nor a dense copy of x.
func SparsePCA(ctx context.Context, x mat.Matrix, k, nonzeros int, opts TruncatedPowerOptions) (*SparsePCAResult, error) {
	m, err := operand.Of("algos: X", x)
	switch {
	case err != nil:
		return nil, err
	case m.Rows < 2:
		return nil, errs.New(errs.ErrShape, "algos: X has 1 row, but a variance needs at least 2 samples")
	case k < 1 || k > m.Cols:
		return nil, badOption("k is %d, but %d variables have from 1 to %d components", k, m.Cols, m.Cols)
	}
	if err := operand.CheckSize("algos: the components", k, m.Cols); err != nil {
		return nil, err
	}
	s, err := newSparseSearch(ctx, m.Cols, nonzeros, opts)
	if err != nil {
		return nil, err
	}
	scatter, err := newScatter(m)
	if err != nil {
		return nil, err
	}
	var total float64
	s.diagonal = scatter.diagonal()
	for _, v := range s.diagonal {
		total += v
	}
	basis, found := newBlock(k, m.Cols), 0
	s.noise = 1e-14 * total
	s.apply = func(y, x block) {
		x = dense.Clone(x)
		removeSpan(x, basis.RowRange(0, found), block{})
		scatter.apply(y, x)
		removeSpan(y, basis.RowRange(0, found), block{})
	}
	components, image := newBlock(k, m.Cols), newBlock(1, m.Cols)
	c := &SparsePCAResult{
		Components: dense.Gonum(components), Variances: make([]float64, k), Ratios: make([]float64, k),
		Mean: scatter.mean, Converged: true,
	}
	for ; found < k; found++ {
		pair, err := s.find()
		if err != nil {
			return nil, err
		}
		c.Iterations, c.Converged = c.Iterations+pair.Iterations, c.Converged && pair.Converged
		copy(components.Row(found), pair.Vector)
		if pair.Value <= s.noise {
			continue // Nothing is left to explain.
		}
		q := basis.Row(found)
		copy(q, pair.Vector)
		s.starts.settle(basis, found)
		s.apply(image, basis.RowRange(found, found+1))
		added := dot(q, image.Row(0))
		for j, v := range q {
			s.diagonal[j] -= v * (2*image.At(0, j) - added*v)
		}
		c.Variances[found], c.Ratios[found] = added/float64(m.Rows-1)/scatter.unit/scatter.unit, added/total
		if !operand.Finite(c.Variances[found]) {
			return nil, errOverflow
		}
	}
	return c, nil
}
