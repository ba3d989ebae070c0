// QR iteration for a bidiagonal matrix, after Demmel and Kahan, with the choices of LAPACK's
// xBDSQR. It finds every singular value to high relative accuracy: it deflates only what is
// negligible beside the smallest, and uses no shift where a shift would round that away.

package spectral

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/abort"
)

// deflationTolerance is the relative change in a singular value that one deflation may cause.
// It is LAPACK's: the roundoff to the power 7/8.
const deflationTolerance = 98.70149282610821 * roundoff

// A deflation mixes that much of one vector into another, which can swamp a tiny component. Shifted
// sweeps shrink the elements quickly, so after one the iteration waits until they are smaller by
// strictFactor, unless patientSweeps go by without a deflation.
const (
	strictFactor  = 0x1p-22
	patientSweeps = 10
)

// A bidiagonalQR is the state of the iteration. Sweeps run from row start of a block to row end,
// where values converge. A sweep upwards is one downwards on the mirrored transpose.
type bidiagonalQR struct {
	walk
	u, v       matrix // a vector in each row
	start, end int
	idle       int  // the number of sweeps since the last deflation
	shifted    bool // whether the last sweep was
	lenient    bool // whether to deflate as early as gonum does, which gives its signs
}

// run diagonalizes the band, which is lower bidiagonal if lower is set, and sorts the singular
// values in descending order. It reports whether it converged.
func (q *bidiagonalQR) run(lower bool) bool {
	d, e, n := q.diagonal, q.above, len(q.diagonal)
	if lower {
		q.makeUpper()
	}
	floor := deflationTolerance * q.smallestEstimate() / math.Sqrt(float64(n))
	oldFirst, oldLast := n, n
	for last, rotations := n-1, 0.0; last > 0; {
		first := last
		for first > 0 && math.Abs(e[first-1]) > max(floor*q.strictness(), 0x1p-1022) {
			first--
		}
		if first > 0 {
			e[first-1] = 0 // A lower floor must not join the blocks again.
		}
		if last-first < 2 {
			if first < last {
				q.solvePair(first)
			}
			last, q.idle = first-1, 0
			continue
		}
		// A block keeps the direction of its first sweep until it is finished.
		downwards := q.step > 0
		if first > oldLast || last < oldFirst {
			downwards = math.Abs(d[first]) >= math.Abs(d[last])
		}
		q.start, q.end, q.step = first, last, 1
		if !downwards {
			q.start, q.end, q.step = last, first, -1
		}
		if q.deflateOrSweep() {
			oldFirst, oldLast = first, last
			rotations += float64(last - first)
			q.idle++
		}
		if rotations > 6*float64(n)*float64(n) {
			return false
		}
	}
	for i, value := range d {
		if d[i] = math.Abs(value); value < 0 && !q.v.Empty() {
			q.k.Scale(q.v.Row(i), -1)
		}
	}
	// As in gonum, the smallest goes to the end first, which decides the order of equal values.
	for end := n - 1; end > 0; end-- {
		smallest := 0
		for i, value := range d[:end+1] {
			if value <= d[smallest] {
				smallest = i
			}
		}
		exchange(d, end, smallest, q.u, q.v)
	}
	return true
}

// strictness returns the factor by which to lower the thresholds inside a block.
func (q *bidiagonalQR) strictness() float64 {
	if !q.lenient && q.shifted && q.idle < patientSweeps {
		return strictFactor
	}
	return 1
}

// smallestEstimate returns the smallest singular value of an upper bidiagonal matrix, to within
// a factor of √n.
func (b band) smallestEstimate() float64 {
	mu := math.Abs(b.diagonal[0])
	smallest := mu
	for i := 1; i < len(b.diagonal) && mu > 0; i++ {
		mu = math.Abs(b.diagonal[i]) * (mu / (mu + math.Abs(b.above[i-1])))
		smallest = min(smallest, mu)
	}
	return smallest
}

// makeUpper rotates a lower bidiagonal matrix from the left.
func (q *bidiagonalQR) makeUpper() {
	d, e := q.diagonal, q.above
	for i := range len(d) - 1 {
		var cos, sin float64
		cos, sin, d[i] = rotation(d[i], e[i])
		e[i] = sin * d[i+1]
		d[i+1] *= cos
		q.rotate(&q.u, i, i+1, cos, sin)
	}
}

