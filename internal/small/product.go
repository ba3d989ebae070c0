// Package small multiplies and factors matrices that fit the first-level cache.
//
// At these sizes the cost of a call is mostly its overhead. So the functions take plain slices and
// strides, work in place on one kernel that packs nothing, use no threads, and leave the checks of
// shapes to their callers. Every dimension must be positive. Only a transposed operand is copied, to
// pooled workspace.
package small

import (
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
)

// Fits reports whether the product of an m×depth and a depth×n matrix is fastest here. It fixes the
// order of a sum. Shown by Gonum/op=Mul.
func Fits[E kernel.Float](k *kernel.Set[E], m, n, depth int) bool {
	const longest, volume, scalarVolume = 256, 1 << 19, 1 << 10
	return max(m, n, depth) <= longest && (m*n*depth <= scalarVolume || m*n*depth <= volume && k.Lanes > 1)
}

// Mul computes C = alpha·op(A)·op(B) + beta·C, where C is m×n. A beta of zero clears C, even of NaNs.
func Mul[E kernel.Float](k *kernel.Set[E], transA, transB bool, m, n, depth int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int) {
	rsa, csa := lda, 1
	if transA {
		rsa, csa = 1, lda
	}
	switch {
	case !transB || depth == 1 && ldb == 1:
		k.MulDirect(m, n, depth, alpha, a, rsa, csa, b, ldb, beta, c, ldc)
	case n == 1:
		k.MulDirect(m, n, depth, alpha, a, rsa, csa, b, 1, beta, c, ldc)
	case m*n*depth <= 27:
		for i := range m {
			for j := range n {
				to, sum := &c[i*ldc+j], E(0)
				for p, v := range b[j*ldb:][:depth] {
					sum += a[i*rsa+p*csa] * v
				}
				if sum *= alpha; beta != 0 {
					sum += beta * *to
				}
				*to = sum
			}
		}
	default:
		buffer := scratch.Get[E](n * depth)
		Transpose(k, n, depth, b, ldb, buffer.Data, n)
		k.MulDirect(m, n, depth, alpha, a, rsa, csa, buffer.Data, n, beta, c, ldc)
		buffer.Release()
	}
}

// MulHalf is Mul for the upper or the lower half of an n×n C.
func MulHalf[E kernel.Float](k *kernel.Set[E], upper, transA, transB bool, n, depth int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int) {
	rsa, csa := lda, 1
	if transA {
		rsa, csa = 1, lda
	}
	if transB {
		buffer := scratch.Get[E](n * depth)
		defer buffer.Release()
		Transpose(k, n, depth, b, ldb, buffer.Data, n)
		b, ldb = buffer.Data, n
	}
	for i := range n {
		from, to := 0, i+1
		if upper {
			from, to = i, n
		}
		k.CombineRows(c[i*ldc+from:i*ldc+to], alpha, a[i*rsa:], csa, b[from:], ldb, depth, beta, 1)
	}
}

// Transpose sets dst to the transpose of the rows×cols matrix src.
func Transpose[E kernel.Float](k *kernel.Set[E], rows, cols int, src []E, lds int, dst []E, ldd int) {
	if min(rows, cols) >= k.Lanes && rows*cols > 36 {
		k.Transpose(kernel.Mat[E]{Data: dst, Stride: ldd}, kernel.Mat[E]{Data: src, Rows: rows, Cols: cols, Stride: lds})
		return
	}
	for i := range rows {
		for j, v := range src[i*lds:][:cols] {
			dst[j*ldd+i] = v
		}
	}
}

// MulVec computes y = alpha·op(A)·x + beta·y, where A is m×n and the increments are positive.
func MulVec[E kernel.Float](k *kernel.Set[E], trans bool, m, n int, alpha E, a []E, lda int, x []E, incX int, beta E, y []E, incY int) {
	switch {
	case trans && incY == 1:
		k.CombineRows(y[:n], alpha, x, incX, a, lda, m, beta, 1)
	case trans:
		k.MulDirect(n, 1, m, alpha, a, 1, lda, x, incX, beta, y, incY)
	case incX != 1 || incY != 1:
		k.MulDirect(m, 1, n, alpha, a, lda, 1, x, incX, beta, y, incY)
	default:
		k.DotRowsDirect(y[:m], alpha, a, lda, x[:n], beta)
	}
}
