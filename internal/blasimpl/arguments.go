package blasimpl

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
)

// A vector is an argument of n elements, inc apart. It runs backwards if inc is
// negative.
type vector[E kernel.Float] struct {
	data   []E
	n, inc int
}

func (v *vector[E]) valid() bool { return v.inc != 0 && (v.n-1)*max(v.inc, -v.inc) < len(v.data) }

func adjacent[E kernel.Float](n int, x []E, inc int) bool { return inc == 1 && n <= len(x) }

// copied returns the number of elements that gather copies.
func (v *vector[E]) copied() float64 {
	if v.inc == 1 {
		return 0
	}
	return float64(v.n)
}

// gather returns the elements as a contiguous slice. Unless inc is 1 that is a
// copy, and the caller must pass its buffer to release or scatter.
func (v *vector[E]) gather() ([]E, *scratch.Buffer[E]) {
	if v.inc == 1 {
		return v.data[:v.n], nil
	}
	buffer := scratch.Get[E](v.n)
	packed, p := buffer.Data, max(0, (1-v.n)*v.inc)
	for i := range packed {
		packed[i] = v.data[p]
		p += v.inc
	}
	return packed, buffer
}

// scatter copies the buffer from gather back into v, and releases it.
func (v *vector[E]) scatter(buffer *scratch.Buffer[E]) {
	if buffer == nil {
		return
	}
	p := max(0, (1-v.n)*v.inc)
	for _, value := range buffer.Data {
		v.data[p] = value
		p += v.inc
	}
	buffer.Release()
}

func release[E kernel.Float](buffer *scratch.Buffer[E]) {
	if buffer != nil {
		buffer.Release()
	}
}

// General returns a matrix argument, and whether it is valid and not empty.
func General[E kernel.Float](rows, cols int, a []E, lda int) (dense.Mat[E], bool) {
	return dense.Mat[E]{Data: a, Rows: rows, Cols: cols, Stride: lda}, fits(rows, cols, len(a), lda)
}

func fits(rows, cols, length, lda int) bool {
	return rows > 0 && cols > 0 && lda >= cols && (rows-1)*lda+cols <= length
}

// ValidTranspose reports whether t is one of its constants.
func ValidTranspose(t blas.Transpose) bool {
	return t == blas.NoTrans || t == blas.Trans || t == blas.ConjTrans
}

// ValidUplo reports whether ul names one triangle.
func ValidUplo(ul blas.Uplo) bool { return ul == blas.Upper || ul == blas.Lower }

// ValidSide reports whether s is one of its constants.
func ValidSide(s blas.Side) bool { return s == blas.Left || s == blas.Right }

// ValidTriangle reports whether the three arguments that describe a triangle are valid.
func ValidTriangle(ul blas.Uplo, t blas.Transpose, d blas.Diag) bool {
	return ValidUplo(ul) && ValidTranspose(t) && (d == blas.Unit || d == blas.NonUnit)
}

// Singular reports whether a triangle has a zero on its diagonal.
func Singular[E kernel.Float](d blas.Diag, a dense.Mat[E]) bool {
	for i := 0; d == blas.NonUnit && i < a.Rows; i++ {
		if a.Data[i*a.Stride+i] == 0 {
			return true
		}
	}
	return false
}

// HalfOf returns the triangle that ul names.
func HalfOf(ul blas.Uplo) gemm.Half {
	if ul == blas.Upper {
		return gemm.Upper
	}
	return gemm.Lower
}
