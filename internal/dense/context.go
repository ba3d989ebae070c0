package dense

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// Operations on matrices as large as a call's data. Each aborts the call soon after its
// context ends, as [abort.IfDone] does. The context may be nil.

// slabElements is the number of elements that one thread copies or scales between polls.
const slabElements = 1 << 20

// NewContext is [New] that aborts when ctx ends.
func NewContext[E Float](ctx context.Context, rows, cols int) Mat[E] {
	if !isSlowToAllocate[E](ctx, rows, cols) {
		return New[E](rows, cols)
	}
	return parallel.Await(ctx, func() Mat[E] { return New[E](rows, cols) })
}

// ZerosContext is [Zeros] that aborts when ctx ends.
func ZerosContext(ctx context.Context, rows, cols int) Matrix {
	return NewContext[float64](ctx, rows, cols)
}

// BorrowContext is [Borrow] that aborts when ctx ends.
func BorrowContext[E Float](ctx context.Context, rows, cols int) (Mat[E], *scratch.Buffer[E]) {
	if !isSlowToAllocate[E](ctx, rows, cols) {
		return Borrow[E](rows, cols)
	}
	buffer := parallel.Await(ctx, func() *scratch.Buffer[E] {
		_, buffer := Borrow[E](rows, cols)
		return buffer
	})
	return Mat[E]{Data: buffer.Data, Rows: rows, Cols: cols, Stride: cols}, buffer
}

// isSlowToAllocate reports whether a cancellation should not wait for an allocation. The
// runtime clears an array and the system backs it with pages, and neither can be interrupted.
func isSlowToAllocate[E Float](ctx context.Context, rows, cols int) bool {
	return ctx != nil && float64(rows)*float64(cols)*float64(kernel.SizeOf[E]()) >= tune.AwaitedBytes
}

// InSlabs calls do with consecutive ranges of the rows of a rows×cols matrix, and polls ctx
// before each. A slab is large enough to divide among the threads.
func InSlabs(ctx context.Context, rows, cols int, do func(from, to int)) {
	height := rows
	if ctx != nil && float64(rows)*float64(cols) > slabElements {
		height = slabRows(cols, parallel.Threads())
	}
	for from := 0; from < rows; from += height {
		abort.IfDone(ctx)
		do(from, min(from+height, rows))
	}
}

// ZeroContext is [Zero] that aborts when ctx ends.
func ZeroContext[E Float](ctx context.Context, m Mat[E]) {
	InSlabs(ctx, m.Rows, m.Cols, func(from, to int) { Zero(m.RowRange(from, to)) })
}

// CopyContext is [Copy] that aborts when ctx ends.
func CopyContext[To, From Float](ctx context.Context, dst Mat[To], src Mat[From]) {
	InSlabs(ctx, dst.Rows, dst.Cols, func(from, to int) { Copy(dst.RowRange(from, to), src.RowRange(from, to)) })
}

// CloneContext is [Clone] that aborts when ctx ends.
func CloneContext[E Float](ctx context.Context, m Mat[E]) Mat[E] {
	c := NewContext[E](ctx, m.Rows, m.Cols)
	CopyContext(ctx, c, m)
	return c
}

// TransposeContext is [Transpose] that aborts when ctx ends.
func TransposeContext[E Float](ctx context.Context, dst, src Mat[E]) {
	dst = dst.Block(0, 0, src.Cols, src.Rows)
	if src.Rows >= src.Cols {
		InSlabs(ctx, src.Rows, src.Cols, func(from, to int) { Transpose(dst.ColRange(from, to), src.RowRange(from, to)) })
	} else {
		InSlabs(ctx, dst.Rows, dst.Cols, func(from, to int) { Transpose(dst.RowRange(from, to), src.ColRange(from, to)) })
	}
}

// TransposedContext is [Transposed] that aborts when ctx ends.
func TransposedContext[E Float](ctx context.Context, m Mat[E]) Mat[E] {
	t := NewContext[E](ctx, m.Cols, m.Rows)
	TransposeContext(ctx, t, m)
	return t
}

// AllFiniteContext is [AllFinite] that aborts when ctx ends.
func AllFiniteContext(ctx context.Context, m Matrix) bool {
	finite := true
	InSlabs(ctx, m.Rows, m.Cols, func(from, to int) { finite = finite && AllFinite(m.RowRange(from, to)) })
	return finite
}

// slabRows returns the rows of the given length that all threads together take between
// polls. They are a whole number of tiles of a transposition.
func slabRows(cols, threads int) int { return (slabElements/cols*threads + 16) &^ 15 }
