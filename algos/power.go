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
	// Tolerance is the residual to reach, relative to ‖Av‖. Zero means 1e-10.
	Tolerance float64
	// MaxIterations caps the products with A. Zero means 10000.
	MaxIterations int
	// Start, unless nil, is the first vector, in place of a Gaussian one. It
	// must not be orthogonal to the answer.
	Start []float64
	// Seed chooses the Gaussian start.
	Seed uint64
	// Progress, unless nil, is called between products.
	Progress func(Progress)
}

// An Eigenpair is one eigenvalue of a symmetric matrix, with its vector.
type Eigenpair struct {
	// Value is vᵀAv.
	Value float64
	// Vector has unit norm, and its element of largest magnitude is positive.
	Vector []float64
	// Residual is ‖Av − λv‖. For [TruncatedPower] it is taken over the
	// elements in which v is not zero.
	Residual float64
	// Iterations counts the products with A.
	Iterations int
	// Converged reports whether the tolerance was met.
	Converged bool
}

// PowerMethod finds the eigenvalue of largest magnitude of a symmetric matrix, and
// its vector, by repeating v ← Av/‖Av‖. If λ and −λ tie, it finds one of the two.
//
// The error falls by |λ₂/λ₁| with each step. Whatever that ratio, if A is
// positive semidefinite of order d, the expected relative error of the value after
// T steps is at most 0.871·ln(d)/(T − 1). [Eigen] needs far fewer products, but
// more than this method's four vectors of memory.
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
	// Tolerance ends the iteration when a step moves the unit vector by less.
	// Zero means 1e-9.
	Tolerance float64
	// MaxIterations caps the products for each vector. Zero means 10000.
	MaxIterations int
	// Start, unless nil, is a warm start for the first vector.
	Start []float64
	// Restarts is the number of other starts, at most 1024. They run side by
	// side for a few steps, and the best goes on. Zero means 8, or none
	// beside a Start.
	Restarts int
	// Seed chooses the random starts.
	Seed uint64
	// Progress, unless nil, is called between products.
	Progress func(Progress)
}

// TruncatedPower looks for the unit vector v with at most the given number of
// nonzeros that maximizes vᵀAv, for a symmetric A. After each step of the power
// method it keeps the elements of largest magnitude. A need not be positive
// semidefinite.
//
// The problem is NP-hard, and the answer is a local maximum: the best from
// several starts.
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
