package factor

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
)

// carve takes a matrix from the front of free.
func carve[E dense.Float](free *[]E, rows, cols, stride int) dense.Mat[E] {
	m := dense.Mat[E]{Data: (*free)[:rows*stride], Rows: rows, Cols: cols, Stride: stride}
	*free = (*free)[rows*stride:]
	return m
}

// borrowColumns borrows room for n columns of length m, each stored as a row.
func borrowColumns[E dense.Float](n, m int) (dense.Mat[E], *scratch.Buffer[E]) {
	return borrowColumnsContext[E](context.Background(), n, m)
}

func borrowColumnsContext[E dense.Float](ctx context.Context, n, m int) (dense.Mat[E], *scratch.Buffer[E]) {
	c, buffer := dense.BorrowContext[E](ctx, n, dense.SpreadStride[E](m))
	c.Cols = m
	return c, buffer
}

// gather sets the rows of dst to the columns of the parts, from row first down.
func gather[E dense.Float](ctx context.Context, dst dense.Mat[E], parts []dense.Mat[E], first int) {
	j := 0
	for _, part := range parts {
		dense.TransposeContext(ctx, dst.RowRange(j, j+part.Cols), part.RowRange(first, first+dst.Cols))
		j += part.Cols
	}
}

func setIdentity[E dense.Float](m dense.Mat[E]) { setIdentityContext(context.Background(), m) }

func setIdentityContext[E dense.Float](ctx context.Context, m dense.Mat[E]) {
	dense.ZeroContext(ctx, m)
	for i := range min(m.Rows, m.Cols) {
		m.Set(i, i, 1)
	}
}

// roundoff returns the unit roundoff of E.
func roundoff[E dense.Float]() float64 {
	if kernel.SizeOf[E]() == 4 {
		return 0x1p-24
	}
	return 0x1p-53
}

// tiny returns a power of two that is far enough above underflow for its
// product with the roundoff to be a normal E. Its inverse is an E too.
func tiny[E dense.Float]() float64 {
	if kernel.SizeOf[E]() == 4 {
		return 0x1p-100
	}
	return 0x1p-960
}
