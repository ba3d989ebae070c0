// The real Schur form of a Hessenberg matrix, by the multishift QR algorithm with aggressive
// early deflation, as in LAPACK's xHSEQR. Each round
//
//	finds the Schur form of a trailing window, and deflates what has converged in it;
//	chases a chain of bulges through the active block, with the window's other
//	eigenvalues as shifts.
//
// Both steps are gonum's. Its own driver never takes more than four shifts, too few for the
// sweep to run on matrix products. But many shifts at once blur tiny eigenvalues and components,
// so a graded or banded matrix is given to that driver.

package spectral

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/tune"
)

// largestFrancis is the largest order at which single sweeps beat chains of them. Shown by Gonum/op=Eigen.
const largestFrancis = 320

// schurAccumulatedShifts is the fewest shifts whose reflections are applied by matrix products.
const schurAccumulatedShifts = 8

// schurNibble says that a sweep is skipped if more than one in so many of the eigenvalues in
// the window deflated. It fixes the order of the eigenvalues.
const schurNibble = 7

// schurPatience is the number of rounds without deflation after which the QR algorithm takes
// exceptional shifts and windows.
const schurPatience = 6

// Delicate reports whether a square matrix has a structure, such as a grading or a narrow band,
// that may determine tiny eigenvalues or components.
func Delicate(a dense.Matrix) bool {
	j := newJob(context.Background())
	defer j.release()
	j.examine(gemm.N(a))
	return j.delicate()
}

// Schur reduces the upper Hessenberg h, which is triangular outside rows and columns lo to
// hi, to Schur form T = QᵀHQ. It multiplies z by Q from the right, and sets re and im to
// the eigenvalues. If z is empty, only those are computed, and h is lost. It returns 0, or
// after a failure to converge the index from which the eigenvalues are valid. delicate says
// whether h was reduced from a [Delicate] matrix, or from a small one with some structure.
func Schur(h, z dense.Matrix, lo, hi int, re, im []float64, delicate bool) (first int) {
	for i := range h.Rows {
		re[i], im[i] = h.At(i, i), 0
		clear(h.Row(i)[:max(i-1, 0)])
	}
	if h.Rows <= tune.SchurDoubleShiftOrder || h.Rows <= largestFrancis && !delicate {
		return doubleShift(h, z, lo, hi, re, im, delicate)
	}
	j := newJob(context.Background())
	defer j.release()
	if delicate {
		hi = j.fewShifts(h, z, lo, hi, re, im) - 1 // The loop below finishes what has stalled.
		if hi < lo {
			return 0
		}
	}
	s := j.newSchur(h, z, re, im, hi-lo+1)
	stalled := 0
	for rounds := 30 * max(10, hi-lo+1); hi >= lo; rounds-- {
		if rounds == 0 {
			return hi + 1
		}
		if stalled >= stalledRounds && breakStall(h, lo, hi) {
			stalled = 0
		}
		top := activeTop(h, lo, hi)
		window := s.window(hi-top+1, stalled)
		shifts, deflated := s.deflate(top, hi, window)
		hi -= deflated
		if stalled++; deflated > 0 {
			stalled = 0
		}
		// A window that deflated much is likely to do so again without a sweep.
		if hi > top+1 && (deflated == 0 || deflated <= window/schurNibble && hi-top >= s.widest) {
			s.sweep(top, hi, shifts, stalled)
		}
	}
	return 0
}

// stalledRounds is the number of rounds without a deflation after which none is expected.
const stalledRounds = 100

// doubleShift is Schur for a small matrix. Rounding decides the ties in one that has a structure, and so
// the order of its eigenvalues. Only gonum's own iteration then gives gonum's order.
func doubleShift(h, z matrix, lo, hi int, re, im []float64, delicate bool) (first int) {
	f, vectors := francis{k: kernel.For[float64](), h: h, z: z, re: re, im: im}, !z.Empty()
	if vectors && !delicate {
		dense.TransposeInPlace(z)
		defer dense.TransposeInPlace(z)
	}
	for last := hi; ; last = first - 1 {
		if delicate {
			first = gonum.Implementation{}.Dlahqr(vectors, vectors, h.Rows, lo, last, h.Data, h.Stride, re[:last+1], im[:last+1], lo, hi, z.Data, max(1, z.Stride))
		} else {
			first = f.run(lo, last)
		}
		if first == 0 || !breakStall(h, lo, first-1) {
			return first
		}
	}
}

// fewShifts is Schur by gonum's driver.
func (j *job) fewShifts(h, z matrix, lo, hi int, re, im []float64) (first int) {
	vectors := !z.Empty()
	work := j.vector(tune.HessenbergWorkspace(h.Rows))
	return gonum.Implementation{}.Dlaqr04(vectors, vectors, h.Rows, lo, hi, h.Data, h.Stride, re[:hi+1], im[:hi+1],
		lo, hi, z.Data, max(1, z.Stride), work, len(work), 1)
}

// activeTop returns the first row of the unreduced block that ends in row bottom.
func activeTop(h matrix, lo, bottom int) int {
	top := bottom
	for top > lo && h.At(top, top-1) != 0 {
		top--
	}
	return top
}

