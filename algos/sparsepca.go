package algos

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/pca"
	"github.com/randla-go/randla/internal/entry"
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
	// Ratios holds those variances as fractions of the total.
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
// It forms neither the whole covariance nor a dense copy of x. For a sparse x it
// searches among the columns that vary most and those that covary with them, and
// checks that each answer is also a local maximum among all columns.
func SparsePCA(ctx context.Context, x mat.Matrix, k, nonzeros int, opts TruncatedPowerOptions) (*SparsePCAResult, error) {
	return entry.Call(ctx, func() (*SparsePCAResult, error) {
		m, err := operand.Watch(ctx, "algos: X", x)
		switch {
		case err != nil:
			return nil, err
		case m.Rows < 2:
			return nil, errs.New(errs.ErrShape, "algos: X has 1 row, but a variance needs at least 2 samples")
		case k < 1 || k > m.Cols:
			return nil, call.BadOption("k is %d, but %d variables have from 1 to %d components", k, m.Cols, m.Cols)
		}
		search, err := opts.search(ctx, m.Cols, nonzeros)
		if err != nil {
			return nil, err
		}
		// Beside the search, there are the components, the moments, and the products with the starts.
		starts := search.Vectors()
		beside := float64(m.Cols)*(2*float64(k)+4*float64(starts)+8) + float64(m.Rows)*float64(2*starts+1)
		op := linop.Of(m)
		if err := linop.CheckMemory("sparse PCA", search.Memory()+beside+op.Workspace(starts)+linop.ShiftMemory(op)); err != nil {
			return nil, err
		}
		result, err := pca.Sparse(search, op, k)
		return (*SparsePCAResult)(result), err
	})
}
