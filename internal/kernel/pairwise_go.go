package kernel

import "math"

var inverseFactorials = [...]float64{
	1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880,
	1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800,
}

// exponentialGo takes four elements at a time, since each is one long chain of operations.
func exponentialGo(dst, offsets []float64, shift float64) {
	for j := 0; j < len(dst); j += 4 {
		var r, scale [4]float64
		part := dst[j:min(j+4, len(dst))]
		for i, v := range part {
			r[i], scale[i] = reduceExponent(v + (offsets[j+i] + shift))
		}
		const last = len(inverseFactorials) - 1
		top := inverseFactorials[last]
		p0, p1, p2, p3 := top, top, top, top
		for n := last - 1; n >= 0; n-- {
			c := inverseFactorials[n]
			p0, p1, p2, p3 = float64(p0*r[0])+c, float64(p1*r[1])+c, float64(p2*r[2])+c, float64(p3*r[3])+c
		}
		powers := [4]float64{p0, p1, p2, p3}
		for i := range part {
			part[i] = powers[i] * scale[i]
		}
	}
}

// reduceExponent returns r and 2ᵏ, for x = r + k·ln 2.
func reduceExponent(x float64) (r, scale float64) {
	const ln2High, rounder = 0x1.62e42feep-1, 0x1.8p52
	k := float64(float64(x*math.Log2E)+rounder) - rounder
	if k > -1023 {
		scale = math.Float64frombits(uint64(int64(k)+1023) << 52)
	}
	return x - float64(k*ln2High) - float64(k*(math.Ln2-ln2High)), scale
}

func absDifferencesGo(dst, b []float64, ldb int, x []float64) {
	for i, element := range x {
		for j, v := range b[i*ldb:][:len(dst)] {
			dst[j] += math.Abs(v - element)
		}
	}
}
