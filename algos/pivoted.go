package algos

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/operand"
)

// PivotedQROptions configure [PivotedQR]. The zero value is the default.
type PivotedQROptions struct {
	// RankTolerance is the maximum Frobenius norm of the rows of R after the first Rank, as a fraction of ‖A‖_F. Zero
	// means 4·√max(m, n) times the unit roundoff of A's element type.
	RankTolerance float64
	// Seed determines the sketch.
	Seed uint64
}

// A PivotedQRResult is the factorization A[:, Order] = Q·R of an m×n matrix, accurate to rounding error in each column.
// Q is stored as Householder reflectors. The result is safe for concurrent use.
type PivotedQRResult struct {
	// R is min(m, n)×n and upper trapezoidal. Its diagonal elements may have either sign. They decrease in magnitude:
	// monotonically if min(m, n) < 384, where the pivots are the greedy ones, and otherwise almost monotonically.
	R *mat.Dense
	// Order is the column permutation: column j of Q·R is column Order[j] of A.
	Order []int
	// Rank is the numerical rank. The first Rank columns in Order span the others to within RankTolerance. Rows of R
	// that could be accumulated rounding error are verified against A before they are counted.
	Rank int

	rows       int
	reflectors *factor.PivotedQR[float64]
}

// PivotedQR computes a column-pivoted QR factorization of a matrix of any shape. It uses BQRRP, which selects 64 pivots
// at a time from a Gaussian sketch, and costs little more than unpivoted QR. A sparse or implicit matrix is copied to a
// dense one. [ThinQR] is faster for a very tall matrix.
func PivotedQR(ctx context.Context, a mat.Matrix, opts PivotedQROptions) (*PivotedQRResult, error) {
	return entry.Call(ctx, func() (*PivotedQRResult, error) {
		op, err := operand.Watch(ctx, "algos: A", a)
		if err != nil {
			return nil, err
		}
		if !call.InRange(opts.RankTolerance, 0, 1) {
			return nil, call.BadOption("RankTolerance is %v, want a number from 0 to 1", opts.RankTolerance)
		}
		stored, isStored := operand.Stored[float64](op)
		m, n, k := float64(op.Rows), float64(op.Cols), float64(min(op.Rows, op.Cols))
		if err := cmp.Or(ctx.Err(), linop.CheckMemory("pivoted QR", 2*m*n+4*k*n)); err != nil {
			return nil, err
		}
		if !isStored || op.Trans {
			stored = operand.Copy[float64](op)
		}
		f, err := factor.NewSketchedQR(ctx, stored, opts.Seed)
		if err != nil {
			return nil, err
		}
		r := f.RContext(ctx)
		if !dense.AllFinite(r) {
			return nil, linop.NotFinite(linop.Of(op), "A")
		}
		tolerance := cmp.Or(opts.RankTolerance, 4*math.Sqrt(max(m, n))*op.Roundoff())
		return &PivotedQRResult{R: dense.Gonum(r), Order: f.Order, Rank: rank.ByTrailingRows(op, r, f.Order, tolerance), rows: op.Rows, reflectors: f}, nil
	})
}

// Q forms the first min(m, n) columns of Q, which takes about as long as the factorization.
func (f *PivotedQRResult) Q(ctx context.Context) (*mat.Dense, error) {
	return entry.Call(ctx, func() (*mat.Dense, error) {
		if f == nil || f.reflectors == nil {
			return nil, errNoReflectors
		}
		k := min(f.rows, len(f.reflectors.Order))
		if err := operand.CheckSize("algos: Q", f.rows, 2*k); err != nil {
			return nil, err
		}
		q := dense.ZerosContext(ctx, f.rows, k)
		if err := f.reflectors.ThinQ(ctx, q); err != nil {
			return nil, err
		}
		return dense.Gonum(q), nil
	})
}

var errNoReflectors = errs.New(errs.ErrEmpty, "algos: the result does not come from PivotedQR")

// MulQ returns Q·B, where Q is the full m×m orthogonal factor and B has m rows.
func (f *PivotedQRResult) MulQ(ctx context.Context, b mat.Matrix) (*mat.Dense, error) {
	return entry.Call(ctx, func() (*mat.Dense, error) {
		return f.mul(ctx, b, (*factor.PivotedQR[float64]).MulQ)
	})
}

// MulQTrans returns Qᵀ·B. Solving the leading Rank×Rank triangle of R against the first Rank rows of the result gives
// the basic least-squares solution.
func (f *PivotedQRResult) MulQTrans(ctx context.Context, b mat.Matrix) (*mat.Dense, error) {
	return entry.Call(ctx, func() (*mat.Dense, error) {
		return f.mul(ctx, b, (*factor.PivotedQR[float64]).MulQT)
	})
}

func (f *PivotedQRResult) mul(ctx context.Context, b mat.Matrix, apply func(*factor.PivotedQR[float64], context.Context, dense.Matrix) error) (*mat.Dense, error) {
	op, err := operand.Watch(ctx, "algos: B", b)
	switch {
	case f == nil || f.reflectors == nil:
		return nil, errNoReflectors
	case err != nil:
		return nil, err
	case op.Rows != f.rows:
		return nil, errs.New(errs.ErrShape, "algos: B is %d×%d, but Q has order %d", op.Rows, op.Cols, f.rows)
	}
	if err := cmp.Or(operand.CheckFinite("algos: B", op), operand.CheckSize("algos: the product", op.Rows, 2*op.Cols)); err != nil {
		return nil, err
	}
	product := operand.Copy[float64](op)
	if err := apply(f.reflectors, ctx, product); err != nil {
		return nil, err
	}
	return dense.Gonum(product), nil
}
