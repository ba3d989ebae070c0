// Package matvec multiplies dense matrices by vectors. The caller must check the shapes. A beta of zero overwrites y,
// even if y contains NaNs.
//
// Arithmetic is in the precision E of the vectors. The matrix has elements of type S, which is E or narrower. No call
// allocates, and results have the same bits at any thread count.
//
// One core reads memory fastest as several long sequential streams, with little or no software prefetching. A product
// with a large matrix therefore takes one row from each of eight widely separated ranges of rows (lanes.go), instead of
// eight adjacent rows. The sparse Hadamard sketch reads its input in the same way. On Zen 3 this is about 25% faster than
// a single stream. Pieces of rows shorter than 2 KiB are read at half the speed, so threads divide a narrow matrix by rows
// and not by columns.
package matvec

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// Mul computes y = alpha·A·x + beta·y.
func Mul[E, S kernel.Float](y []E, alpha E, a dense.Mat[S], x []E, beta E) {
	Product(y, alpha, &a, false, x, beta)
}

// MulTrans computes y = alpha·Aᵀ·x + beta·y.
func MulTrans[E, S kernel.Float](y []E, alpha E, a dense.Mat[S], x []E, beta E) {
	Product(y, alpha, &a, true, x, beta)
}

// Product is MulTrans if trans is set, and otherwise Mul. It takes a by pointer,
// because copying the header can cost more than a small product.
func Product[E, S kernel.Float](y []E, alpha E, a *dense.Mat[S], trans bool, x []E, beta E) {
	k, op, n := kernel.For[E](), product, a.Rows
	if trans {
		op, n = transposed, a.Cols
	}
	scale(k, y[:n], beta)
	if small(a) && (!trans || a.Rows <= sumRows) {
		kernel.MulRows(k, y, alpha, a, trans, x, 0)
		return
	}
	pass[E, S]{op: op, k: k, a: *a, x: x, y: y, alpha: alpha}.run()
}

// RankOne computes A += alpha·x·yᵀ.
func RankOne[E kernel.Float](a dense.Mat[E], alpha E, x, y []E) {
	k := kernel.For[E]()
	if small(&a) {
		k.RankOne(&a, alpha, x, y)
		return
	}
	pass[E, E]{op: update, k: k, a: a, x: x, y: y, alpha: alpha}.run()
}

// Normal computes y = Aᵀ·(A·x), reading A from memory once. y is written last, so it may be x.
func Normal[E, S kernel.Float](y []E, a dense.Mat[S], x []E) {
	pass[E, S]{op: fused, k: kernel.For[E](), a: a, x: x, y: y, alpha: 1}.run()
}

// Weighted is the matrix M = diag(Weights)·(A − 1·Originᵀ). Either vector may be nil. The origin is
// subtracted from each element, so a distant one cancels no digit.
type Weighted[S kernel.Float] struct {
	A               dense.Mat[S]
	Origin, Weights []float64
}

// Gradient computes r −= M·x and then y = Mᵀ·r, reading A from memory once. If r is nil, it
// computes y = Mᵀ·M·x.
func (m Weighted[S]) Gradient(y, r, x []float64) {
	pass[float64, S]{op: fused, k: kernel.For[float64](), a: m.A, x: x, y: y, alpha: 1, origin: m.Origin, weights: m.Weights, residual: r}.run()
}

var ones = slices.Repeat([]float64{1}, 256)

// AddConstant computes x += c·1.
func AddConstant(x []float64, c float64) {
	k := kernel.For[float64]()
	for i := 0; i < len(x); i += len(ones) {
		part := x[i:min(i+len(ones), len(x))]
		k.Axpy(part, ones[:len(part)], c)
	}
}

// SubtractRow computes A −= 1·yᵀ, on one thread.
func SubtractRow(a dense.Matrix, y []float64) {
	k := kernel.For[float64]()
	for i := 0; i < a.Rows; i += len(ones) {
		rows := a.RowRange(i, min(i+len(ones), a.Rows))
		k.RankOne(&rows, -1, ones, y)
	}
}

func scale[E kernel.Float](k *kernel.Set[E], y []E, beta E) {
	if beta == 0 {
		kernel.Clear(y)
	} else if beta != 1 {
		k.Scale(y, beta)
	}
}
