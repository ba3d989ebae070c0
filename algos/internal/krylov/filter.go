// Chebyshev filters. Where the wanted values are clustered beside the width of the spectrum,
// Lanczos takes many steps, and with a cheap product its time goes to orthogonalization and
// restarts. It then runs on
//
//	p(A) = T_d((A − centre)/radius)
//
// which has the eigenvectors of A. The Chebyshev polynomial T_d stays within ±1 on the unwanted
// interval, and for an odd d it is monotonic outside it. If it grows to cosh x at the wanted
// values, a step gains as much as d·√(2·tanh(x/2)/x) steps on A: for x near 2, little is lost.
//
// The interval comes from Ritz values, which lie inside the true ones, so it never takes in a
// wanted value. As they improve, the degree rises and the basis starts again.

package krylov

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
)

const (
	// degreeRatio is the least factor by which the degree of a filter rises. Each change
	// discards a basis, so smaller steps waste more, and larger ones keep a weak filter longer.
	degreeRatio = 3
	// maxDegree bounds it, because rounding in the recurrence grows with its square.
	maxDegree = 601
	// lateProgress is the part of the digits after which a filter no longer changes.
	lateProgress = 0.6
)

// A filter is such a polynomial. A negative radius turns the spectrum over.
type filter struct {
	degree         int
	centre, radius float64
}

// These are the x at the last wanted value, and its range up to the first.
const lastGrowth, growthRange = 1.5, 2.5

// identity returns the filter that at most negates A, to put the wanted end at the top.
func identity(end End) filter {
	if end == MostNegative {
		return filter{degree: 1, radius: -1}
	}
	return filter{degree: 1, radius: 1}
}

// invert returns the λ for which p(λ) is the given value. For one that p takes many times,
// it returns the nearer edge of the interval.
func (f filter) invert(value float64) float64 {
	if f.degree > 1 {
		value = math.Copysign(math.Cosh(math.Acosh(max(math.Abs(value), 1))/float64(f.degree)), value)
	}
	return f.centre + f.radius*value
}

// residual bounds ‖A·v − λ·v‖, given the value and the residual of v in p(A).
func (f filter) residual(value, residual float64) float64 {
	if f.degree == 1 {
		return residual
	}
	width := 2 * math.Abs(f.radius)
	if excess := math.Abs(value) - 1; residual < excess {
		return width * residual / excess
	}
	return width
}

// spread bounds ‖p(A)‖ over the margin of the wanted values, by which errors are magnified.
func (f filter) spread() float64 {
	if f.degree == 1 {
		return 1
	}
	return 8
}

// multiply sets the rows of dst to p(A) times those of x.
func (s *search) multiply(dst, x dense.Matrix) {
	f, n := s.filter, s.A.Order
	s.Products += f.degree
	s.Multiplied += f.degree * x.Rows
	if f.degree == 1 {
		s.A.MulRows(dst, x)
		dense.Scale(dst, f.radius)
		return
	}
	all, buffer := dense.Borrow[float64](3*n, x.Rows)
	defer buffer.Release()
	current, previous, work := all.RowRange(0, n), all.RowRange(n, 2*n), all.RowRange(2*n, 3*n)
	dense.Transpose(current, x)
	dense.Zero(previous)
	scale := 1 / f.radius
	for range f.degree {
		if s.Ctx.Err() != nil {
			break
		}
		s.A.Recur(previous, current, work, scale, -scale*f.centre)
		current, previous, scale = previous, current, 2/f.radius
	}
	dense.Transpose(dst, current)
}

// sharpen changes to a filter of a higher degree, if r shows that one would pay, and reports
// whether it did.
func (s *search) sharpen(r ritz, b *basis) bool {
	f, sign, end := s.filter, math.Copysign(1, s.filter.radius), len(r.values)-1
	// In these terms the wanted values are the largest.
	first, last, beyond := s.rank(sign*r.values[0]), s.rank(sign*r.values[s.K-1]), s.rank(sign*r.values[min(s.K+b.width, end)])
	overshot := f.degree > 1 && s.End != LargestMagnitude && r.filtered[end] < -2
	if f.degree == 1 || overshot {
		far := sign * r.values[end]
		if f.degree == 1 {
			far -= r.residuals[end]
		}
		s.far = far - (first-far)/100
	}
	if !b.isFull() || r.progress > lateProgress && !overshot {
		return false
	}
	// scaled maps a value to the coordinate of the interval that ends at edge.
	scaled := func(value, edge float64) float64 {
		if s.End == LargestMagnitude {
			return value / edge
		}
		return (2*value - edge - s.far) / (edge - s.far)
	}
	degree := growthRange / math.Acosh(scaled(first, beyond))
	// Ritz values that are closer than so many steps could place them in an even spectrum show
	// a gap in it. Lanczos makes use of that, and a filter would not.
	s.hasGap = s.hasGap || !(degree <= float64(f.degree*b.steps))
	if s.hasGap && !overshot {
		return false
	}
	degree = min(degree, maxDegree)
	if s.MostProducts > 0 {
		degree = min(degree, float64((s.MostProducts-s.Products)*b.width/b.h.Rows/2))
	}
	if s.MostVectors > 0 {
		degree = min(degree, float64((s.MostVectors-s.Multiplied)/b.h.Rows/2))
	}
	if overshot {
		degree = float64(f.degree)
	} else if !(degree >= float64(max(degreeRatio*f.degree, s.costs.LeastDegree(b.width)))) {
		return false
	}
	f.degree = (int(degree) - 1) | 1
	reach := math.Cosh(lastGrowth / float64(f.degree))
	if s.End == LargestMagnitude {
		f.centre, f.radius = 0, last/reach
	} else {
		radius := (last - s.far) / (1 + reach)
		f.centre, f.radius = sign*(s.far+radius), sign*radius
	}
	s.filter = f
	return true
}
