package gemm

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
)

// widenedRows is the height of a float32 product that is converted while it is in
// cache. Shown by SVD/type=float32.
const widenedRows = 768

// Widened returns A·B as float64, for a tall A. The arithmetic has A's precision.
// It aborts when ctx ends.
func Widened[E kernel.Float](ctx context.Context, a dense.Mat[E], b dense.Matrix) dense.Matrix {
	c := dense.ZerosContext(ctx, a.Rows, b.Cols)
	if same, ok := kernel.Recast[float64](a); ok {
		MulContext(ctx, c, 1, N(same), N(b), 0)
		return c
	}
	Widen(ctx, c, a, b)
	return c
}

// Widen is [Widened] into c, whose rows may share their memory with the same rows of A.
func Widen[E kernel.Float](ctx context.Context, c dense.Matrix, a dense.Mat[E], b dense.Matrix) {
	narrow := dense.Converted[E](b)
	parallel.Ranges(a.Rows, widenedRows, func(from, to int) {
		rows, buffer := dense.Borrow[E](to-from, b.Cols)
		MulContext(ctx, rows, 1, N(a.RowRange(from, to)), N(narrow), 0)
		dense.Copy(c.RowRange(from, to), rows)
		buffer.Release()
	})
}

// Overlaid returns room for a rows×l matrix A and for its rows×k product with [Widen], in the same
// memory. Both are empty if A would need over a quarter more than the product.
func Overlaid[E kernel.Float](ctx context.Context, rows, l, k int) (a dense.Mat[E], c dense.Matrix) {
	cols := max(k, parallel.Parts(l, 8/kernel.SizeOf[E]()))
	if 4*cols > 5*k {
		return a, c
	}
	c = dense.ZerosContext(ctx, rows, cols)
	return kernel.Overlay[E](c).ColRange(0, l), c.ColRange(0, k)
}
