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
	// RankTolerance is the part of ‖A‖_F that the rows of R after Rank may hold. Zero means
	// √max(m, n) roundings of the type in which A is stored, times four.
	RankTolerance float64
	// Seed chooses the sketch.
	Seed uint64
}

// A PivotedQRResult is the factorization A[:, Order] = Q·R of an m×n matrix, accurate to rounding
// in each column. Q is kept as reflectors. The result is safe to share between goroutines.
type PivotedQRResult struct {
	// R is min(m, n)×n and upper trapezoidal. Its diagonal has either sign, and falls in
	// magnitude: strictly if a side of A is under 384, and otherwise but for small rises.
	R *mat.Dense
	// Order says that column j of Q·R is column Order[j] of A.
	Order []int
	// Rank is the numerical rank. The first Rank columns of Order span the rest, to the tolerance.
	Rank int

	rows       int
	reflectors *factor.PivotedQR[float64]
}

// PivotedQR factors a matrix of any shape, with column pivots that come a block at a time from a
// sketch (BQRRP). That costs little more than QR without pivots. A matrix that is not dense is
// copied to one that is. [ThinQR] is faster for a very tall matrix.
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

// MulQ returns Q·B, for the whole Q of order m and a B of m rows.
func (f *PivotedQRResult) MulQ(ctx context.Context, b mat.Matrix) (*mat.Dense, error) {
	return entry.Call(ctx, func() (*mat.Dense, error) {
		return f.mul(ctx, b, (*factor.PivotedQR[float64]).MulQ)
	})
}

// MulQTrans returns Qᵀ·B. Its first Rank rows, solved with the leading triangle of R, are the
// basic solution of least squares.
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
