// Package gemm multiplies dense matrices and solves triangular systems.
//
// The caller must check the shapes, and any dimension may be zero. A result must not overlap a factor. Results have the
// same bits at any thread count.
//
// A function that takes a context checks it between blocks, and aborts the call as [abort.IfDone] does, leaving the result
// partly written. The context may be nil.
package gemm

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/small"
)

// A Factor is a matrix or its transpose.
type Factor[E kernel.Float] struct {
	Stored dense.Mat[E]
	Trans  bool
}

// N returns m as a factor.
func N[E kernel.Float](m dense.Mat[E]) Factor[E] { return Factor[E]{m, false} }

// T returns mᵀ as a factor.
func T[E kernel.Float](m dense.Mat[E]) Factor[E] { return Factor[E]{m, true} }

// T returns the transpose of f.
func (f Factor[E]) T() Factor[E] { return Factor[E]{f.Stored, !f.Trans} }

// Dims returns the dimensions of f.
func (f Factor[E]) Dims() (rows, cols int) {
	if f.Trans {
		return f.Stored.Cols, f.Stored.Rows
	}
	return f.Stored.Rows, f.Stored.Cols
}

// Block returns the rows×cols part of f that starts in row i and column j.
func (f Factor[E]) Block(i, j, rows, cols int) Factor[E] {
	if f.Trans {
		return T(f.Stored.Block(j, i, cols, rows))
	}
	return N(f.Stored.Block(i, j, rows, cols))
}

// Copy sets dst to src.
func Copy[E kernel.Float](dst, src Factor[E]) {
	if dst.Trans == src.Trans {
		dense.Copy(dst.Stored, src.Stored)
	} else {
		dense.Transpose(dst.Stored, src.Stored)
	}
}

// A Half is the upper or the lower triangle of a square, with the diagonal.
type Half int

// The halves, and both together.
const (
	Upper Half = 1
	Lower Half = -1
	Whole Half = 0
)

// Columns returns the range of the first n columns that h has in row i.
func (h Half) Columns(i, n int) (from, to int) {
	switch h {
	case Upper:
		return min(max(i, 0), n), n
	case Lower:
		return 0, min(max(i+1, 0), n)
	default:
		return 0, n
	}
}

// Mul computes C = alpha·A·B + beta·C. A beta of zero clears C, even of NaNs.
func Mul[E kernel.Float](c dense.Mat[E], alpha E, a, b Factor[E], beta E) {
	MulHalfContext(never, c, Whole, alpha, a, b, beta)
}

// MulContext is [Mul] that aborts when ctx ends.
func MulContext[E kernel.Float](ctx context.Context, c dense.Mat[E], alpha E, a, b Factor[E], beta E) {
	MulHalfContext(ctx, c, Whole, alpha, a, b, beta)
}

// AddColumns computes C += alpha·Aᵀ·B, where A is not empty and has at most 256 rows. Unlike [Mul], which
// changes its method for a small C, it gives a column the same bits however a caller's threads divide B and C.
func AddColumns[E kernel.Float](c dense.Mat[E], alpha E, a dense.Mat[E], b Factor[E]) {
	p := product[E]{k: kernel.For[E](), c: c, a: T(a), b: b, alpha: alpha, beta: 1, depth: a.Rows}
	p.run()
}

// never is the context of a product that cannot be cancelled. Polling it costs no call.
var never context.Context

// MulTo is Mul for a C that may be stored transposed.
func MulTo[E kernel.Float](c Factor[E], alpha E, a, b Factor[E], beta E) {
	MulToContext(never, c, alpha, a, b, beta)
}

// MulToContext is [MulTo] that aborts when ctx ends.
func MulToContext[E kernel.Float](ctx context.Context, c Factor[E], alpha E, a, b Factor[E], beta E) {
	if c.Trans {
		a, b = b.T(), a.T()
	}
	MulContext(ctx, c.Stored, alpha, a, b, beta)
}

// MulHalf is Mul for one half of a square C. It does not touch the other. With
// B = Aᵀ it is the symmetric rank-k update.
func MulHalf[E kernel.Float](c dense.Mat[E], half Half, alpha E, a, b Factor[E], beta E) {
	MulHalfContext(never, c, half, alpha, a, b, beta)
}

// MulHalfContext is [MulHalf] that aborts when ctx ends.
func MulHalfContext[E kernel.Float](ctx context.Context, c dense.Mat[E], half Half, alpha E, a, b Factor[E], beta E) {
	k := kernel.For[E]()
	switch _, depth := a.Dims(); {
	case c.Empty():
	case depth == 0 || alpha == 0:
		for i := range c.Rows {
			from, to := half.Columns(i, c.Cols)
			dense.Scale(dense.RowVector(c.Row(i)[from:to]), beta)
		}
	case half == Whole && small.Fits(k, c.Rows, c.Cols, depth):
		abort.IfDone(ctx)
		small.Mul(k, a.Trans, b.Trans, c.Rows, c.Cols, depth, alpha, a.Stored.Data, a.Stored.Stride, b.Stored.Data, b.Stored.Stride, beta, c.Data, c.Stride)
	case half != Whole && c.Rows == c.Cols && small.TriangleFits(k, 2*c.Rows, depth):
		abort.IfDone(ctx)
		small.MulHalf(k, half == Upper, a.Trans, b.Trans, c.Rows, depth, alpha, a.Stored.Data, a.Stored.Stride, b.Stored.Data, b.Stored.Stride, beta, c.Data, c.Stride)
	default:
		p := product[E]{ctx: ctx, k: k, c: c, a: a, b: b, alpha: alpha, beta: beta, half: half, depth: depth}
		p.run()
	}
}
