package sparse

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// MulNarrow computes dst = s·x, for blocks that are narrow as the kernels have it.
func MulNarrow(dst dense.Matrix, s Mat[float64], x dense.Matrix) {
	MulNarrowThen(dst, s, x, func(_, _ int) {})
}

// MulNarrowThen also calls then for each range of the rows of dst, while that is in cache.
func MulNarrowThen(dst dense.Matrix, s Mat[float64], x dense.Matrix, then func(from, to int)) {
	k, parts := kernel.For[float64](), gatherParts(cost(s), parallel.Threads())
	parallel.ForOn(threadsFor(s), parts, func(part int) {
		from, to := Partition(s, part, parts)
		for step := tune.RecurrenceElements / x.Cols; from < to; from += step {
			end := min(from+step, to)
			k.NarrowMul(dst.RowRange(from, end), s.RowRange(from, end), x)
			then(from, end)
		}
	})
}

// NormalNarrow computes dst = sᵀ·(s·x) for such blocks, reading s once.
func NormalNarrow(dst dense.Matrix, s Mat[float64], x dense.Matrix) {
	k, parts := kernel.For[float64](), normalPartCount(cost(s), s.Cols)
	sums := partial.New(dst, parts, 1)
	parallel.ForOn(threadsFor(s), parts, func(part int) {
		from, to := Partition(s, part, parts)
		sum := sums.At(part)
		kernel.Clear(sum.Data[:sum.Rows*sum.Cols])
		k.NarrowNormal(sum, s.RowRange(from, to), x)
		sums.Finish(part, partial.Add[float64])
	})
	sums.Release()
}

// gatherParts returns the number of parts of S·x. Several for each thread
// balance the load.
func gatherParts(cost, threads int) int { return 1 + min(cost/minPartCost, 16*threads) }

// NormalDense computes dst = Sᵀ·(S·X) for any number of columns. Neither matrix may have gaps.
func NormalDense(ctx context.Context, dst dense.Matrix, s Mat[float64], x dense.Matrix) {
	if x.Cols == 1 {
		Normal(dst.Data, s, x.Data)
		return
	}
	if kernel.IsNarrow(x) {
		NormalNarrow(dst, s, x)
		return
	}
	for j := 0; j < x.Cols; j += 8 { // through padded copies of a few columns at a time
		abort.IfDone(ctx)
		cols := min(8, x.Cols-j)
		both, buffer := dense.BorrowContext[float64](ctx, 2*x.Rows, (cols+3)&^3)
		in, out := both.RowRange(0, x.Rows), both.RowRange(x.Rows, both.Rows)
		if cols < in.Cols {
			dense.Zero(in)
		}
		dense.Copy(in.ColRange(0, cols), x.ColRange(j, j+cols))
		NormalNarrow(out, s, in)
		dense.Copy(dst.ColRange(j, j+cols), out.ColRange(0, cols))
		buffer.Release()
	}
}
