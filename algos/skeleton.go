package algos

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/skeleton"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/operand"
)

// InterpolativeOptions configure [Interpolative] and [CUR]. The zero value is the default.
type InterpolativeOptions struct {
	// Tolerance, if positive, chooses the rank: a low one for which Error is within it. The
	// argument k is then the most that is allowed, and zero sets no limit.
	Tolerance float64
	// Seed chooses the sketch.
	Seed uint64
	// Progress, unless nil, is called between the steps of the work.
	Progress func(Progress)
}

func (o InterpolativeOptions) problem(ctx context.Context, a mat.Matrix, k int) (p skeleton.Problem, err error) {
	p = skeleton.Problem{Monitor: monitor(ctx, o.Progress), Tolerance: o.Tolerance, Seed: o.Seed}
	m, err := operand.Watch(ctx, "algos: A", a)
	if err == nil {
		p.A = linop.Of(m)
		p.Rank, err = mostRank(m, k, o.Tolerance)
	}
	return p, cmp.Or(err, p.Step("start", 0, 0))
}

// An InterpolativeResult is A ≈ A[:, Columns]·Coefficients.
type InterpolativeResult struct {
	// Columns are distinct, and each was the furthest from the span of those before it.
	Columns []int
	// Coefficients has a row for each of them, and is the best for those columns. It holds the
	// identity in their places. Its other elements are rarely above 2 in magnitude.
	Coefficients *mat.Dense
	// Rank counts the leading Columns that are independent. It is below k only if they leave
	// nothing but rounding, and the others then stand for themselves alone.
	Rank int
	// Error is the Frobenius norm of what is left, over that of A.
	Error float64
	// Uncertainty is the standard error of Error. It is zero unless that is an estimate: for an
	// implicit A, and for a sparse one if Error is below 10⁻⁴.
	Uncertainty float64
	// Converged is false if a Tolerance was not met, by more than twice the Uncertainty.
	Converged bool
}

// Interpolative finds k columns of A from which the others follow: an interpolative
// decomposition. For rows, pass A.T(). The columns are nearly as good as those of greedy pivoted
// QR, for about the cost of one product of A with k vectors.
//
// The norm counts large columns most, so scale those whose units differ.
func Interpolative(ctx context.Context, a mat.Matrix, k int, opts InterpolativeOptions) (*InterpolativeResult, error) {
	return entry.Call(ctx, func() (*InterpolativeResult, error) {
		p, err := opts.problem(ctx, a, k)
		if err != nil {
			return nil, err
		}
		id, err := p.Interpolate()
		if err != nil {
			return nil, err
		}
		return &InterpolativeResult{id.Columns, gonum(id.Z), id.Rank, id.Error, id.Uncertainty, opts.Tolerance == 0 || id.Within(opts.Tolerance)}, nil
	})
}

// A CURResult is A ≈ A[:, Columns]·U·A[Rows, :].
type CURResult struct {
	// Columns are those of [Interpolative]. Rows are chosen in the same way, with more weight on
	// those columns. Under a tolerance, their numbers can differ.
	Columns, Rows []int
	// U is the best for them. It grows as the inverse of the last singular value that is kept,
	// so rounding stops the error near 1e-8, where the other decomposition goes on falling.
	U *mat.Dense
	// Error is the Frobenius norm of what that product leaves, over that of A. Uncertainty is its
	// standard error, and is zero for a dense A.
	Error, Uncertainty float64
	// Converged is false if a Tolerance was not met, by more than twice the Uncertainty.
	Converged bool
}

// CUR finds k columns and k rows of A, and the small matrix that joins them. The factors keep
// the meaning, and any sparsity, of the data.
func CUR(ctx context.Context, a mat.Matrix, k int, opts InterpolativeOptions) (*CURResult, error) {
	return entry.Call(ctx, func() (*CURResult, error) {
		p, err := opts.problem(ctx, a, k)
		if err != nil {
			return nil, err
		}
		c, err := p.CUR()
		if err != nil {
			return nil, err
		}
		return &CURResult{c.Columns, c.Rows, gonum(c.U), c.Error, c.Uncertainty, opts.Tolerance == 0 || c.Within(opts.Tolerance)}, nil
	})
}
