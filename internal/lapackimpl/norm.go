package lapackimpl

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
)

// The least orders, and numbers of elements, at which a routine is faster than gonum's.
// Solves and condition estimates are faster at every order.
const (
	lapackLeastNormArea = 64
)

// Dlange returns a norm of A.
func (impl Implementation) Dlange(kind lapack.MatrixNorm, m, n int, a []float64, lda int, work []float64) float64 {
	if matrix, valid := general(m, n, a, lda); valid && impl.gains(m*n, lapackLeastNormArea) {
		if value, ok := (trapezoid{Matrix: matrix}).norm(kind, work); ok {
			return value
		}
	}
	return impl.fallback.Dlange(kind, m, n, a, lda, work)
}

// Dlantr returns a norm of the upper or lower trapezoid of A.
func (impl Implementation) Dlantr(kind lapack.MatrixNorm, ul blas.Uplo, d blas.Diag, m, n int, a []float64, lda int, work []float64) float64 {
	if matrix, valid := general(m, n, a, lda); valid && impl.gains(m*n, lapackLeastNormArea) && blasimpl.ValidTriangle(ul, blas.NoTrans, d) {
		if value, ok := (trapezoid{matrix, blasimpl.HalfOf(ul), d == blas.Unit}).norm(kind, work); ok {
			return value
		}
	}
	return impl.fallback.Dlantr(kind, ul, d, m, n, a, lda, work)
}

// Dlansy returns a norm of the symmetric matrix of which A holds a triangle.
func (impl Implementation) Dlansy(kind lapack.MatrixNorm, ul blas.Uplo, n int, a []float64, lda int, work []float64) float64 {
	if matrix, valid := general(n, n, a, lda); valid && impl.gains(n*n, lapackLeastNormArea) && blasimpl.ValidUplo(ul) {
		if value, ok := symmetricNorm(kind, matrix, blasimpl.HalfOf(ul), work); ok {
			return value
		}
	}
	return impl.fallback.Dlansy(kind, ul, n, a, lda, work)
}

// A trapezoid is a half of a matrix, or the whole. If unit is set, the diagonal counts as ones.
type trapezoid struct {
	dense.Matrix
	half gemm.Half
	unit bool
}

// row returns the elements of row i that count as they are stored, the column of the first,
// and the magnitude that the diagonal has besides.
func (t *trapezoid) row(i int) (x []float64, from int, diagonal float64) {
	edge := i
	if t.unit {
		edge += int(t.half)
		if i < t.Cols {
			diagonal = 1
		}
	}
	from, to := t.half.Columns(edge, t.Cols)
	return t.Data[i*t.Stride:][from:to], from, diagonal
}

// norm reports false if the arguments are bad or the norm is not finite, which is for gonum
// to judge.
func (t trapezoid) norm(kind lapack.MatrixNorm, work []float64) (value float64, ok bool) {
	if kind == lapack.MaxColumnSum && len(work) >= t.Cols {
		return t.maxColumnSum(work[:t.Cols])
	}
	if t.half == gemm.Whole && t.Contiguous() && kind != lapack.MaxRowSum {
		t.Matrix = dense.RowVector(t.Data[:t.Rows*t.Cols])
	}
	for i := range t.Rows {
		switch x, _, diagonal := t.row(i); kind {
		case lapack.MaxAbs:
			value = max(value, largestOf(x), diagonal)
		case lapack.MaxRowSum:
			value = max(value, sumOfMagnitudes(x)+diagonal)
		case lapack.Frobenius:
			value = dense.Hypotenuse(value, dense.Hypotenuse(dense.Norm(x), diagonal))
		default:
			return 0, false
		}
	}
	return value, dense.Finite(value)
}

func (t *trapezoid) maxColumnSum(sums []float64) (value float64, ok bool) {
	clear(sums)
	for i := range t.Rows {
		x, from, diagonal := t.row(i)
		addMagnitudes(sums[from:], x)
		if diagonal > 0 {
			sums[i] += diagonal
		}
	}
	value = largestOf(sums)
	return value, dense.Finite(value)
}

func symmetricNorm(kind lapack.MatrixNorm, a dense.Matrix, half gemm.Half, work []float64) (value float64, ok bool) {
	strict := trapezoid{a, half, true}
	switch {
	case kind == lapack.MaxAbs:
		value = largest(a, half)
	case kind == lapack.Frobenius:
		for i := range a.Rows {
			x, _, _ := strict.row(i)
			value = dense.Hypotenuse(value, dense.Hypotenuse(math.Sqrt2*dense.Norm(x), a.At(i, i)))
		}
	case (kind == lapack.MaxRowSum || kind == lapack.MaxColumnSum) && len(work) >= a.Rows:
		sums := work[:a.Rows]
		clear(sums)
		for i := range sums {
			x, from, _ := strict.row(i)
			addMagnitudes(sums[from:], x)
			sums[i] += sumOfMagnitudes(x) + math.Abs(a.At(i, i))
		}
		value = largestOf(sums)
	default:
		return 0, false
	}
	return value, dense.Finite(value)
}

// largest returns the largest magnitude in a half of a, or NaN if it holds one.
func largest(a dense.Matrix, half gemm.Half) (value float64) {
	if half == gemm.Whole && a.Contiguous() {
		return largestOf(a.Data[:a.Rows*a.Cols])
	}
	for i := range a.Rows {
		from, to := half.Columns(i, a.Cols)
		value = max(value, largestOf(a.Row(i)[from:to]))
	}
	return value
}

// largestOf compares the bits without the sign, which order magnitudes and put NaN last.
func largestOf(x []float64) float64 {
	var bits uint64
	for _, v := range x {
		bits = max(bits, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(bits >> 1)
}

func sumOfMagnitudes(x []float64) (sum float64) {
	if len(x) >= 12 {
		return kernel.For[float64]().AbsSum(x)
	}
	for _, v := range x {
		sum += math.Abs(v)
	}
	return sum
}

func addMagnitudes(sums, x []float64) { kernel.For[float64]().AddAbs(sums[:len(x)], x) }
