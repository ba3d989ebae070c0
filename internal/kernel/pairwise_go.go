package kernel

import "math"

func exponentialGo(dst, offsets []float64, shift float64) {
	for j, v := range dst {
		r, scale := reduceExponent(v + (offsets[j] + shift))
		square := float64(r * r)
		p := float64(r*(1.0/6227020800)) + 1.0/479001600
		p = float64(p*square) + (float64(r*(1.0/39916800)) + 1.0/3628800)
		p = float64(p*square) + (float64(r*(1.0/362880)) + 1.0/40320)
		p = float64(p*square) + (float64(r*(1.0/5040)) + 1.0/720)
		p = float64(p*square) + (float64(r*(1.0/120)) + 1.0/24)
		p = float64(p*square) + (float64(r*(1.0/6)) + 1.0/2)
		dst[j] = (float64(p*square) + r + 1) * scale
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
