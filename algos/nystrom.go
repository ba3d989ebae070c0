package algos

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/eigen"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/nystrom"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// RandomPivots is the accelerated randomly pivoted Cholesky method of [Nystrom]. It reads only the diagonal and k
// columns of A. Each pivot is drawn in proportion to its residual diagonal element, so a duplicate of an earlier pivot
// is never drawn.
const RandomPivots Method = nystrom.Pivoted

// NystromOptions configure [Nystrom]. The zero value is the default.
type NystromOptions struct {
	// Method is Auto, RandomPivots or Sketched. Auto selects Sketched if A is implicit, and RandomPivots otherwise.
	Method Method
	// Tolerance, if positive, selects the smallest rank at which Error is at most Tolerance. The argument k is then the
	// maximum rank, or zero for no limit.
	Tolerance float64
	// Seed determines the pivots or the sketch.
	Seed uint64
	// Progress, if not nil, is called between the steps of the computation.
	Progress func(Progress)
}

// A NystromResult is the approximation A ≈ F·Fᵀ. The remainder A − F·Fᵀ is positive semidefinite.
type NystromResult struct {
	// F is n×Rank. Rank is less than k if fewer columns reproduce A to rounding error, as when points coincide. F is
	// empty if A is zero.
	F    *mat.Dense
	Rank int
	// Pivots holds the indices of the columns of A that F·Fᵀ reproduces, in the order of the columns of F. It is empty
	// for Sketched.
	Pivots []int
	// Error is tr(A − F·Fᵀ)/tr A. Error·tr A bounds the error in both the spectral and the Frobenius norm.
	Error float64
	// Uncertainty is the standard error of Error, which Sketched can only estimate. It is zero for RandomPivots.
	Uncertainty float64
	// Model maps new points to features that correspond to the rows of F. It is nil unless A is a *KernelMatrix and
	// Pivots is not empty.
	Model *NystromModel

	Method Method // the method that was used
	// Converged is false if Tolerance was set and Error + 2·Uncertainty exceeds it.
	Converged bool
}

// Nystrom computes an approximation of rank at most k to a positive semidefinite matrix, in O(n·k) memory. The method
// RandomPivots reads the diagonal and k columns, and takes about n·k² further operations.
//
// Nystrom returns an error if A is not symmetric, or if it finds a negative eigenvalue whose magnitude exceeds 10⁻⁴
// times the largest eigenvalue. It checks the diagonal during elimination, and then runs 12 Lanczos iterations on
// A − F·Fᵀ. With the symmetry test, that takes 16 products with A. A *KernelMatrix needs none of these products: the
// built-in kernels are known to be semidefinite, and a Func is checked on a sample of 256 rows.
func Nystrom(ctx context.Context, a mat.Matrix, k int, opts NystromOptions) (*NystromResult, error) {
	return entry.Call(ctx, func() (*NystromResult, error) {
		m := monitor(ctx, opts.Progress)
		if err := cmp.Or(checkMethod(opts.Method, Auto, RandomPivots, Sketched), m.Step("start", 0, 0)); err != nil {
			return nil, err
		}
		op, err := symmetricOperator(ctx, a)
		if err == nil {
			k, err = mostRank(linop.Entries(op), k, opts.Tolerance)
		}
		if err != nil {
			return nil, err
		}
		if opts.Method == RandomPivots && op.Traits().Implicit {
			return nil, call.BadOption("the method %q needs the entries of A, and an implicit matrix has only products", RandomPivots)
		}
		problem := nystrom.Problem{Monitor: m, A: op, Rank: k, Tolerance: opts.Tolerance, Seed: opts.Seed}
		found, err := problem.SolveChecked(string(opts.Method))
		if err != nil {
			return nil, err
		}
		result := &NystromResult{
			F: gonum(found.F), Rank: found.F.Cols, Pivots: found.Pivots, Error: found.Error, Uncertainty: found.Uncertainty,
			Method: Method(found.Method), Converged: opts.Tolerance == 0 || found.Error+2*found.Uncertainty <= opts.Tolerance,
		}
		if kernel, ok := a.(*KernelMatrix); ok && len(found.Pivots) > 0 {
			result.Model = &NystromModel{Kernel: kernel.kernel, Factor: gonum(found.L)}
			result.Model.Landmarks, err = publicCopy(kernel.points.Pick(found.Pivots).Matrix)
		}
		return result, err
	})
}

