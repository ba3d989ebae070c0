package algos

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/eigen"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// PowerOptions configure [PowerMethod]. The zero value is the default.
type PowerOptions struct {
	// Tolerance is the target residual, relative to ‖Av‖. Zero means 1e-10.
	Tolerance float64
	// MaxIterations is the maximum number of products with A. Zero means 10000.
	MaxIterations int
	// Start, if not nil, replaces the Gaussian starting vector. It must not be orthogonal to the dominant eigenvector.
	Start []float64
	// Seed determines the Gaussian starting vector.
	Seed uint64
	// Progress, if not nil, is called between products.
	Progress func(Progress)
}

// An Eigenpair is one eigenvalue of a symmetric matrix, and its eigenvector.
type Eigenpair struct {
	// Value is vᵀAv.
	Value float64
	// Vector has unit norm, and its element of largest magnitude is positive.
	Vector []float64
	// Residual is ‖Av − λv‖. For [TruncatedPower], the norm covers only the positions where v is nonzero.
	Residual float64
	// Iterations counts the products with A.
	Iterations int
	// Converged reports whether the tolerance was met.
	Converged bool
}

// PowerMethod finds the eigenvalue of largest magnitude of a symmetric matrix, and its eigenvector, by repeating
// v ← Av/‖Av‖. If both λ and −λ are dominant, it finds one of them.
//
// Each iteration multiplies the error by |λ₂/λ₁|. Regardless of that ratio, if A is positive semidefinite of order d,
// the expected relative error of the eigenvalue after T iterations is at most 0.871·ln(d)/(T − 1). PowerMethod stores
// only four vectors. [Eigen] needs more memory, but far fewer products.
func PowerMethod(ctx context.Context, a mat.Matrix, opts PowerOptions) (*Eigenpair, error) {
	return entry.Call(ctx, func() (*Eigenpair, error) {
		rule, err := stoppingRule(opts.Tolerance, 1e-10, opts.MaxIterations, opts.Seed)
		if err != nil {
			return nil, err
		}
		method, err := eigen.NewPower(ctx, a)
		if err != nil {
			return nil, err
		}
		start, err := unitStart(opts.Start, method.Order)
		if err != nil {
			return nil, err
		}
		pair, err := method.Run(monitor(ctx, opts.Progress), start, rule)
		return (*Eigenpair)(pair), err
	})
}

// TruncatedPowerOptions configure [TruncatedPower] and [SparsePCA]. The zero value
// is the default.
type TruncatedPowerOptions struct {
	// Tolerance stops the iteration when the unit vector changes by less than this distance. Zero means 1e-9.
	Tolerance float64
	// MaxIterations is the maximum number of products for each vector. Zero means 10000.
	MaxIterations int
	// Start, if not nil, is a starting vector. SparsePCA uses it for the first component only.
	Start []float64
	// Restarts is the number of starting vectors other than Start, at most 1024. They include the variables of largest
	// variance, random vectors, and a dense vector that is truncated gradually. All are iterated together for a few
	// steps, and then only the best continues. Zero means 8, or none if Start is set, or 32 while SparsePCA searches a
	// subset of the columns.
	Restarts int
	// Seed determines the random starting vectors.
	Seed uint64
	// Progress, if not nil, is called between products.
	Progress func(Progress)
}

// TruncatedPower searches for the unit vector v with at most the given number of nonzeros that maximizes vᵀAv, for a
// symmetric A. It runs the power method, and keeps only the elements of largest magnitude after each iteration. A need
// not be positive semidefinite.
//
// The problem is NP-hard. The result is the best local maximum found from several starting vectors.
func TruncatedPower(ctx context.Context, a mat.Matrix, nonzeros int, opts TruncatedPowerOptions) (*Eigenpair, error) {
	return entry.Call(ctx, func() (*Eigenpair, error) {
		op, err := eigen.NewSymmetric(ctx, a)
		if err != nil {
			return nil, err
		}
		search, err := opts.search(ctx, op.Order, nonzeros)
		if err != nil {
			return nil, err
		}
		pair, err := search.On(op)
		return (*Eigenpair)(pair), err
	})
}

// search checks the options, for vectors of length n.
func (o TruncatedPowerOptions) search(ctx context.Context, n, nonzeros int) (s *eigen.Truncated, err error) {
	switch {
	case nonzeros < 1 || nonzeros > n:
		return nil, call.BadOption("the number of nonzeros is %d, want 1 to %d", nonzeros, n)
	case o.Restarts < 0 || o.Restarts > 1024:
		return nil, call.BadOption("Restarts is %d, want 0 to 1024", o.Restarts)
	}
	s = &eigen.Truncated{Monitor: monitor(ctx, o.Progress), N: n, Nonzeros: nonzeros, Restarts: o.Restarts, Starts: krylov.NewStarts(o.Seed)}
	s.Options, err = stoppingRule(o.Tolerance, 1e-9, o.MaxIterations, o.Seed)
	if err == nil {
		s.Start, err = unitStart(o.Start, n)
	}
	return s, err
}

// unitStart returns a normalized copy of a caller's start, or nil for none.
func unitStart(start []float64, n int) ([]float64, error) {
	if start == nil {
		return nil, nil
	}
	if len(start) != n {
		return nil, errs.New(errs.ErrShape, "algos: Start has length %d, want %d", len(start), n)
	}
	if err := checkFiniteVector("Start", start); err != nil {
		return nil, err
	}
	v := memory.Clone(start)
	if length := dense.Normalize(v); length == 0 || !dense.Finite(length) {
		return nil, call.BadOption("Start has the norm %v, want a positive number", length)
	}
	return v, nil
}

func checkFiniteVector(name string, x []float64) error {
	if _, j, found := operand.FindNotFinite(dense.RowVector(x)); found {
		return errs.New(errs.ErrNotFinite, "algos: %s holds %v in element %d (counting from 0)", name, x[j], j)
	}
	return nil
}
