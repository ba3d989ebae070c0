package algos

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/trace"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// The estimators of [Trace] and [Diagonal]. Each is unbiased, and uses every random vector both
// for a low-rank approximation and to sample what that leaves.
const (
	// XTrace holds for any square matrix.
	XTrace Method = trace.XTrace
	// XNysTrace needs a positive semidefinite one. It does better where the eigenvalues fall fast.
	XNysTrace Method = trace.XNysTrace
	// XDiag estimates the diagonal. Half of its products are with the transpose.
	XDiag Method = trace.XDiag
)

// TraceOptions configure [Trace] and [Diagonal]. The zero value is the default.
type TraceOptions struct {
	// Method is Auto, Exact, or one of the call's estimators. Auto is Exact if A has entries to
	// read, or if the products allow for each of its columns. Otherwise it is XTrace or XDiag.
	Method Method
	// Products is the number of products with a vector to spend, at least 4. With a Tolerance it is
	// the most. Zero means 100, or 2048 with a Tolerance.
	Products int
	// Tolerance, if positive, doubles the products until twice the Error is within that part
	// of the result.
	Tolerance float64
	// Seed chooses the random vectors.
	Seed uint64
	// Progress, unless nil, is called between products.
	Progress func(Progress)
}

func (o TraceOptions) estimate(ctx context.Context, a mat.Matrix, methods ...Method) (trace.Estimate, error) {
	p := trace.Problem{Monitor: monitor(ctx, o.Progress), Method: string(o.Method), Products: o.Products, Tolerance: o.Tolerance, Seed: o.Seed}
	m, err := operand.Watch(ctx, "algos: A", a)
	p.A = linop.Of(m)
	switch {
	case err != nil:
	case m.Rows != m.Cols:
		err = errs.New(errs.ErrShape, "algos: A is %d×%d, want a square matrix", m.Rows, m.Cols)
	case !call.InRange(o.Tolerance, 0, 1):
		err = call.BadOption("Tolerance is %v, want a number from 0 to 1", o.Tolerance)
	case o.Products != 0 && o.Products < 4:
		err = call.BadOption("Products is %d, want at least 4", o.Products)
	case o.Products == 0 && o.Tolerance > 0:
		p.Products = 2048
	case o.Products == 0:
		p.Products = 100
	}
	if err := cmp.Or(err, checkMethod(o.Method, append(methods, Auto, Exact)...), p.Step("start", 0, 0)); err != nil {
		return trace.Estimate{}, err
	}
	auto := o.Method == "" || o.Method == Auto
	if auto {
		p.Method = string(methods[0])
	}
	return p.Solve(auto)
}

// A TraceResult is the sum of the diagonal of a matrix.
type TraceResult struct {
	Value float64
	// Error is the standard error of Value: the true error is within twice it over 9 times in
	// 10, given 40 products or more. For Exact it is the rounding of the sum.
	Error float64

	Method   Method // the method that was used
	Products int    // the products with a vector that were spent
	// Converged is false if a Tolerance was not met. A trace of zero can meet none.
	Converged bool
}

// Trace estimates the trace of a square matrix from its products with random vectors. The error
// falls as 1/Products if the singular values decay, and as 1/√Products at worst.
func Trace(ctx context.Context, a mat.Matrix, opts TraceOptions) (*TraceResult, error) {
	return entry.Call(ctx, func() (*TraceResult, error) {
		e, err := opts.estimate(ctx, a, XTrace, XNysTrace)
		if err != nil {
			return nil, err
		}
		t := &TraceResult{Value: e.Values[0], Error: e.Errors[0], Method: Method(e.Method), Products: e.Products}
		if t.Method == Exact {
			t.Value = floats.SumCompensated(e.Values)
			if t.Error = 2 * dense.Roundoff * floats.Norm(e.Values, 1); !dense.Finite(t.Value, t.Error) {
				return nil, call.ErrOverflow
			}
		}
		t.Converged = opts.Tolerance == 0 || t.Method == Exact || e.Within(opts.Tolerance)
		return t, nil
	})
}

// A DiagonalResult is the diagonal of a matrix.
type DiagonalResult struct {
	Values []float64
	// Errors has the standard error of each value, and Error is their 2-norm. They are zero for Exact.
	Errors []float64
	Error  float64

	Method   Method // the method that was used
	Products int    // the products with a vector that were spent
	// Converged is false if a Tolerance, which is relative to the 2-norm of Values, was not met.
	Converged bool
}

// Diagonal estimates the diagonal of a square matrix from products with it and its transpose.
func Diagonal(ctx context.Context, a mat.Matrix, opts TraceOptions) (*DiagonalResult, error) {
	return entry.Call(ctx, func() (*DiagonalResult, error) {
		e, err := opts.estimate(ctx, a, XDiag)
		if err != nil {
			return nil, err
		}
		return &DiagonalResult{e.Values, e.Errors, dense.Norm(e.Errors), Method(e.Method), e.Products, opts.Tolerance == 0 || e.Within(opts.Tolerance)}, nil
	})
}
