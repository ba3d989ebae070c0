// Sturm counts and bisection for a symmetric tridiagonal matrix. A count is exact for a matrix
// whose elements each differ from the given ones by a few roundings, so bisection finds even the
// smallest eigenvalues as accurately as those elements determine them.

package spectral

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/parallel"
)

// partRoots is the number of roots of a secular equation that one thread takes
// at a time. It trades balance against the cost of handing out parts.
const partRoots = 16

// countBelow returns the number of eigenvalues below x, from the signs of the pivots of T − x·I.
func (b band) countBelow(x float64) (count int) {
	var ratio, above float64 // Their product is the contribution of the row above.
	for i, d := range b.diagonal {
		pivot := d - x - ratio*above
		if math.Signbit(pivot) {
			count++
		}
		switch e := b.above[i]; {
		case e == 0:
			ratio, above = 0, 0
		case math.IsInf(pivot, 0):
			// The product has overflowed, but its effect on the next row can still matter.
			ratio, above = -(e / ratio), e/above
		default:
			ratio, above = e/pivot, e
		}
	}
	return count
}

// refine corrects the small ones among the ascending eigenvalues that QL iteration found. That
// keeps most of them for most graded matrices, so each is checked before it is searched for.
func (b band) refine(values []float64) {
	const tolerance = 0x1p-44
	small := max(math.Abs(values[0]), math.Abs(values[len(values)-1])) / 0x1p8
	parallel.Ranges(len(values), partRoots, func(from, to int) {
		for k := from; k < to; k++ {
			v := values[k]
			margin := max(tolerance*math.Abs(v), math.SmallestNonzeroFloat64)
			if math.Abs(v) < small && (b.countBelow(v-margin) > k || b.countBelow(v+margin) <= k) {
				values[k] = b.bisect(k, 2*small)
			}
		}
	})
	slices.Sort(values)
}

// bisect returns eigenvalue number k, from the lowest, whose magnitude is below bound. It halves
// the range of the bits of the magnitude, so that 63 steps reach any exponent.
func (b band) bisect(k int, bound float64) float64 {
	sign := 1.0
	if b.countBelow(0) > k {
		sign = -1
	}
	low, high := uint64(0), math.Float64bits(bound)
	for high-low > 1 {
		middle := low + (high-low)/2
		if isBelow := b.countBelow(sign*math.Float64frombits(middle)) > k; isBelow == (sign > 0) {
			high = middle
		} else {
			low = middle
		}
	}
	return sign * math.Float64frombits(low)
}
