// Package blasimpl is gonum's BLAS on randla's kernels. Each routine takes the calls that
// are valid and large enough to gain, and leaves the others to gonum.
package blasimpl

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/tune"
)

// Implementation implements [blas.Float64] and [blas.Float32].
type Implementation struct{ fallback }

// The alias keeps the embedded field unexported.
type fallback = gonum.Implementation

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
	return max(m, n, k) < tune.BLASLeastVolume && m*n*k < tune.BLASLeastVolume
}

// tinyHalf is tiny for a symmetric product, of which gonum too computes half.
func tinyHalf(n, k int) bool { return tiny(n/2, n/2, k/2+1) }

// The next three functions keep calls away from defects in gonum v0.17.

// tinyRankOne reports whether ger is left to gonum, which on amd64 is wrong for
// negative increments.
func tinyRankOne(m, n, incX, incY int) bool { return m*n < tune.BLASLeastArea && incX > 0 && incY > 0 }

// keepsNaN reports whether gonum's syrk would multiply C by zero, not clear it.
func keepsNaN(ul blas.Uplo, t blas.Transpose, zeroBeta bool) bool {
	return zeroBeta && ul == blas.Lower && t != blas.NoTrans
}

// trimmed cuts y to n elements, because gonum's transposed gemv clears the whole slice.
func trimmed[E kernel.Float](y []E, t blas.Transpose, n, inc int) []E {
	if t != blas.NoTrans && inc == 1 && uint(n) < uint(len(y)) {
		return y[:n]
	}
	return y
}
