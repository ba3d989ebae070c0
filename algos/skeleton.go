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
	// Tolerance, if positive, selects a low rank for which Error is at most Tolerance. The rank doubles until that
	// holds, and unneeded trailing columns are then dropped. The argument k is the maximum rank, or zero for no limit.
	Tolerance float64
	// Seed determines the sketch.
	Seed uint64
	// Progress, if not nil, is called between the steps of the computation.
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

// An InterpolativeResult is the approximation A ≈ A[:, Columns]·Coefficients.
type InterpolativeResult struct {
	// Columns holds distinct column indices, in the order of selection. In the sketch, each column was the furthest
	// from the span of the earlier ones.
	Columns []int
	// Coefficients has one row per selected column, and is the least-squares optimum for those columns.
	// Coefficients[:, Columns] is the identity. The other elements rarely exceed 2 in magnitude.
	Coefficients *mat.Dense
	// Rank is the number of leading Columns that are linearly independent. It is less than k only if they reproduce A
	// to rounding error. The remaining Columns are then not used to reconstruct other columns.
	Rank int
	// Error is ‖A − A[:, Columns]·Coefficients‖_F/‖A‖_F.
	Error float64
	// Uncertainty is the standard error of Error. It is zero unless Error is an estimate, which is the case for an
	// implicit A, and for a sparse A if Error is below 10⁻⁴.
	Uncertainty float64
	// Converged is false if Tolerance was set and Error + 2·Uncertainty exceeds it.
	Converged bool
}

// Interpolative computes an interpolative decomposition: it selects k columns of A, and expresses the others as linear
// combinations of them. To select rows, pass A.T().
//
// The columns are the first pivots of a greedy QR factorization of a sketch with 2k + 96 rows. They are nearly as good
// as the greedy pivots of A itself, for about the cost of multiplying A by k vectors. Where the singular values drop in
// large steps, the two errors can differ by one such step in either direction.
//
// Large columns dominate the error, so scale the columns first if their units differ.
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

// A CURResult is the approximation A ≈ A[:, Columns]·U·A[Rows, :].
type CURResult struct {
	// Columns and Rows hold the selected indices. Columns are selected as in [Interpolative]. Rows are selected in the
	// same way, with extra weight on the selected columns. If Tolerance is set, the two lengths can differ.
	Columns, Rows []int
	// U is the least-squares optimum for those columns and rows. Its norm grows as the inverse of the smallest retained
	// singular value, so rounding limits Error to about 1e-8, whereas Interpolative's error keeps decreasing. U has
	// zero coefficients for any row that would add more rounding error than it removes approximation error.
	U *mat.Dense
	// Error is ‖A − A[:, Columns]·U·A[Rows, :]‖_F/‖A‖_F, including the rounding error of that product. Uncertainty is
	// its standard error, which is zero for a dense A.
	Error, Uncertainty float64
	// Converged is false if Tolerance was set and Error + 2·Uncertainty exceeds it.
	Converged bool
}

// CUR approximates A by k of its columns, k of its rows, and a small matrix U that links them. The columns and rows
// keep the meaning and the sparsity of the data.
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
