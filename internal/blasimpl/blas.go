// Package blasimpl is gonum's BLAS on randla's kernels. Each routine takes the calls that
// are valid and large enough to gain, and leaves the others to gonum.
package blasimpl

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
)

// Below these sizes, the overhead of a kernel call cancels its gain over gonum's BLAS.
const (
	blasLeastArea   = 1024 // elements of the matrix in gemv and ger
	blasLeastVolume = 1000 // m·n·k in a product of matrices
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

// tinyHalf is tiny for a symmetric product, of which gonum too computes half.
func tinyHalf(n, k int) bool { return tiny(n/2, n/2, k/2+1) }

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
