// Scaling of matrices near overflow or underflow. gonum's own is wrong in places.

package lapackimpl

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
)

// magnitude returns the largest magnitude in a half of a, or NaN if it holds one. For an
// ordinary matrix it may return their sum instead, which is faster to find.
func magnitude(a dense.Matrix, half gemm.Half) float64 {
	if half == gemm.Whole && a.Contiguous() {
		if sum := sumOfMagnitudes(a.Data[:a.Rows*a.Cols]); ordinary(sum) {
			return sum
		}
	}
	return largest(a, half)
}

// ordinary reports whether a matrix of this magnitude is finite, and so far from underflow
// and overflow that it needs no scaling.
func ordinary(size float64) bool { return size == 0 || 0x1p-200 < size && size < 0x1p200 }

// The exponents above which gonum scales a matrix down: for the routines that form squares,
// and for those that do not.
const (
	squareRange = 459
	linearRange = 970
)

// safeScale returns a power of two that takes a tiny matrix near to 1, and a huge one below
// 2^limit. It scales down no further than that, because small elements would underflow.
func safeScale(size float64, limit int) float64 {
	switch {
	case ordinary(size):
		return 1
	case size < 1:
		return dense.ReciprocalPower(size)
	}
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, min(0, limit-exponent))
}

// scaleHalf multiplies a half of a by scale.
func scaleHalf(a dense.Matrix, half gemm.Half, scale float64) {
	for i := 0; scale != 1 && i < a.Rows; i++ {
		from, to := half.Columns(i, a.Cols)
		dense.Scal(a.Row(i)[from:to], scale)
	}
}

// rescale multiplies x by over/under, two powers of two whose quotient may be out of range.
func rescale(x dense.Matrix, over, under float64) {
	exponent := math.Ilogb(over) - math.Ilogb(under)
	dense.Scale(x, math.Ldexp(1, exponent/2))
	dense.Scale(x, math.Ldexp(1, exponent-exponent/2))
}
