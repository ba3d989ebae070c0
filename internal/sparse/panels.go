package sparse

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// A product with a dense matrix visits the rows of one dense operand at random.
// It takes that operand a panel of columns at a time, so that those rows stay in
// cache, and pads them to whole lines, which the kernels cover in one sweep.
const lineBytes = 64

// MulDense computes dst = s·x. It aborts when ctx, which may be nil, ends.
func MulDense[E kernel.Float](ctx context.Context, dst dense.Mat[E], s Mat[float64], x dense.Mat[E]) {
	k, width := kernel.For[E](), tune.SparsePanelWidth(x.Rows, x.Cols, kernel.SizeOf[E]())
	for j := 0; j < x.Cols; j += width {
		end := min(j+width, x.Cols)
		panel, release := pack(ctx, x.ColRange(j, end), s.Entries())
		parts := 1 + tune.SparsePanelParts(cost(s), panel.Cols)
		parallel.For(parts, func(part int) {
			from, to := Partition(s, part, parts)
			eachBlock(ctx, s, from, to, panel.Cols, func(i int, rows Mat[E], sums dense.Mat[E]) {
				dense.Zero(sums)
				k.GatherRows(sums, rows, panel)
				dense.Copy(dst.Block(i, j, sums.Rows, end-j), sums.ColRange(0, end-j))
			})
		})
		release()
	}
}

// pack returns a padded copy of x, or x itself if too few entries would read it.
func pack[E kernel.Float](ctx context.Context, x dense.Mat[E], entries int) (panel dense.Mat[E], release func()) {
	if !tune.SparsePacks(entries, x.Rows) {
		return x, func() {}
	}
	panel, buffer := dense.BorrowContext[E](ctx, x.Rows, tune.SparsePaddedWidth(x.Cols, lineBytes/kernel.SizeOf[E]()))
	parallel.Ranges(x.Rows, 1+tune.SparsePartCost/panel.Cols, func(from, to int) {
		copyPadded(panel.RowRange(from, to), x.RowRange(from, to))
	})
	return panel, buffer.Release
}

// copyPadded clears the padding, because a stray subnormal would be slow.
func copyPadded[E kernel.Float](dst, src dense.Mat[E]) {
	if dst.Cols > src.Cols {
		dense.Zero(dst)
	}
	dense.Copy(dst.ColRange(0, src.Cols), src)
}

// MulTransDense computes dst = sᵀ·x. It aborts when ctx, which may be nil, ends.
func MulTransDense[E kernel.Float](ctx context.Context, dst dense.Mat[E], s Mat[float64], x dense.Mat[E]) {
	if dst.Empty() {
		return
	}
	// Threads divide the rows of s if their partial sums are small, and
	// otherwise the columns of x. Only the first changes the order of a sum.
	parts := tune.SparseTransParts(cost(s), s.Cols, x.Cols)
	width := tune.SparsePanelWidth(s.Cols, x.Cols, kernel.SizeOf[E]())
	for width > lineBytes/kernel.SizeOf[E]() && cost(s) > tune.SparsePartCost && 4*parts*parallel.Parts(x.Cols, width) < 3*parallel.Available() {
		width = partial.PowerOfTwo(width - 1)
	}
	k := kernel.For[E]()
	parallel.Ranges(x.Cols, width, func(j, end int) {
		total, buffer := dense.BorrowContext[E](ctx, s.Cols, tune.SparsePaddedWidth(end-j, lineBytes/kernel.SizeOf[E]()))
		defer buffer.Release()
		sums := partial.New(total, parts, 1)
		parallel.For(parts, func(part int) {
			sum := sums.At(part)
			dense.Zero(sum)
			from, to := Partition(s, part, parts)
			eachBlock(ctx, s, from, to, total.Cols, func(i int, rows Mat[E], block dense.Mat[E]) {
				copyPadded(block, x.Block(i, j, block.Rows, end-j))
				k.ScatterRows(sum, rows, block)
			})
			sums.Finish(part, partial.Add[E])
		})
		sums.Release()
		dense.Copy(dst.ColRange(j, end), total.ColRange(0, end-j))
	})
}

// eachBlock calls do with each block of the rows from to to−1 of s, in precision
// E, and with workspace of as many rows and the given width.
func eachBlock[E kernel.Float](ctx context.Context, s Mat[float64], from, to, width int, do func(i int, rows Mat[E], work dense.Mat[E])) {
	work, buffer := scratch.Mat[E](tune.SparseBlockRows, width)
	defer buffer.Release()
	ptr := scratch.Get[int](tune.SparseBlockRows + 1)
	defer ptr.Release()
	for i := from; i < to; i += tune.SparseBlockRows {
		abort.IfDone(ctx)
		rows := s.RowRange(i, min(i+tune.SparseBlockRows, to))
		if same, ok := kernel.Recast[E](dense.RowVector(s.Val)); ok {
			do(i, Mat[E]{Ptr: rows.Ptr, Idx: s.Idx, Val: same.Data, Cols: s.Cols}, work.RowRange(0, rows.Rows()))
			continue
		}
		first, values := rows.Ptr[0], scratch.Get[E](rows.Entries())
		for r, p := range rows.Ptr {
			ptr.Data[r] = p - first
		}
		kernel.Convert(kernel.For[E](), values.Data, s.Val[first:])
		do(i, Mat[E]{Ptr: ptr.Data[:len(rows.Ptr)], Idx: s.Idx[first:], Val: values.Data, Cols: s.Cols}, work.RowRange(0, rows.Rows()))
		values.Release()
	}
}