// breakStall splits the block that ends in row bottom at its smallest subdiagonal element, if
// that is negligible in norm, and reports whether it did. gonum deflates only what is negligible
// beside its neighbours, which may never happen if the elements span a range so wide that the
// shifts underflow.
func breakStall(h matrix, lo, bottom int) bool {
	top := activeTop(h, lo, bottom)
	limit, row := roundoff*dense.Frobenius(h.Block(top, top, bottom+1-top, bottom+1-top)), 0
	for i := top + 1; i <= bottom; i++ {
		if size := math.Abs(h.At(i, i-1)); size <= limit {
			limit, row = size, i
		}
	}
	if row > 0 {
		h.Set(row, row-1, 0)
	}
	return row > 0
}

type schur struct {
	gonum.Implementation
	h, z           matrix
	re, im         []float64
	shifts, widest int // the usual number of shifts, and the largest window
	// Workspace: a square, and products of it with rows and with columns of H.
	square, wide, tall matrix
	work               []float64
}

func (j *job) newSchur(h, z matrix, re, im []float64, order int) *schur {
	s := &schur{h: h, z: z, re: re, im: im, shifts: tune.SchurShifts(order, !z.Empty())}
	s.widest = 2 * s.shifts
	s.z.Stride = max(1, z.Stride)
	size, long := s.widest, max(s.widest, h.Rows)
	s.square, s.wide, s.tall, s.work = j.zeros(size, size), j.zeros(size, long), j.zeros(long, size), j.vector(size*size+2*size)
	return s
}

// window returns the size of the deflation window for an active block of the given order.
// After some rounds without deflation the size varies, which breaks a cycle.
func (s *schur) window(order, stalled int) int {
	switch {
	case order <= s.widest:
		return order
	case stalled >= schurPatience:
		return s.widest - (stalled-schurPatience)%s.shifts
	}
	return s.shifts * 3 / 2
}

// deflate returns how many eigenvalues converged at the bottom of the active block, and how
// many shifts lie before them in re and im.
func (s *schur) deflate(top, bottom, window int) (shifts, deflated int) {
	n, vectors := s.h.Rows, !s.z.Empty()
	return s.Dlaqr23(vectors, vectors, n, top, bottom, window, s.h.Data, s.h.Stride, 0, n-1, s.z.Data, s.z.Stride,
		s.re[:bottom+1], s.im[:bottom+1], s.square.Data, s.square.Stride, s.wide.Cols, s.wide.Data, s.wide.Stride,
		s.tall.Rows, s.tall.Data, s.tall.Stride, s.work, len(s.work), 0)
}

// sweep applies one QR step to the active block, with the last of the available shifts.
func (s *schur) sweep(top, bottom, available, stalled int) {
	count := min(s.shifts, bottom-top) &^ 1
	if available < 2 || stalled%schurPatience == schurPatience-1 {
		s.exceptionalShifts(bottom, count)
	} else {
		count = s.pairShifts(bottom, available, count)
	}
	n, vectors, first := s.h.Rows, !s.z.Empty(), bottom+1-count
	accumulate := min(1, count/schurAccumulatedShifts)
	s.Dlaqr5(vectors, vectors, accumulate, n, top, bottom, count, s.re[first:bottom+1], s.im[first:bottom+1],
		s.h.Data, s.h.Stride, 0, n-1, s.z.Data, s.z.Stride, s.work, 3, s.square.Data, s.square.Stride,
		s.tall.Rows, s.tall.Data, s.tall.Stride, s.wide.Cols, s.wide.Data, s.wide.Stride)
}

// pairShifts arranges up to most of the available shifts, before bottom, in pairs that are
// both real or conjugate. It takes the smallest, which suits graded matrices, and returns
// their number.
func (s *schur) pairShifts(bottom, available, most int) (count int) {
	var values []complex128 // one of each conjugate pair
	for i := bottom + 1 - available; i <= bottom; i++ {
		if s.im[i] >= 0 {
			values = append(values, complex(s.re[i], s.im[i]))
		}
	}
	slices.SortStableFunc(values, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	var unpaired []complex128
	for _, v := range values {
		if unpaired = append(unpaired, v); imag(v) > 0 {
			unpaired = append(unpaired, cmplx.Conj(v))
		} else if len(unpaired) == 1 {
			continue
		}
		pair := unpaired[len(unpaired)-2:]
		unpaired = unpaired[:len(unpaired)-2]
		s.setShifts(bottom-count, pair[0], pair[1])
		if count += 2; count == most {
			break
		}
	}
	return count
}

func (s *schur) setShifts(last int, a, b complex128) {
	s.re[last-1], s.im[last-1], s.re[last], s.im[last] = real(a), imag(a), real(b), imag(b)
}

// exceptionalShifts makes up shifts from the size of the subdiagonal, with Wilkinson's
// constants. They end the stagnation of matrices such as a cyclic permutation.
func (s *schur) exceptionalShifts(bottom, count int) {
	for i := bottom; i > bottom-count; i -= 2 {
		size := math.Abs(s.h.At(i, i-1)) + math.Abs(s.h.At(i-1, i-2))
		shift := complex(s.h.At(i, i)+0.75*size, math.Sqrt(0.4375)*size)
		s.setShifts(i, shift, cmplx.Conj(shift))
	}
}
