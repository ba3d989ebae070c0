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

// A SparsePCAResult holds principal components that each depend on few variables.
type SparsePCAResult struct {
	// Components holds one component of unit norm in each row. The element of largest magnitude in each is positive.
	// The rows need not be orthogonal.
	Components *mat.Dense
	// Variances holds the variance that each component explains beyond the span of the earlier ones, so no variance is
	// counted twice. The divisor is n − 1.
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

// SparsePCA finds k directions of large variance, each with at most the given number of nonzeros. The rows of x are
// the samples. It runs [TruncatedPower] on their covariance matrix, and projects out each component before searching
// for the next. Recovering a true component with s nonzeros among d variables takes on the order of s²·ln d samples,
// which can be far fewer than d.
//
// It forms neither the full covariance matrix nor a dense copy of x. A large mean causes no loss of accuracy unless x
// is implicit.
//
// For a sparse x, it first searches the 256 or more columns of largest variance, and the columns that covary most with
// them. It accepts a component if it is also a local maximum over all columns, and no component of the remaining
// columns could explain more. Otherwise it enlarges the subset, and beyond 2048 columns it searches all of them.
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
