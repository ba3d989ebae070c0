package algos

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/sketch"
)

// A Method is a way to solve a problem.
type Method string

// The methods of [LeastSquares].
const (
	// Auto, the default, reaches full accuracy.
	Auto Method = "auto"
	// SketchAndSolve solves min ‖S(Ax − b)‖. It is the fastest, and its
	// residual is a little above the least.
	SketchAndSolve Method = "sketch"
	// QR is Householder QR.
	QR Method = "qr"
)

// LeastSquaresOptions configure [LeastSquares]. The zero value is the default.
type LeastSquaresOptions struct {
	Method Method
	// Kind is the sketching operator.
	Kind sketch.Kind
	// Rows is the number of rows in the sketch. Zero derives it from Epsilon.
	Rows int
	// Epsilon asks SketchAndSolve for ‖Ax − b‖² ≤ (1+Epsilon)·min ‖Ax − b‖².
	// Zero means 0.1. If that takes as many rows as A has, QR is used instead.
	Epsilon float64
	// Seed chooses the sketch.
	Seed uint64
}

// A Fit is the solution of a least-squares problem.
type Fit struct {
	X          *mat.Dense // one column for each right-hand side
	Residual   float64    // ‖AX − B‖_F, computed from A and B
	Rank       int
	Method     Method // the method that was used
	SketchRows int    // zero if no sketch was used
	Iterations int
	Converged  bool
}

// LeastSquares finds the X that minimizes ‖AX − B‖_F. A is n×d and B is n×k.
func LeastSquares(ctx context.Context, a, b mat.Matrix, opts LeastSquaresOptions) (*Fit, error) {
	ma, err := operand.Of("algos: A", a)
	if err != nil {
		return nil, err
	}
	mb, err := operand.Of("algos: B", b)
	if err != nil {
		return nil, err
	}
	if ma.Rows != mb.Rows {
		return nil, errs.New(errs.ErrShape, "algos: A has %d rows but B has %d", ma.Rows, mb.Rows)
	}
	if err := operand.CheckFinite("algos: A", ma); err != nil {
		return nil, err
	}
	if err := operand.CheckFinite("algos: B", mb); err != nil {
		return nil, err
	}
	fit := &Fit{X: new(mat.Dense), Method: QR, Rank: min(ma.Rows, ma.Cols), Converged: true}
	switch opts.Method {
	case "", Auto, QR:
	case SketchAndSolve:
		sa, sb, err := sketchProblem(a, b, opts)
		if err != nil {
			return nil, err
		}
		if sa != nil {
			a, b, fit.Method = sa, sb, SketchAndSolve
			fit.SketchRows, _ = sa.Dims()
		}
	default:
		return nil, errs.New(errs.ErrArgument, "algos: unknown method %q", opts.Method)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := fit.X.Solve(a, b); err != nil {
		return nil, errs.New(errs.ErrArgument, "algos: A or its sketch does not have full rank: %v", err)
	}
	fit.Residual = residual(ma, mb, fit.X)
	return fit, nil
}

// sketchProblem returns S·A and S·B, or nil if A is too short for a sketch to
// meet opts.Epsilon.
func sketchProblem(a, b mat.Matrix, opts LeastSquaresOptions) (sa, sb *mat.Dense, err error) {
	n, d := a.Dims()
	if opts.Kind == "" {
		opts.Kind = sketch.SRHT
	}
	if opts.Epsilon == 0 {
		opts.Epsilon = 0.1
	}
	if !(opts.Epsilon > 0) {
		return nil, nil, errs.New(errs.ErrArgument, "algos: Epsilon is %v, want a positive number", opts.Epsilon)
	}
	derived := opts.Rows == 0
	if derived {
		opts.Rows = int(min(float64(n), float64(d+1)+2*float64(d+8)/opts.Epsilon))
	}
	if opts.Rows < d {
		return nil, nil, errs.New(errs.ErrArgument, "algos: a sketch of %d rows cannot determine %d unknowns", opts.Rows, d)
	}
	op, err := sketch.New(opts.Kind, opts.Rows, n, opts.Seed)
	if err != nil || derived && opts.Rows == n {
		return nil, nil, err
	}
	sa, sb = new(mat.Dense), new(mat.Dense)
	if err := op.Apply(sa, a); err != nil {
		return nil, nil, err
	}
	return sa, sb, op.Apply(sb, b)
}

func residual(a, b operand.Matrix, x *mat.Dense) float64 {
	k, xt, rhs := kernel.For[float64](), dense.Transposed(dense.FromGonum(x)), operand.Copy[float64](b)
	var norm float64
	for i, step := 0, operand.BlockRows(a.Cols); i < a.Rows; i += step {
		operand.Visit(a, i, 0, min(step, a.Rows-i), a.Cols, func(rows dense.Mat[float64]) {
			for r := range rows.Rows {
				for j := range xt.Rows {
					norm = math.Hypot(norm, k.Dot(rows.Row(r), xt.Row(j))-rhs.At(i+r, j))
				}
			}
		})
	}
	return norm
}
