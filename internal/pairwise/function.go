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

// unit returns the power of two by which differences are multiplied before they are squared. It is 1
// unless γ is so extreme that the squares that matter could underflow or overflow.
func (f Function) unit() float64 {
	switch {
	case !f.isEuclidean() || 0x1p-400 < f.Gamma && f.Gamma < 0x1p400:
		return 1
	case f.Kind == Gaussian:
		return 1 / dense.ReciprocalPower(math.Sqrt(f.Gamma))
	}
	return 1 / dense.ReciprocalPower(f.Gamma)
}

// vanishing is an exponent whose exponential is zero.
const vanishing = -1000

// toExponents turns distances into the exponents of a stationary f. They are those of its norm.
func (f Function) toExponents(row []float64) {
	unit := f.unit()
	rate := -f.Gamma / unit
	if f.Kind == Gaussian {
		rate /= unit
	}
	if f.Kind == Matern {
		rate *= math.Sqrt(2 * f.Nu)
		for j, distance := range row {
			row[j] = math.Sqrt(distance)
		}
	}
	for j, distance := range row {
		if row[j] = rate * distance; !(row[j] > vanishing) {
			row[j] = vanishing
		}
	}
}

// toFactors sets dst to what multiplies the exponentials of a Matérn kernel with ν above ½.
func (f Function) toFactors(dst, exponents []float64) {
	quadratic := (f.Nu - 1.5) / 3
	for j, exponent := range exponents {
		dst[j] = 1 + exponent*(quadratic*exponent-1)
	}
}

// toPowers turns values of γ·xᵀy into those of the polynomial kernel.
func (f Function) toPowers(row []float64) {
	for j, product := range row {
		power, base := 1.0, product+f.Offset
		for n := f.Degree; n > 0; n, base = n>>1, base*base {
			if n&1 != 0 {
				power *= base
			}
		}
		row[j] = power
	}
}

// of returns k(x, y) for one pair, if f is built in.
func (f Function) of(x, y []float64) float64 {
	value, factor := [1]float64{}, [1]float64{1}
	if f.Kind == Polynomial {
		value[0] = f.Gamma * dense.Dot(x, y)
		f.toPowers(value[:])
		return value[0]
	}
	value[0] = f.norm().distance(x, y)
	if f.toExponents(value[:]); f.Nu > 1 {
		f.toFactors(factor[:], value[:])
	}
	return factor[0] * math.Exp(value[0])
}

// A norm is the 1-norm, or else the square of the 2-norm of a vector that is multiplied by unit.
type norm struct {
	isManhattan bool
	unit        float64
}

func (f Function) norm() norm { return norm{f.Kind == Laplace, f.unit()} }

func (n norm) term(difference float64) float64 {
	if n.isManhattan {
		return math.Abs(difference)
	}
	difference *= n.unit
	return difference * difference
}

func (n norm) distance(x, y []float64) float64 {
	var even, odd float64
	pairs := len(x) &^ 1
	for i := 0; i < pairs; i += 2 {
		even, odd = even+n.term(x[i]-y[i]), odd+n.term(x[i+1]-y[i+1])
	}
	if pairs < len(x) {
		even += n.term(x[pairs] - y[pairs])
	}
	return even + odd
}

// sparseDistance is distance for the entries of two rows, in order of column.
func (n norm) sparseDistance(xAt []int, x []float64, yAt []int, y []float64) (sum float64) {
	for p, q := 0, 0; p < len(x) || q < len(y); {
		switch {
		case q == len(y) || p < len(x) && xAt[p] < yAt[q]:
			sum, p = sum+n.term(x[p]), p+1
		case p == len(x) || yAt[q] < xAt[p]:
			sum, q = sum+n.term(y[q]), q+1
		default:
			sum, p, q = sum+n.term(x[p]-y[q]), p+1, q+1
		}
	}
	return sum
}
