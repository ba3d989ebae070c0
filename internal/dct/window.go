package dct

import "math"

// A window is the Kaiser-Bessel function sinh(βr)/r, with r = √(1−u²), scaled by
// 2·exp(−β). Its value is the number of grid points on each side of its centre.
// On a grid twice as fine as the data needs, it interpolates to about exp(−β).
type window int

// beta puts the edge of the spectrum at the nearest alias of the data.
func (w window) beta() float64 { return 1.5 * math.Pi * float64(w) }

// at returns the weight of a grid point at the given distance.
func (w window) at(distance float64) float64 {
	beta, u := w.beta(), distance/float64(w)
	r := math.Sqrt((1 - u) * (1 + u))
	if r == 0 {
		return 2 * beta * math.Exp(-beta)
	}
	// r−1 is written so that nothing cancels: β would magnify the error.
	weight := math.Exp(-beta*u*u/(1+r)) / r
	if beta*r < 20 {
		weight *= -math.Expm1(-2 * beta * r)
	}
	return weight
}

// gain returns the factor by which interpolation multiplies a wave of at most a
// quarter of a cycle for each grid point. It is a multiple of I₀(z), and z is
// large enough for the asymptotic series to reach full precision.
func (w window) gain(cycles float64) float64 {
	beta, xi := w.beta(), 2*math.Pi*cycles*float64(w)
	z := math.Sqrt(beta*beta - xi*xi)
	tail := 0.0
	for i, term := 1.0, 1.0; i <= 16; i++ {
		term *= (2*i - 1) * (2*i - 1) / (8 * i * z)
		tail += term
	}
	return float64(w) * math.Sqrt(2*math.Pi/z) * math.Exp(-xi*xi/(beta+z)) * (1 + tail)
}
