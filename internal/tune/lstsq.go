package tune

import "math"

const (
	// CholeskyCondition is the condition number whose square leaves three digits of
	// float64. Beyond it refinement is slow or fails.
	CholeskyCondition = 4e6
	// MixedCholeskyCondition is the one whose square leaves a digit of float32. The long
	// sums are in float64, which keeps a few more. Shown by RidgeEmbeddings.
	MixedCholeskyCondition = 1500.0
	// OnePassCondition is the one up to which the normal equations need no step of refinement,
	// which with many right-hand sides would cost more than QR. Shown by LeastSquaresTargets.
	OnePassCondition = 2000.0
	// SafeGamble is the speed-up over the alternative above which Cholesky is tried
	// without first estimating the condition number from a sample of the rows. A failed
	// attempt then adds at most a third to the time.
	SafeGamble = 3
	// DampedFactors is the most triangles kept for estimates of the backward error. More
	// take more memory, and save factoring again.
	DampedFactors = 4
)

// FitsInCacheQR reports whether a problem of n rows, p unknowns and k right-hand sides is
// so small that bookkeeping would cost more than its QR factorization. Shown by
// LeastSquares at shape=100x5.
func FitsInCacheQR(n, p, k int) bool { return k == 1 && p <= 32 && p < n && n <= 1<<12/p }

// JointTargets is the most right-hand sides that are factored along with the unknowns. Beyond
// it the cost of their own triangle would show.
const JointTargets = 64

// SampledRows returns the rows of an n×d matrix from which to estimate its condition
// number, or zero if the sample would cost a quarter of the whole Gram matrix.
func SampledRows(n, d int) int {
	if rows := 2*d + 16; n >= 4*rows {
		return rows
	}
	return 0
}

// PreconditionsByGroups reports whether the default preconditioner for p unknowns comes from a
// sparse Hadamard sketch. With fewer rows, or a sparse A, that is no faster than sparse sign.
func PreconditionsByGroups(a Shape, p int) bool { return !a.Sparse && !a.Implicit && a.Rows/50 >= p }

// LeastSquaresCosts models the time of each method, in nanoseconds on two cores. Only its
// ratios matter. Shown by LeastSquares and LeastSquaresSparse.
type LeastSquaresCosts struct {
	n, p, k            float64
	pass, gram, sketch float64 // of a product with A and Aᵀ, of AᵀA, and of S·A
	slow               Slowdowns
}

// NewLeastSquaresCosts returns the model for p unknowns and k right-hand sides.
func NewLeastSquaresCosts(a Shape, p, k int) LeastSquaresCosts {
	const callOverhead = 2000
	c := LeastSquaresCosts{n: float64(a.Rows), p: float64(p), k: float64(k), slow: a.Slowdowns()}
	elements, entries := c.n*c.p, float64(a.Entries)
	c.pass, c.gram, c.sketch = 0.18*elements*c.slow.Pass, elements*(0.2+c.p/150*c.slow.Product), 0.9*elements*c.slow.Sketch+100*c.n
	if PreconditionsByGroups(a, p) {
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
func (c LeastSquaresCosts) QR() float64 {
	factored := c.p + min(c.k, JointTargets)
	return c.n*((c.p+c.k)*0.6+factored*(2*(c.p+c.k)-factored)/40*c.slow.Product) + c.pass
}

// Cholesky is the time of the normal equations, with refinement.
func (c LeastSquaresCosts) Cholesky() float64 {
	return c.gram + c.p*c.p*c.p/150*c.slow.Product + c.choleskyPasses()*c.pass
}

// choleskyPasses counts a product with many vectors as half a pass, and a few steps of
// refinement, which with those rarely follow it, as a whole one.
func (c LeastSquaresCosts) choleskyPasses() float64 {
	if c.k > JointTargets {
		return 1.5
	}
	return 4
}

// MixedCholesky is that with AᵀA in float32: half the product, and twice the passes.
func (c LeastSquaresCosts) MixedCholesky() float64 { return c.Cholesky() - c.gram/2 + 4*c.pass }

// Sketched is the time of sketch-and-precondition with s rows. Each iteration gains a
// factor of √(p/s), and sixteen digits are needed.
func (c LeastSquaresCosts) Sketched(s int) float64 {
	return c.sketch + float64(s)*(c.p+c.k)*(c.p+c.k)/50*c.slow.Product + (4+74/math.Log(max(float64(s)/c.p, 1.1)))*c.pass
}

// SketchRows returns the fastest height, among those that keep the sketch to a tenth of A.
func (c LeastSquaresCosts) SketchRows() int {
	best := 8 * int(c.p)
	for _, multiple := range []int{12, 16, 24, 32} {
		if s := multiple * int(c.p); float64(s) <= c.n/10 && c.Sketched(s) < c.Sketched(best) {
			best = s
		}
	}
	return best
}

// The iterative method. Shown by RidgeText.
const (
	// IteratedTogether is the most right-hand sides that share a product: the widest narrow block.
	IteratedTogether = 8
	// NystromPatience is the number of steps in one round after which a preconditioner is tried.
	// By then the trial costs less than the steps so far.
	NystromPatience = 100
	// NystromLeastRank is the least rank that is worth a trial.
	NystromLeastRank = 16
	// NystromLeastGain is the factor by which it must promise to cut the steps, each of which
	// it makes up to twice as long.
	NystromLeastGain = 4
)

// NystromRank returns the rank of the preconditioner, at which applying it costs about as
// much as a product with AᵀA. That of an implicit A is not known, and is taken to be dear.
func NystromRank(a Shape) int {
	rank := min(256, a.Cols/2)
	switch {
	case a.Sparse:
		return min(rank, 2*(a.Entries/a.Cols))
	case a.Implicit:
		return min(rank, max(32, 1<<23/a.Cols))
	}
	return min(rank, a.Rows)
}

// IterationBudget returns the iterations that take half the time of the best factorization
// of a sparse or implicit A, or zero if they are too few to be likely to converge.
func IterationBudget(a Shape, k int) int {
	const fewest = 100
	step := NewLeastSquaresCosts(a, 0, k+1).pass + 4*float64(k+1)*float64(a.Cols)
	m, n := float64(max(a.Rows, a.Cols)), float64(min(a.Rows, a.Cols))
	direct := (m*n*n/40 + n*n*n/6) * a.Slowdowns().Product // of a wide A
	if a.Rows >= a.Cols {
		c := NewLeastSquaresCosts(a, a.Cols, k)
		direct = min(c.QR(), c.Cholesky(), c.Sketched(c.SketchRows()))
	}
	if budget := direct / step / 2; budget >= fewest && n >= 256 {
		return int(min(budget, 1<<14))
	}
	return 0
}
