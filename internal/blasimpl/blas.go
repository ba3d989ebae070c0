// Package blasimpl implements gonum's BLAS interfaces with randla's kernels. Each routine handles the calls that are
// valid and large enough to benefit, and passes the others to gonum.
package blasimpl

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
)

// Below these sizes, the overhead of a kernel call cancels its gain over gonum's BLAS.
const (
	blasLeastArea   = 1024 // elements of the matrix in ger, if y has gaps
	blasLeastVolume = 100  // m·n·k in a symmetric product
)

// Implementation implements [blas.Float64] and [blas.Float32].
type Implementation struct{ fallback }

// The alias keeps the embedded field unexported.
type fallback = gonum.Implementation

// HasRoom reports whether a workspace of so many float64 values fits in memory. If it does not,
// the call goes to gonum, which works in place.
func HasRoom(values float64) bool {
	return 8*values <= memory.Negligible || memory.CheckValues("the workspace", values) == nil
}

// extreme reports whether alpha is so large or small that it may be there to keep a product in
// range. Such calls go to gonum, which applies alpha to a factor, where the kernels apply it
// to a sum that may have overflowed or underflowed.
func extreme[E kernel.Float](alpha E) bool {
	limit := E(0x1p64)
	if kernel.SizeOf[E]() == 4 {
		limit = 0x1p24
	}
	size := max(alpha, -alpha)
	return size > limit || size < 1/limit && size != 0
}

// gatherCost returns the factor by which a call must be larger to pay for
// gathering its vectors.
func gatherCost(incX, incY int) int {
	if incX == 1 && incY == 1 {
		return 1
	}
	return 2
}

// tiny reports whether the product of an m×k and a k×n matrix is left to gonum.
func tiny(m, n, k int) bool {
	return max(m, n, k) < blasLeastVolume && m*n*k < blasLeastVolume
}

// isPlain reports whether the kernels for small matrices can apply alpha.
func isPlain[E kernel.Float](alpha E) bool { return alpha == 1 || alpha != 0 && !extreme(alpha) }

// isSmallProduct reports whether the arguments of gemm are valid, and not empty or long. The slices are
// given by their lengths.
func isSmallProduct(tA, tB blas.Transpose, m, n, k, a, lda, b, ldb, c, ldc int) bool {
	const longest = 256
	rowsA, colsA, rowsB, colsB := m, k, k, n
	if tA != blas.NoTrans {
		rowsA, colsA = k, m
	}
	if tB != blas.NoTrans {
		rowsB, colsB = n, k
	}
	return uint(m-1)|uint(n-1)|uint(k-1) < longest && ValidTranspose(tA) && ValidTranspose(tB) &&
		fits(rowsA, colsA, a, lda) && fits(rowsB, colsB, b, ldb) && fits(m, n, c, ldc) && (n > 1 || k < 32)
}

// isSmallWithVectors is the same for gemv.
func isSmallWithVectors(t blas.Transpose, m, n, a, lda, x, incX, y, incY int) bool {
	const longest = 64
	in, out := n, m
	if t != blas.NoTrans {
		in, out = m, n
	}
	return uint(m-1)|uint(n-1) < longest && ValidTranspose(t) && fits(m, n, a, lda) && fits(in, 1, x, incX) && fits(out, 1, y, incY)
}

// The next two functions keep calls away from defects in gonum v0.18.

// tinyRankOne reports whether ger is left to gonum, which on amd64 is wrong for
// negative increments.
func tinyRankOne(m, n, incX, incY int) bool { return m*n < blasLeastArea && incX > 0 && incY > 0 }

// trimmed cuts y to n elements, because gonum's transposed gemv clears the whole slice.
func trimmed[E kernel.Float](y []E, t blas.Transpose, n, inc int) []E {
	if t != blas.NoTrans && inc == 1 && uint(n) < uint(len(y)) {
		return y[:n]
	}
	return y
}
