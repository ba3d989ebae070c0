// Package spectral computes symmetric eigendecompositions, singular value decompositions and real Schur forms of dense
// matrices.
//
// The first two reduce the matrix by Householder reflections, in one pass over it per column, and decompose a bidiagonal
// matrix by divide and conquer. Both are backward stable: the error in each value is a few rounding errors of the largest
// value. Results have the same bits at any thread count, and those of [SVD] and [Eigen] do not depend on which vectors are
// requested. The inputs are not modified.
//
// [EigenTo] and [SVDTo] also preserve the small values and tiny vector components that gonum computes accurately. They
// examine the structure of their input, and use QR iteration where the structure requires it.
package spectral

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
)

type (
	matrix = dense.Mat[float64]
	view   = factor.View
)

const roundoff = 0x1p-53

// A job is one decomposition. Once its context ends, a stage either aborts or returns early
// with its output undefined, so results count only if the context is alive afterwards.
type job struct {
	ctx       context.Context
	k         *kernel.Set[float64]
	borrowed  []*scratch.Buffer[float64]
	structure // of the input, or zero if it was not examined
	// transposed says that the matrix being decomposed is the transpose of the input. That
	// matters to a delicate one, since the two forms lose different tiny quantities.
	transposed bool
	iterated   bool // whether QR iteration found the vectors
	ascending  bool // the order of the values
}

func newJob(ctx context.Context) *job { return &job{ctx: ctx, k: kernel.For[float64]()} }

// poll aborts the job if its context has ended.
func (j *job) poll() { abort.IfDone(j.ctx) }

// zeros borrows a zero matrix until the job is released. Each row can be
// extended to whole cache lines.
func (j *job) zeros(rows, cols int) matrix {
	stride := padded(cols)
	if stride > 256 && (stride+group)%128 < 3*group {
		stride += 4 * group // Keeps the rows of a group out of each other's cache sets.
	}
	m, buffer := dense.BorrowContext[float64](j.ctx, rows, stride)
	j.borrowed = append(j.borrowed, buffer)
	dense.InSlabs(j.ctx, rows, stride, func(from, to int) { kernel.Clear(m.Data[from*stride : to*stride]) })
	m.Cols = cols
	return m
}

func (j *job) vector(n int) []float64 { return j.zeros(1, n).Row(0) }

func (j *job) release() {
	for _, buffer := range j.borrowed {
		buffer.Release()
	}
}

// unitScale returns the power of four that takes size near to 1, or as near as a
// number with a finite reciprocal can. An exact square root stays exact.
func unitScale(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, -max(-1000, min(exponent&^1, 1000)))
}

// roomyScale is unitScale for a matrix whose tiny elements matter. It takes size as high as it
// can go without overflow in a square, which leaves the most room above underflow.
func roomyScale(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, min(490-exponent&^1, 1000))
}

// scale returns the factor by which to multiply an input of the given size.
func (j *job) scale(size float64) float64 {
	if j.delicate() {
		return roomyScale(size)
	}
	return unitScale(size)
}

var errOverflow = errs.New(errs.ErrNotFinite, "the norm of the matrix is too large for float64")

// inputSize returns a norm of a, or an error if a is not finite. If upper is set, it reads
// only that triangle.
func inputSize(a matrix, upper bool) (float64, error) {
	if !upper && a.Contiguous() && !a.Empty() {
		if size := dense.Frobenius(a); operand.Finite(size) {
			return size, nil
		}
	}
	var largest float64
	for i := range a.Rows {
		from := 0
		if upper {
			from = i
		}
		row := a.Row(i)[from:]
		largest = max(largest, dense.Norm(row))
		if operand.Finite(largest) {
			continue
		}
		if _, col, found := operand.FindNotFinite(dense.RowVector(row)); found {
			return 0, errs.New(errs.ErrNotFinite, "the matrix to decompose holds %v in row %d, column %d (counting from 0)", row[col], i, from+col)
		}
		return 0, errOverflow
	}
	return largest, nil
}

// finish undoes the scale of the input on values, and returns the job's error.
func (j *job) finish(values []float64, scale float64) error {
	if err := j.ctx.Err(); err != nil {
		return err
	}
	for i := range values {
		values[i] /= scale
		if !operand.Finite(values[i]) {
			return errOverflow
		}
	}
	return nil
}
