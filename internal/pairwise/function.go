// Package pairwise computes kernel matrices, K[i][j] = k(xᵢ, yⱼ), a tile at a time.
//
// Distances come from a matrix product, as ‖x‖² + ‖y‖² − 2·xᵀy about an origin among the
// points. Where that would still cancel digits that matter, as in a cluster far from the
// others, the distance of that pair is taken from its differences.
package pairwise

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
)

// The kinds of kernel, as algos names them.
const (
	Gaussian   = "gaussian"
	Laplace    = "laplace"
	Matern     = "matern"
	Polynomial = "polynomial"
)

// A Function is an algos.Kernel with its defaults filled in.
type Function struct {
	Kind      string
	Gamma, Nu float64
	Degree    int
	Offset    float64
	Custom    func(x, y []float64) float64
}

// isEuclidean reports whether f depends on ‖x − y‖₂.
func (f Function) isEuclidean() bool { return f.Kind == Gaussian || f.Kind == Matern }

// isStationary reports whether f depends on x − y alone. It is then 1 where they meet.
func (f Function) isStationary() bool { return f.isEuclidean() || f.Kind == Laplace }

// cancellation is the ratio of ‖x‖² + ‖y‖² to a squared distance from which the product is not trusted.
const cancellation = 128

// harmlessSquares returns the ‖x‖² + ‖y‖² up to which rounding changes no entry, however close its points.
func (f Function) harmlessSquares() float64 {
	switch {
	case f.Kind == Gaussian:
		return cancellation / f.Gamma
	case f.Nu > 1:
		return cancellation / 2 / f.Gamma / f.Gamma
	}
	return 0 // The square root of a rounding error is not small.
}

// vanishing is an exponent whose exponential is zero.
const vanishing = -1000

// exponent returns that of a stationary f, given ‖x − y‖₁ for Laplace, and otherwise ‖x − y‖₂².
func (f Function) exponent(distance float64) float64 {
	if f.Kind == Matern {
		distance = math.Sqrt(2 * f.Nu * distance)
	}
	if exponent := -f.Gamma * distance; exponent > vanishing {
		return exponent
	}
	return vanishing
}

// factor returns what multiplies the exponential of a stationary f.
func (f Function) factor(exponent float64) float64 {
	switch f.Nu {
	case 1.5:
		return 1 - exponent
	case 2.5:
		return 1 - exponent + exponent*exponent/3
	}
	return 1
}

// power returns the polynomial kernel, given γ·xᵀy.
func (f Function) power(product float64) float64 {
	power, base := 1.0, product+f.Offset
	for n := f.Degree; n > 0; n, base = n>>1, base*base {
		if n&1 != 0 {
			power *= base
		}
	}
	return power
}

// of returns k(x, y) for one pair.
func (f Function) of(x, y []float64) float64 {
	switch {
	case f.Custom != nil:
		return f.Custom(x, y)
	case f.Kind == Polynomial:
		return f.power(f.Gamma * dense.Dot(x, y))
	}
	exponent := f.exponent(f.distance(x, y))
	return f.factor(exponent) * math.Exp(exponent)
}

func (f Function) term(difference float64) float64 {
	if f.Kind == Laplace {
		return math.Abs(difference)
	}
	return difference * difference
}

// distance returns the argument of exponent.
func (f Function) distance(x, y []float64) float64 {
	var even, odd float64
	n := len(x) &^ 1
	for i := 0; i < n; i += 2 {
		even, odd = even+f.term(x[i]-y[i]), odd+f.term(x[i+1]-y[i+1])
	}
	if n < len(x) {
		even += f.term(x[n] - y[n])
	}
	return even + odd
}

// sparseDistance is distance for the entries of two rows, in order of column.
func (f Function) sparseDistance(xAt []int, x []float64, yAt []int, y []float64) (sum float64) {
	for p, q := 0, 0; p < len(x) || q < len(y); {
		switch {
		case q == len(y) || p < len(x) && xAt[p] < yAt[q]:
			sum, p = sum+f.term(x[p]), p+1
		case p == len(x) || yAt[q] < xAt[p]:
			sum, q = sum+f.term(y[q]), q+1
		default:
			sum, p, q = sum+f.term(x[p]-y[q]), p+1, q+1
		}
	}
	return sum
}