// symmetricOperator refuses a matrix that is not symmetric.
func symmetricOperator(ctx context.Context, a mat.Matrix) (linop.Operator, error) {
	op, err := operand.Watch(ctx, "algos: A", a)
	if err != nil || op.Generator() != nil {
		return linop.Of(op), err
	}
	if op.Rows != op.Cols {
		return nil, errs.New(errs.ErrShape, "algos: A is %d×%d, want a square, symmetric matrix", op.Rows, op.Cols)
	}
	s, err := eigen.NewSymmetric(ctx, operand.Wrap(op))
	return s.A, err
}

// mostRank checks a rank and a tolerance, of which one may be zero, and returns the limit on the rank.
func mostRank(op operand.Matrix, k int, tolerance float64) (int, error) {
	switch most := min(op.Rows, op.Cols); {
	case !call.InRange(tolerance, 0, 1):
		return 0, call.BadOption("Tolerance is %v, want a number from 0 to 1", tolerance)
	case k < 0 || k > most || k == 0 && tolerance == 0:
		return 0, call.BadOption("the rank is %d, but that of a %d×%d matrix is from 1 to %d", k, op.Rows, op.Cols, most)
	default:
		return cmp.Or(k, most), nil
	}
}

// SemidefiniteOptions configure [SolveSemidefinite]. The zero value is the default.
type SemidefiniteOptions struct {
	// Shift is μ ≥ 0: the ridge parameter of kernel regression, or the noise variance of a Gaussian process.
	Shift float64
	// Tolerance is the target residual, relative to ‖b‖. Zero means 1e-10.
	Tolerance float64
	// MaxIterations is the maximum number of iterations. Zero means 10000.
	MaxIterations int
	// Rank is the maximum rank of the preconditioner, or [None] for no preconditioner. Zero starts with a rank that
	// costs about eight iterations, and doubles it while that is cheaper than iterating further. For a sparse or
	// implicit A, a preconditioner is then built after 100 iterations, if the eigenvalues decay enough.
	Rank int
	// Seed determines the preconditioner.
	Seed uint64
	// Progress, if not nil, is called between iterations.
	Progress func(Progress)
}

// A SemidefiniteResult is the solution of (A + μI)·X = B.
type SemidefiniteResult struct {
	X *mat.Dense
	// Residuals holds ‖b − (A + μI)·x‖/‖b‖ for each column, computed from A. The error in x is at most the residual
	// times ‖b‖/μ.
	Residuals []float64
	// Iterations is the number of iterations, and Rank is the rank of the last preconditioner.
	Iterations, Rank int
	// Converged reports whether every residual is within the tolerance.
	Converged bool
}

// SolveSemidefinite solves (A + μI)·X = B for a positive semidefinite A, by conjugate gradients with a Nyström
// preconditioner. The columns of B share each product with A.
//
// It returns an error if A is not symmetric, or if it encounters a negative eigenvalue while building the
// preconditioner or iterating.
func SolveSemidefinite(ctx context.Context, a, b mat.Matrix, opts SemidefiniteOptions) (*SemidefiniteResult, error) {
	return entry.Call(ctx, func() (*SemidefiniteResult, error) {
		m := monitor(ctx, opts.Progress)
		rule, err := stoppingRule(opts.Tolerance, 1e-10, opts.MaxIterations, opts.Seed)
		if !call.InRange(opts.Shift, 0, math.MaxFloat64) || opts.Rank < None {
			err = call.BadOption("Shift and Rank are %v and %d, want finite numbers that are not negative", opts.Shift, opts.Rank)
		}
		rhs, errB := operand.Watch(ctx, "algos: B", b)
		if err := cmp.Or(err, errB, m.Step("start", 0, 0)); err != nil {
			return nil, err
		}
		op, err := symmetricOperator(ctx, a)
		if err != nil {
			return nil, err
		}
		if rhs.Rows != linop.Rows(op) {
			return nil, errs.New(errs.ErrShape, "algos: A has order %d, but B is %d×%d", linop.Rows(op), rhs.Rows, rhs.Cols)
		}
		if err := cmp.Or(operand.CheckFinite("algos: B", rhs), operand.CheckSize("algos: a copy of B", rhs.Rows, rhs.Cols)); err != nil {
			return nil, err
		}
		found, err := nystrom.System{
			Problem: nystrom.Problem{Monitor: m, A: op, Rank: opts.Rank, Tolerance: rule.Tolerance, Seed: opts.Seed},
			B:       operand.Copy[float64](rhs.T()), Shift: opts.Shift, MaxIterations: rule.MaxIterations,
		}.Solve()
		if err != nil {
			return nil, err
		}
		return &SemidefiniteResult{dense.Gonum(dense.Transposed(found.X)), found.Residuals, found.Iterations, found.Rank, slices.Max(found.Residuals) <= rule.Tolerance}, nil
	})
}
