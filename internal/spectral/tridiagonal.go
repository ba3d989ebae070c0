// The QL algorithm with Wilkinson's shift for a symmetric tridiagonal matrix. It makes
// the choices of LAPACK's xSTEQR: each block is scaled on its own, eigenvalues converge at its
// smaller end, and an off-diagonal element is negligible only beside its neighbours. Unlike
// gonum's Dsteqr it keeps the vectors in rows, where a rotation is one call of a kernel, and it
// converges when the bulge underflows.

package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// Tridiagonal replaces the diagonal of a finite symmetric tridiagonal matrix T with its
// eigenvalues, in ascending order, and destroys the elements above it. If T = Z·Λ·Zᵀ, it
// replaces vectors with Zᵀ·vectors. It reports whether it converged.
func Tridiagonal(diagonal, above []float64, vectors dense.Matrix) bool {
	q := ql{walk{band: band{diagonal, above}, k: kernel.For[float64]()}, vectors}
	return q.run(false)
}

// TridiagonalValues is Tridiagonal without vectors.
func TridiagonalValues(diagonal, above []float64) bool {
	if squaresSafely(diagonal) && squaresSafely(above) {
		return gonum.Implementation{}.Dsterf(len(diagonal), diagonal, above)
	}
	return refinedValues(diagonal, above)
}

// squaresSafely reports whether x suits Dsterf. That saves square roots by working with
// squares, and is wrong even in the large eigenvalues if those underflow.
func squaresSafely(x []float64) bool {
	const limit = 0x1p100
	return !slices.ContainsFunc(x, func(v float64) bool {
		return v != 0 && (math.Abs(v) < 1/limit || math.Abs(v) > limit)
	})
}

// refinedValues is the same for elements of any size. Small
// eigenvalues are as accurate as the elements of T determine them.
func refinedValues(diagonal, above []float64) bool {
	t := band{slices.Clone(diagonal), append(slices.Clone(above), 0)}
	scale := roomyScale(t.norm())
	dense.Scal(t.diagonal, scale)
	dense.Scal(t.above, scale)
	copy(diagonal, t.diagonal)
	q := ql{walk: walk{band: band{diagonal, slices.Clone(t.above)}, k: kernel.For[float64]()}}
	if !q.run(false) {
		return false
	}
	t.refine(diagonal)
	q.k.Divide(diagonal, scale)
	return true
}

// A ql is the state of the iteration. The walk leads from the near end of a block, at which
// eigenvalues converge, to the far end. Walking upwards gives the QR algorithm.
type ql struct {
	walk
	vectors matrix // one in each row
}

// run diagonalizes each block, and sorts the result. If the two ends of a block are equal,
// eigenvalues converge at the first row, or at the last if mirrored is set.
func (q *ql) run(mirrored bool) bool {
	n := len(q.diagonal)
	for first := 0; first < n; {
		q.step = 1
		last := q.splitAfter(first, n-1, 0)
		near, far := first, last
		if mirrored {
			near, far = far, near
		}
		if math.Abs(q.diagonal[far]) < math.Abs(q.diagonal[near]) {
			near, far = far, near
		}
		if first < last && !q.diagonalize(near, far) {
			return false
		}
		first = last + 1
	}
	sortWithRows(q.diagonal, q.vectors)
	return true
}

// splitAfter returns the first row from near to far after which the matrix splits. An
// element below floor always counts as zero.
func (q *ql) splitAfter(near, far int, floor float64) int {
	for i := near; i != far; i += q.step {
		e, d, next := math.Abs(*q.beside(i)), math.Abs(q.diagonal[i]), math.Abs(q.diagonal[i+q.step])
		// The first comparison only saves the square roots.
		if e < floor || e <= roundoff*(d+next) && e <= roundoff*math.Sqrt(d)*math.Sqrt(next) {
			*q.beside(i) = 0
			return i
		}
	}
	return far
}

