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

// The estimators of [Trace] and [Diagonal]. Each is unbiased. Each uses every random vector twice: to build a low-rank
// approximation, and to sample the remainder of the approximation built from the other vectors.
const (
	// XTrace estimates the trace of any square matrix.
	XTrace Method = trace.XTrace
	// XNysTrace estimates the trace of a positive semidefinite matrix. It is more accurate than XTrace when the
	// eigenvalues decay quickly. It detects negative eigenvalues only within the span of its random vectors.
	XNysTrace Method = trace.XNysTrace
	// XDiag estimates the diagonal. Half of its products are with the transpose.
	XDiag Method = trace.XDiag
)

// TraceOptions configure [Trace] and [Diagonal]. The zero value is the default.
type TraceOptions struct {
	// Method is Auto, Exact, XTrace or XNysTrace for Trace, and Auto, Exact or XDiag for Diagonal. Auto selects Exact
	// if the entries of A can be read, or if Products allows one product per column. Otherwise it selects XTrace or
	// XDiag. Any method switches to Exact once its vectors would span two thirds of the space, if Products allows.
	Method Method
	// Products is the number of matrix-vector products to use, at least 4. If Tolerance is set, it is the maximum
	// number. Zero means 100, or 2048 if Tolerance is set.
	Products int
	// Tolerance, if positive, is the target relative error. The number of products doubles, reusing the earlier ones,
	// until 2·Error is at most Tolerance times the magnitude of the result.
	Tolerance float64
	// Seed determines the random vectors.
	Seed uint64
	// Progress, if not nil, is called between products.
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

// A TraceResult holds the trace of a matrix, or an estimate of it.
type TraceResult struct {
	Value float64
	// Error is the standard error of Value. With 40 or more products, Value ± 2·Error contains the trace with
	// probability above 90%. For Exact, Error is the rounding error of the sum.
	Error float64

	Method   Method // the method that was used
	Products int    // the number of matrix-vector products used
	// Converged is false if Tolerance was set and not met. An estimate of a zero trace cannot meet a relative tolerance.
	Converged bool
}

// Trace estimates the trace of a square matrix from its products with random vectors. The error decreases as
// 1/Products if the singular values decay, and as 1/√Products in the worst case.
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

// A DiagonalResult holds the diagonal of a matrix, or an estimate of it.
type DiagonalResult struct {
	Values []float64
	// Errors holds the standard error of each value, and Error is the 2-norm of Errors. Both are zero for Exact.
	Errors []float64
	Error  float64

	Method   Method // the method that was used
	Products int    // the number of matrix-vector products used
	// Converged is false if Tolerance was set and 2·Error exceeds Tolerance times the 2-norm of Values.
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
