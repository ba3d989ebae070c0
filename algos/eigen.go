package algos

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/eigen"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// Lanczos is the restarted block Lanczos method of [Eigen]. It gives way to
// [Exact] if its basis would fill the whole space.
const Lanczos Method = "lanczos"

// EigenOptions configure [Eigen]. The zero value is the default.
type EigenOptions struct {
	// Method is Auto, Lanczos or Exact.
	Method Method
	// MostPositive asks for the most positive values, in place of those of
	// largest magnitude.
	MostPositive bool
	// MostNegative asks for the most negative values, which for a positive
	// semidefinite matrix, such as a graph's Laplacian, are the smallest.
	MostNegative bool
	// Start, unless nil, has up to k columns that are near the wanted vectors,
	// such as those of a similar matrix. They need not be orthogonal or right:
	// random vectors run beside them.
	Start mat.Matrix
	// Tolerance is the residual to reach, relative to ‖A‖₂. Zero means 1e-10.
	Tolerance float64
	// MaxIterations caps the products of A with a block of vectors, though
	// never below those that k vectors need. Zero means 10000, and 10 more
	// for each row of A.
	MaxIterations int
	// Seed chooses the start.
	Seed uint64
	// Progress, unless nil, is called between products.
	Progress func(Progress)
}

// An EigenResult is some of the eigenvalues of a symmetric matrix, with their vectors.
type EigenResult struct {
	// Values has the most wanted value first. Of λ and −λ, the positive one leads.
	Values []float64
	// Vectors has an orthonormal column for each value. The element of
	// largest magnitude in each is positive.
	Vectors *mat.Dense
	// Residuals holds ‖Av − λv‖ for each pair, computed from A. An eigenvalue
	// of A lies within that distance of λ.
	Residuals []float64

	// Method is the method that gave the pairs.
	Method Method
	// Iterations counts the products of Lanczos.
	Iterations int
	// Converged reports whether every residual is within the tolerance, and is also
	// far smaller than its value, unless that is zero to the rounding of the entries
	// that determine it.
	Converged bool
}

// Eigen returns the k eigenvalues of largest magnitude of a symmetric matrix, or
// those at one end of its spectrum, and their vectors. A repeated value comes as
// often as it is repeated. A matrix that is not
// symmetric, beyond rounding, is an error.
//
// The arithmetic is float64, whatever A holds. Lanczos needs only products with
// A, and memory for a few times k vectors.
func Eigen(ctx context.Context, a mat.Matrix, k int, opts EigenOptions) (*EigenResult, error) {
	return entry.Call(ctx, func() (*EigenResult, error) {
		rule, err := stoppingRule(opts.Tolerance, 1e-10, opts.MaxIterations, opts.Seed)
		err = cmp.Or(checkMethod(opts.Method, Auto, Lanczos, Exact), err)
		if err != nil {
			return nil, err
		}
		op, err := eigen.NewSymmetric(ctx, a)
		if err != nil {
			return nil, err
		}
		if k < 1 || k > op.Order {
			return nil, call.BadOption("k is %d, but a matrix of order %d has from 1 to %d eigenpairs to give", k, op.Order, op.Order)
		}
		m := monitor(ctx, opts.Progress)
		if err := m.Step("start", 0, 0); err != nil {
			return nil, err
		}
		rule.Method = string(opts.Method)
		if rule.Patient = opts.MaxIterations == 0; rule.Patient {
			rule.MaxIterations += 10 * min(op.Order, 1<<27)
		}
		if rule.End, err = opts.end(); err != nil {
			return nil, err
		}
		if rule.Start, err = opts.startRows(ctx, op.Order, k); err != nil {
			return nil, err
		}
		p, err := eigen.Leading(m, op, k, rule)
		if err != nil {
			return nil, err
		}
		return &EigenResult{p.Values, dense.Gonum(dense.TransposedContext(ctx, p.Vectors)), p.Residuals, Method(p.Method), p.Iterations, p.Converged}, nil
	})
}

func (o EigenOptions) end() (krylov.End, error) {
	switch {
	case o.MostPositive && o.MostNegative:
		return 0, call.BadOption("MostPositive and MostNegative ask for opposite ends: set at most one")
	case o.MostPositive:
		return krylov.MostPositive, nil
	case o.MostNegative:
		return krylov.MostNegative, nil
	}
	return krylov.LargestMagnitude, nil
}

// startRows returns a copy of the starting vectors, as rows.
func (o EigenOptions) startRows(ctx context.Context, n, k int) (dense.Matrix, error) {
	if o.Start == nil {
		return dense.Matrix{}, nil
	}
	start, err := operand.Watch(ctx, "algos: Start", o.Start)
	switch {
	case err != nil:
		return dense.Matrix{}, err
	case start.Rows != n || start.Cols > k:
		return dense.Matrix{}, errs.New(errs.ErrShape, "algos: Start is %d×%d, want %d rows and at most %d columns", start.Rows, start.Cols, n, k)
	}
	return operand.Copy[float64](start.T()), operand.CheckFinite("algos: Start", start)
}

// stoppingRule checks the options that the eigensolvers have in common, and fills in
// their defaults.
func stoppingRule(tolerance, defaultTolerance float64, iterations int, seed uint64) (rule eigen.Options, err error) {
	switch {
	case !call.InRange(tolerance, 0, 1):
		err = call.BadOption("Tolerance is %v, want a number from 0 to 1", tolerance)
	case iterations < 0:
		err = call.BadOption("MaxIterations is %d, want a positive number", iterations)
	}
	return eigen.Options{Tolerance: cmp.Or(tolerance, defaultTolerance), MaxIterations: cmp.Or(iterations, 10000), Seed: seed}, err
}
