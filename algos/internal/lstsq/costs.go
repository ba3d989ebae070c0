package lstsq

import (
	"math"

	"github.com/randla-go/randla/internal/tune"
)

// leastSquaresCosts models the time of each method, in nanoseconds on two cores. Only its
// ratios matter. Shown by LeastSquares and LeastSquaresSparse.
type leastSquaresCosts struct {
	n, p, k            float64
	pass, gram, sketch float64 // of a product with A and Aᵀ, of AᵀA, and of S·A
	slow               tune.Slowdowns
}

// newLeastSquaresCosts returns the model for p unknowns and k right-hand sides.
func newLeastSquaresCosts(a tune.Shape, p, k int) leastSquaresCosts {
	const callOverhead = 2000
	c := leastSquaresCosts{n: float64(a.Rows), p: float64(p), k: float64(k), slow: a.Slowdowns()}
	elements, entries := c.n*c.p, float64(a.Entries)
	c.pass, c.gram, c.sketch = 0.18*elements*c.slow.Pass, elements*(0.2+c.p/150*c.slow.Product), 0.9*elements*c.slow.Sketch+100*c.n
	if preconditionsByGroups(a, p) {
		c.sketch = 0.45*elements*c.slow.Sketch + 10*c.n
	}
	switch {
	case a.Sparse:
		c.pass, c.gram, c.sketch = entries*(1+c.k/4), entries*(2+entries/c.n/2), 15*entries+100*c.n
	case a.Implicit: // A product is taken to cost a few operations for each row.
		c.pass, c.gram, c.sketch = 20*c.n*c.k, math.Inf(1), c.sketch+10*elements
	case k > 1 || a.Trans:
		c.pass = elements * max(0.5*c.slow.Pass, c.k/25*c.slow.Product)
	}
	c.pass += c.k*(c.n+c.p*c.p/2) + callOverhead
	return c
}

// QR is the time of Householder QR, and of one pass that checks it.
func (c leastSquaresCosts) QR() float64 {
	factored := c.p + min(c.k, tune.JointTargets)
	return c.n*((c.p+c.k)*0.6+factored*(2*(c.p+c.k)-factored)/40*c.slow.Product) + c.pass
}

// Cholesky is the time of the normal equations, with refinement.
func (c leastSquaresCosts) Cholesky() float64 {
	return c.gram + c.p*c.p*c.p/150*c.slow.Product + c.choleskyPasses()*c.pass
}

// choleskyPasses counts a product with many vectors as half a pass, and a few steps of
// refinement, which with those rarely follow it, as a whole one.
func (c leastSquaresCosts) choleskyPasses() float64 {
	if c.k > tune.JointTargets {
		return 1.5
	}
	return 4
}

// MixedCholesky is that with AᵀA in low precision, which takes more passes.
func (c leastSquaresCosts) MixedCholesky() float64 { return c.Cholesky() - c.gram*0.6 + 4*c.pass }

// Sketched is the time of sketch-and-precondition with s rows. Each iteration gains a
// factor of √(p/s), and sixteen digits are needed.
func (c leastSquaresCosts) Sketched(s int) float64 {
	return c.sketch + float64(s)*(c.p+c.k)*(c.p+c.k)/50*c.slow.Product + (4+74/math.Log(max(float64(s)/c.p, 1.1)))*c.pass
}

// SketchRows returns the fastest height, among those that keep the sketch to a tenth of A.
func (c leastSquaresCosts) SketchRows() int {
	best := 8 * int(c.p)
	for _, multiple := range []int{12, 16, 24, 32} {
		if s := multiple * int(c.p); float64(s) <= c.n/10 && c.Sketched(s) < c.Sketched(best) {
			best = s
		}
	}
	return best
}

// iterationBudget returns the iterations that take half the time of the best factorization
// of a sparse or implicit A, or zero if they are too few to be likely to converge.
func iterationBudget(a tune.Shape, k int) int {
	const fewest = 100
	step := newLeastSquaresCosts(a, 0, k+1).pass + 4*float64(k+1)*float64(a.Cols)
	m, n := float64(max(a.Rows, a.Cols)), float64(min(a.Rows, a.Cols))
	direct := (m*n*n/40 + n*n*n/6) * a.Slowdowns().Product // of a wide A
	if a.Rows >= a.Cols {
		c := newLeastSquaresCosts(a, a.Cols, k)
		direct = min(c.QR(), c.Cholesky(), c.Sketched(c.SketchRows()))
	}
	if budget := direct / step / 2; budget >= fewest && n >= 256 {
		return int(min(budget, 1<<14))
	}
	return 0
}
