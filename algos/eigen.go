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

// Lanczos is the block Lanczos method of [Eigen], with thick restarts. It falls back to [Exact] if its basis would
// span the whole space.
//
// A block has 4 or 8 vectors for a sparse matrix, 2 or 4 for an implicit one, and up to 32 for a dense one. It is
// widened if an eigenvalue has as many copies as the block has vectors. The basis holds about 3k + 50 vectors, or
// 2k + 20 if memory is short. For clustered eigenvalues, the method may iterate on a Chebyshev polynomial of A, which
// reduces the cost of orthogonalization but not the number of products.
const Lanczos Method = "lanczos"

// EigenOptions configure [Eigen]. The zero value is the default.
type EigenOptions struct {
	// Method is Auto, Lanczos or Exact. If Lanczos reaches the default MaxIterations on a matrix of order up to 4096,
	// Auto switches to Exact.
	Method Method
	// MostPositive selects the most positive eigenvalues instead of those of largest magnitude.
	MostPositive bool
	// MostNegative selects the most negative eigenvalues. For a positive semidefinite matrix, such as a graph
	// Laplacian, these are the smallest.
	MostNegative bool
	// Start, if not nil, holds up to k approximate eigenvectors in its columns, such as those of a similar matrix. They
	// need not be orthogonal or accurate, because random vectors are iterated with them until no eigenvalue can have
	// been missed. A good Start reduces the number of products but widens the block, so it may not save time for a
	// sparse A.
	Start mat.Matrix
	// Tolerance is the target residual, relative to ‖A‖₂. Zero means 1e-10. Any slight asymmetry of A is added to it.
	Tolerance float64
	// MaxIterations is the maximum number of products of A with a block of vectors. The products needed to form k
	// vectors are always taken. Zero means 10000 + 10n, for A of order n.
	MaxIterations int
	// Seed determines the starting vectors.
	Seed uint64
	// Progress, if not nil, is called between products.
	Progress func(Progress)
}

// An EigenResult holds some eigenvalues of a symmetric matrix, and their eigenvectors.
type EigenResult struct {
	// Values holds the eigenvalues, starting from the requested end of the spectrum. When they are ordered by
	// magnitude, a positive λ precedes −λ.
	Values []float64
	// Vectors holds the eigenvectors as orthonormal columns. The element of largest magnitude in each is positive.
	Vectors *mat.Dense
	// Residuals holds ‖Av − λv‖ for each pair, computed from A. An eigenvalue
	// of A lies within that distance of λ.
	Residuals []float64

	// Method is the method that was used.
	Method Method
	// Iterations is the number of block products taken by Lanczos.
	Iterations int
	// Converged reports whether every residual is within Tolerance and is also small relative to its own eigenvalue λ.
	// The second limit is |λ| times the larger of about 0.001 and √Tolerance, but at most |λ|/4. Where rounding error
	// prevents such a residual, |λ|/4 is accepted. The second limit does not apply if λ is zero to within the rounding
	// error of the entries that determine it, like the smallest eigenvalue of a Laplacian.
	Converged bool
}

// Eigen returns k eigenvalues of a symmetric matrix, and their eigenvectors. It finds those of largest magnitude, or
// those at one end of the spectrum. A repeated eigenvalue appears according to its multiplicity. Eigen returns an
// error if A is not symmetric to within rounding error, which it tests in one pass with four random vectors.
//
// The arithmetic is float64 for every type of A. Lanczos needs only products with A, and memory for a small multiple
// of k vectors.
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
