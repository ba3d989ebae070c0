package dct

import (
	"math"
	"math/bits"
)

// Entry returns the element in row k and column j of the orthonormal DCT-II
// matrix of order n. It has the same bits on every architecture.
func Entry(n, k, j int) float64 {
	return float64(rowScale(n, k) * real(phase(n, k, j)))
}

// rowScale returns the factor that gives row k unit length.
func rowScale(n, k int) float64 {
	if k == 0 {
		return math.Sqrt(1 / float64(n))
	}
	return math.Sqrt(2 / float64(n))
}

// phase returns exp(iπ·k·(2j+1)/2n).
func phase(n, k, j int) complex128 { return quarterTurns(uint64(k), 2*uint64(j)+1, uint64(n)) }

// quarterTurns returns exp(iπ/2·a·b/n), for a ≤ n. The angle is reduced in
// integers, so it is accurate however many turns it makes.
func quarterTurns(a, b, n uint64) complex128 {
	high, low := bits.Mul64(a, b)
	quadrant, rest := bits.Div64(high, low, n)
	// Go to the nearest quadrant without a branch, which would be unpredictable.
	up := (n/2 - rest) >> 63
	sin, cos := sincos(float64(math.Pi / 2 * (float64(int64(rest-up*n)) / float64(n))))
	values := [4]float64{cos, 0 - sin, -cos, sin}
	quadrant += up
	return complex(values[quadrant&3], values[(quadrant+3)&3])
}

// sincos sums the Taylor series, for |x| ≤ π/4. The conversions keep the compiler
// from fusing products with sums, which it does on some architectures only.
func sincos(x float64) (sin, cos float64) {
	z := float64(x * x)
	for _, c := range &taylor {
		sin, cos = float64(z*(sin+c.sin)), float64(z*(cos+c.cos))
	}
	return x + float64(x*sin), 1 + cos
}

var taylor = [...]struct{ sin, cos float64 }{
	{1.0 / 355687428096000, 1.0 / 20922789888000},
	{-1.0 / 1307674368000, -1.0 / 87178291200},
	{1.0 / 6227020800, 1.0 / 479001600},
	{-1.0 / 39916800, -1.0 / 3628800},
	{1.0 / 362880, 1.0 / 40320},
	{-1.0 / 5040, -1.0 / 720},
	{1.0 / 120, 1.0 / 24},
	{-1.0 / 6, -1.0 / 2},
}