// solvePair diagonalizes the block in rows i and i+1.
func (q *bidiagonalQR) solvePair(i int) {
	smaller, larger, sinRight, cosRight, sinLeft, cosLeft := gonum.Implementation{}.Dlasv2(q.diagonal[i], q.above[i], q.diagonal[i+1])
	q.diagonal[i], q.diagonal[i+1] = larger, smaller
	q.rotate(&q.u, i, i+1, cosLeft, sinLeft)
	q.rotate(&q.v, i, i+1, cosRight, sinRight)
}

// deflateOrSweep splits the block at a negligible element. If there is none, it takes a step, and
// reports that.
func (q *bidiagonalQR) deflateOrSweep() (swept bool) {
	abort.IfDone(q.ctx)
	d, beforeEnd := q.diagonal, q.end-q.step
	if math.Abs(*q.beside(beforeEnd)) <= deflationTolerance*math.Abs(d[q.end]) {
		*q.beside(beforeEnd), q.idle = 0, 0
		return false
	}
	tolerance := deflationTolerance * q.strictness()
	mu := math.Abs(d[q.start])
	smallest, largest := mu, mu
	for i := q.start; i != q.end; i += q.step {
		e, next := math.Abs(*q.beside(i)), math.Abs(d[i+q.step])
		if e <= tolerance*mu {
			*q.beside(i), q.idle = 0, 0
			return false
		}
		mu = next * (mu / (mu + e))
		smallest, largest = min(smallest, mu), max(largest, e, next)
	}
	left, right := &q.u, &q.v
	if q.step < 0 {
		left, right = right, left
	}
	// A shift causes errors at the rounding level of the largest element.
	if float64(len(d))*deflationTolerance*(smallest/largest) > roundoff {
		shift, _ := gonum.Implementation{}.Dlas2(d[beforeEnd], *q.beside(beforeEnd), d[q.end])
		if ratio := shift / d[q.start]; ratio*ratio >= roundoff {
			q.shiftedSweep(left, right, shift)
			q.shifted = true
			return true
		}
	}
	q.unshiftedSweep(left, right)
	q.shifted = false
	return true
}

// unshiftedSweep has no subtraction, so every element keeps its relative accuracy.
func (q *bidiagonalQR) unshiftedSweep(left, right *matrix) {
	d, step := q.diagonal, q.step
	var sinRight, sinLeft, length float64
	cosRight, cosLeft := 1.0, 1.0
	for i := q.start; i != q.end; i += step {
		cosRight, sinRight, length = rotation(d[i]*cosRight, *q.beside(i))
		if i != q.start {
			*q.beside(i - step) = sinLeft * length
		}
		cosLeft, sinLeft, d[i] = rotation(cosLeft*length, d[i+step]*sinRight)
		q.rotate(right, i, i+step, cosRight, sinRight)
		q.rotate(left, i, i+step, cosLeft, sinLeft)
	}
	length = d[q.end] * cosRight
	d[q.end], *q.beside(q.end - step) = length*cosLeft, length*sinLeft
}

// shiftedSweep chases a bulge. Each rotation turns (lead, bulge) into (length, 0).
func (q *bidiagonalQR) shiftedSweep(left, right *matrix, shift float64) {
	d, step := q.diagonal, q.step
	first := d[q.start]
	lead, bulge := (math.Abs(first)-shift)*(math.Copysign(1, first)+shift/first), *q.beside(q.start)
	for i := q.start; i != q.end; i += step {
		cos, sin, length := rotation(lead, bulge)
		if i != q.start {
			*q.beside(i - step) = length
		}
		e, next := *q.beside(i), d[i+step]
		lead, e = cos*d[i]+sin*e, cos*e-sin*d[i]
		bulge, next = sin*next, cos*next
		q.rotate(right, i, i+step, cos, sin)

		cos, sin, d[i] = rotation(lead, bulge)
		lead, d[i+step] = cos*e+sin*next, cos*next-sin*e
		if i+step != q.end {
			bulge = sin * *q.beside(i + step)
			*q.beside(i + step) *= cos
		}
		q.rotate(left, i, i+step, cos, sin)
	}
	*q.beside(q.end - step) = lead
}
