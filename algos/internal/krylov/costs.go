package krylov

import "github.com/randla-go/randla/internal/tune"

// Costs models the time of a step, in nanoseconds on two cores. Only its ratios matter.
type Costs struct {
	order float64
	// A product with a block of w vectors takes pass + w·each.
	pass, each       float64
	sparse, implicit bool
}

// NewCosts returns the model for a symmetric A or, if squared is set, for AᵀA.
func NewCosts(a tune.Shape, squared bool) Costs {
	c := Costs{order: float64(a.Cols), sparse: a.Sparse, implicit: a.Implicit}
	elements, entries := float64(a.Rows)*float64(a.Cols), float64(a.Entries+3*a.Rows)
	switch {
	case a.Sparse:
		c.pass, c.each = 0.25*entries, 0.07*entries
	case a.Implicit: // As for least squares.
		c.each = 10 * float64(a.Rows)
	default:
		c.pass, c.each = 0.2*elements*a.Slowdowns().Pass, elements/50*a.Slowdowns().Product
	}
	if squared {
		c.pass, c.each = 2*c.pass, 2*c.each
	}
	return c
}

// overhead is the time of a step beside its product: local orthogonalization, and a share of
// the global one and of the restarts.
func (c Costs) overhead(width int) float64 {
	w := float64(width)
	return 5000 + c.order*w*(6+w/2)
}

// Step is the time of a step with a filter of the given degree.
func (c Costs) Step(width, degree int) float64 {
	return float64(degree)*(c.pass+float64(width)*c.each) + c.overhead(width)
}

// Search is the time to find k pairs. It takes about 3k vectors, and some blocks more.
func (c Costs) Search(k, width int) float64 {
	return (3*float64(k)/float64(width) + 8 + 24/float64(width)) * c.Step(width, 1)
}

// Width returns the vectors in a block. Narrow blocks need fewer of them in all, but a pass
// over a matrix costs nearly the same for a few as for one. coarse says that the tolerance
// is so loose that two values often pass for copies.
func (c Costs) Width(k int, coarse bool) int {
	if c.implicit && !coarse {
		return 2
	}
	best := 4
	for width := 8; width <= min(MaxWidth(k), 32) && !c.implicit && (width == 8 || !c.sparse); width *= 2 {
		if c.Search(k, width) < c.Search(k, best) {
			best = width
		}
	}
	return best
}

// LeastDegree returns the degree from which a filter pays. It takes more products, so where
// those dominate it must wait until restarts waste more.
func (c Costs) LeastDegree(width int) int {
	if c.Step(width, 1) < 3*c.overhead(width) {
		return 3
	}
	return 9
}

// MaxWidth returns the widest block for k pairs, which can hold k copies of a value.
func MaxWidth(k int) int { return max(k, 8) }

// MinRows returns the fewest vectors that a basis for k pairs can have, when memory is short.
func MinRows(k, width int) int { return k + 2 + max(k, 20, 5*width) }

// TestCost returns the work after which convergence is tested again: a few times that
// of decomposing a projection of the given size.
func TestCost(size int) float64 {
	n := float64(size)
	return 3 * (2e4 + n*n*(100+n/8))
}