// diagonalize finds the eigenvalues of the block between two rows, from near to far.
func (q *ql) diagonalize(near, far int) bool {
	first, last := min(near, far), max(near, far)
	diagonal, above := q.diagonal[first:last+1], q.above[first:last]
	norm := band{diagonal, above}.norm()
	scale := roomyScale(norm)
	q.k.Scale(diagonal, scale)
	q.k.Scale(above, scale)
	defer q.k.Divide(diagonal, scale)

	q.step = 1
	if far < near {
		q.step = -1
	}
	// Two or three sweeps usually find an eigenvalue. A graded block may need many more for its
	// first, and then few for the rest, so they share one allowance.
	const sweepsPerValue = 30
	const floor = 0x1p-511 // A bulge would underflow at such an element, after the scaling above.
	for allowance := sweepsPerValue * len(diagonal); near != far+q.step; {
		switch end := q.splitAfter(near, far, floor); {
		case end == near:
			near += q.step
		case end == near+q.step:
			q.solvePair(min(near, end))
			near = end + q.step
		case allowance > 0:
			q.sweep(near, end)
			allowance--
		case q.dropSmallest(near, end, roundoff*(norm*scale)):
			allowance = sweepsPerValue * ((end-near)*q.step + 1)
		default:
			return false
		}
	}
	return true
}

// dropSmallest splits a block at its smallest off-diagonal element, if that is below limit. A
// sweep stalls when its bulge underflows at such an element, and the shift is lost.
func (q *ql) dropSmallest(near, end int, limit float64) bool {
	smallest := q.beside(near)
	for i := near; i != end; i += q.step {
		if math.Abs(*q.beside(i)) < math.Abs(*smallest) {
			smallest = q.beside(i)
		}
	}
	if math.Abs(*smallest) > limit {
		return false
	}
	*smallest = 0
	return true
}

// solvePair diagonalizes the block in rows i and i+1.
func (q *ql) solvePair(i int) {
	var cos, sin float64
	q.diagonal[i], q.diagonal[i+1], cos, sin = gonum.Implementation{}.Dlaev2(q.diagonal[i], q.above[i], q.diagonal[i+1])
	q.above[i] = 0
	q.rotate(&q.vectors, i, i+1, cos, sin)
}

// sweep takes one step on the rows from end to near. The implicit form finds each rotation from
// a difference, which cancels completely where the diagonal falls steeply. Subtracting the
// shift explicitly has no such loss, but rounds away diagonal elements that are far below it,
// and its cosines underflow where the diagonal rises far.
func (q *ql) sweep(near, end int) {
	abort.IfDone(q.ctx)
	d, e := q.diagonal, *q.beside(near)
	gap := (d[near+q.step] - d[near]) / (2 * e)
	offset := e / (gap + math.Copysign(dense.Hypotenuse(gap, 1), gap))
	shift := d[near] - offset
	steep, risky := false, false
	for i := end; i != near; i -= q.step {
		size := math.Abs(d[i])
		steep = steep || size*0x1p-26 > math.Abs(d[i-q.step])
		risky = risky || size < 0x1p-8*math.Abs(shift) || size*0x1p-200 > math.Abs(d[end])
	}
	if steep && !risky {
		q.explicitSweep(near, end, shift)
	} else {
		q.implicitSweep(near, end, d[end]-d[near]+offset)
	}
}

// explicitSweep is the recurrence of Pal, Walker and Kahan, without its squares.
func (q *ql) explicitSweep(near, end int, shift float64) {
	d, step := q.diagonal, q.step
	pivot := d[end] - shift
	cos, sin, gamma := 1.0, 0.0, pivot
	for i := end - step; i != near-step; i -= step {
		e, oldCos, oldSin, oldGamma := *q.beside(i), cos, sin, gamma
		var length float64
		cos, sin, length = rotation(pivot, e)
		if i+step != end {
			*q.beside(i + step) = oldSin * length
		}
		pivot = cos*(d[i]-shift) - sin*(oldCos*e)
		gamma = cos * pivot
		d[i+step] = oldGamma + (d[i] - gamma)
		q.rotate(&q.vectors, i+step, i, cos, sin)
	}
	d[near] = shift + gamma
	*q.beside(near) = sin * pivot
}

// implicitSweep chases a bulge. lead starts as the shifted element at the end, and each rotation
// turns (lead, bulge) into (length, 0).
func (q *ql) implicitSweep(near, end int, lead float64) {
	d, step := q.diagonal, q.step
	cos, sin, change := 1.0, 1.0, 0.0
	for i := end - step; i != near-step; i -= step {
		e := *q.beside(i)
		bulge, coupling := sin*e, cos*e
		var length float64
		cos, sin, length = rotation(lead, bulge)
		if i+step != end {
			*q.beside(i + step) = length
		}
		behind := d[i+step] - change
		sum := (d[i]-behind)*sin + 2*cos*coupling
		change = sin * sum
		d[i+step] = behind + change
		lead = cos*sum - coupling
		q.rotate(&q.vectors, i+step, i, cos, sin)
	}
	d[near] -= change
	*q.beside(near) = lead
}
