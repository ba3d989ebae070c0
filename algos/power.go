package algos

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// PowerOptions configure [PowerMethod]. The zero value is the default.
type PowerOptions struct {
	// Tolerance is the residual to reach, as a share of ‖Av‖. Zero means 1e-10.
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
	if err := checkStoppingRule(opts.Tolerance, opts.MaxIterations); err != nil {
		return nil, err
	}
	op, err := newSymmetric(a)
	if err != nil {
		return nil, err
	}
	n := op.Rows
	v, err := unitStart(opts.Start, n)
	if err != nil {
		return nil, err
	}
	if v == nil {
		v = make([]float64, n)
		starts := newStartSource(opts.Seed)
		starts.draw(v)
	}
	tolerance, most := cmp.Or(opts.Tolerance, eigenTolerance), cmp.Or(opts.MaxIterations, 10000)
	previous, next, work := make([]float64, n), make([]float64, n), make([]float64, n)
	for p := new(Eigenpair); ; previous, v, next = v, next, previous {
		if err := (monitor{ctx, opts.Progress}).step("power method", p.Iterations, most); err != nil {
			return nil, err
		}
		applyToVector(next, op.Matrix, v)
		p.Iterations++
		p.Value = dot(v, next)
		p.Residual = distanceToMultiple(work, next, v, p.Value)
		length := normalize(next)
		if !operand.Finite(length) {
			return nil, notFinite("A", op.Matrix)
		}
		if p.Converged = p.Residual <= tolerance*length+op.skew; p.Converged || p.Iterations == most {
			scale(v, orientation(v))
			p.Vector = v
			return p, nil
		}
		if distanceToMultiple(work, next, previous, 1) < 1e-13 {
			// The steps alternate between x+y and x−y, where x belongs to λ
			// and y to −λ. Keep x, unless there is next to none of it.
			axpy(next, v, math.Copysign(1, p.Value/length+1-1e-6))
			normalize(next)
		}
	}
}

// distanceToMultiple returns ‖y − alpha·x‖.
func distanceToMultiple(work, y, x []float64, alpha float64) float64 {
	copy(work, y)
	axpy(work, x, -alpha)
	return dense.Norm(work)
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
	v := slices.Clone(start)
	if length := normalize(v); length == 0 || !operand.Finite(length) {
		return nil, badOption("Start has the norm %v, want a positive number", length)
	}
	return v, nil
}

func checkFiniteVector(name string, x []float64) error {
	if _, j, found := operand.FindNotFinite(dense.RowVector(x)); found {
		return errs.New(errs.ErrNotFinite, "algos: %s holds %v in element %d (counting from 0)", name, x[j], j)
	}
	return nil
}
