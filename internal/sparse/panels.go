package sparse

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
)

// blockRows is the number of rows that a product with a dense matrix stages at a time. More need fewer
// calls, and more of the first-level cache.
const blockRows = 64

// sparsePanelBytes is the size of a panel that is taken to stay in cache.
const sparsePanelBytes = 16 << 20

// A product with a dense matrix visits the rows of one dense operand at random.
// It takes that operand a panel of columns at a time, so that those rows stay in
// cache, and pads them to whole lines, which the kernels cover in one sweep.
const lineBytes = 64

// MulDense computes dst = s·x. It aborts when ctx, which may be nil, ends.
func MulDense[E kernel.Float](ctx context.Context, dst dense.Mat[E], s Mat[float64], x dense.Mat[E]) {
	k, width := kernel.For[E](), panelWidth(x.Rows, x.Cols, kernel.SizeOf[E]())
	for j := 0; j < x.Cols; j += width {
		end := min(j+width, x.Cols)
		panel, release := pack(ctx, x.ColRange(j, end), s.Entries())
		parts := 1 + panelParts(cost(s), panel.Cols)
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
	if !sparsePacks(entries, x.Rows) {
		return x, func() {}
	}
	panel, buffer := dense.BorrowContext[E](ctx, x.Rows, paddedWidth(x.Cols, lineBytes/kernel.SizeOf[E]()))
	parallel.Ranges(x.Rows, 1+minPartCost/panel.Cols, func(from, to int) {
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
	parts := transParts(cost(s), s.Cols, x.Cols)
	width := panelWidth(s.Cols, x.Cols, kernel.SizeOf[E]())
	for width > lineBytes/kernel.SizeOf[E]() && cost(s) > minPartCost && 4*parts*parallel.Parts(x.Cols, width) < 3*parallel.Available() {
		width = partial.PowerOfTwo(width - 1)
	}
	k := kernel.For[E]()
	parallel.Ranges(x.Cols, width, func(j, end int) {
		total, buffer := dense.BorrowContext[E](ctx, s.Cols, paddedWidth(end-j, lineBytes/kernel.SizeOf[E]()))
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
	work, buffer := scratch.Mat[E](blockRows, width)
	defer buffer.Release()
	ptr := scratch.Get[int](blockRows + 1)
	defer ptr.Release()
	for i := from; i < to; i += blockRows {
		abort.IfDone(ctx)
		rows := s.RowRange(i, min(i+blockRows, to))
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

// panelWidth returns how many columns of a dense operand, with elements of the
// given size, to take at once. Each panel costs a pass over the sparse matrix, so
// none is narrower than four cache lines. If even that outgrows the cache, memory
// delivers longer rows faster.
func panelWidth(rows, cols, size int) int {
	width := 256 / size
	if 256 > sparsePanelBytes/rows {
		width *= 2
	}
	for width < cols && 2*width*size <= sparsePanelBytes/rows {
		width *= 2
	}
	return min(width, cols)
}

// sparsePacks reports whether the rows of a panel are read often enough to repay a
// padded copy.
func sparsePacks(entries, rows int) bool { return entries/4 >= rows }
