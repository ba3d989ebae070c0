// The routines for small matrices, which package small factors in place.

package lapackimpl

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/small"
)

// isSmall reports whether an m×n matrix is fastest in package small. The tests of the other routines
// turn that off. Shown by Gonum.
func (impl Implementation) isSmall(m, n int) bool {
	const longest, area, scalarArea = 256, 64 * 64, 12 * 12
	return !impl.eager && max(m, n) <= longest && (m*n <= scalarArea || m*n <= area && kernel.For[float64]().Lanes > 1)
}

// A product is one triangle, or the product of two.
type product struct {
	factors [2]small.Triangle[float64]
	count   int
}

func triangleOf(ul blas.Uplo, d blas.Diag, n int, a []float64, lda int) product {
	return product{[2]small.Triangle[float64]{{Data: a, Order: n, Stride: lda, Upper: ul == blas.Upper, Unit: d == blas.Unit}}, 1}
}

func luOf(n int, a []float64, lda int) product {
	return product{[2]small.Triangle[float64]{{Data: a, Order: n, Stride: lda, Unit: true}, {Data: a, Order: n, Stride: lda, Upper: true}}, 2}
}

func choleskyOf(ul blas.Uplo, n int, a []float64, lda int) product {
	upper := ul == blas.Upper
	return product{[2]small.Triangle[float64]{{Data: a, Order: n, Stride: lda, Upper: upper, Trans: upper}, {Data: a, Order: n, Stride: lda, Upper: upper, Trans: !upper}}, 2}
}

// solve multiplies so many columns of b by the inverse of p, or of its transpose.
func (p *product) solve(k *kernel.Set[float64], trans bool, b []float64, ldb, cols int) {
	for i := range p.count {
		t := &p.factors[i]
		if trans {
			t = &p.factors[p.count-1-i]
		}
		t.Trans = t.Trans != trans
		t.Solve(k, b, ldb, cols)
		t.Trans = t.Trans != trans
	}
}

// inverse returns that of p, or of its transpose, without gaps.
func (p *product) inverse(k *kernel.Set[float64], trans bool) *scratch.Buffer[float64] {
	n := p.factors[0].Order
	buffer := scratch.Get[float64](n * n)
	small.SetIdentity(buffer.Data, n, n)
	p.solve(k, trans, buffer.Data, n, n)
	return buffer
}

// reciprocalCondition is the function of that name for a small matrix, whose whole inverse costs less
// than the solves of the estimate. It still returns that estimate, and not the true value.
func (p *product) reciprocalCondition(kind lapack.MatrixNorm, norm float64) (float64, bool) {
	k, n := kernel.For[float64](), p.factors[0].Order
	// The estimate multiplies by two fixed vectors, which go beside the identity. The one of alternating
	// signs catches the matrices that mislead the search.
	stride := n + 2
	buffer := scratch.Get[float64]((n + 2) * stride)
	m, mean, growth := buffer.Data[:n*stride], 1/float64(n), 1/float64(max(n-1, 1))
	small.SetIdentity(m, n, stride)
	for i, sign := 0, 1.0; i < n; i, sign = i+1, -sign {
		m[i*stride+n], m[i*stride+n+1] = mean, sign*(1+float64(i)*growth)
	}
	p.solve(k, kind == lapack.MaxRowSum, m, stride, stride)
	estimate := estimateNorm(k, n, m, buffer.Data[n*stride:])
	buffer.Release()
	return 1 / estimate / norm, 0 < estimate && estimate <= math.MaxFloat64 && norm > 0 && ordinary(norm)
}

// estimateNorm returns Higham's estimate of the 1-norm of a matrix of order n, as LAPACK's xLACN2
// finds it. m has that matrix, and beside it its products with the two vectors. The result is NaN or
// infinite if those are. work has room for two rows.
func estimateNorm(k *kernel.Set[float64], n int, m, work []float64) float64 {
	const maxColumns, signBit = 4, 1 << 63
	stride, y, signs := n+2, work[:n], work[n:2*n]
	// measure returns the 1-norm of a column, takes its signs, and reports whether they are new.
	measure := func(column int) (norm float64, changed bool) {
		var differences uint64
		for i, old := range signs {
			bits := math.Float64bits(m[i*stride+column])
			norm, differences = norm+math.Float64frombits(bits&^signBit), differences|(bits^math.Float64bits(old))
			signs[i] = math.Float64frombits(bits&signBit | math.Float64bits(1))
		}
		return norm, differences&signBit != 0
	}
	alternating, _ := measure(n + 1)
	estimate, _ := measure(n)
	if n == 1 || !(estimate <= math.MaxFloat64) {
		return estimate
	}
	// Each step takes the column along which the norm grows fastest.
	for step, column := 0, -1; step < maxColumns; step++ {
		k.CombineRows(y, 1, signs, 1, m, stride, n, 0, 1)
		best, largest := 0, uint64(0)
		for j, v := range y {
			if size := math.Float64bits(v) &^ signBit; size > largest {
				best, largest = j, size
			}
		}
		if column >= 0 && y[column] == math.Float64frombits(largest) {
			break
		}
		norm, changed := measure(best)
		isBetter := changed && norm > estimate
		if column, estimate = best, norm; !isBetter {
			break
		}
	}
	return max(estimate, 2*alternating/float64(3*n))
}

// invertSmallLU is Dgetri for regular factors. Solving for the transpose keeps X·A − I small, as gonum does.
func invertSmallLU(n int, a []float64, lda int, swaps []int) {
	k, lu := kernel.For[float64](), luOf(n, a, lda)
	buffer := lu.inverse(k, true)
	for i := n - 1; i >= 0; i-- {
		if swaps[i] != i {
			small.SwapRows(k, buffer.Data[i*n:][:n], buffer.Data[swaps[i]*n:])
		}
	}
	small.Transpose(k, n, n, buffer.Data, n, a, lda)
	buffer.Release()
}

// invertSmallTriangle is Dtrtri for a regular triangle.
func invertSmallTriangle(ul blas.Uplo, d blas.Diag, n int, a []float64, lda int) {
	t := triangleOf(ul, d, n, a, lda)
	buffer := t.inverse(kernel.For[float64](), true)
	triangle := trapezoid{dense.Matrix{Data: a, Rows: n, Cols: n, Stride: lda}, blasimpl.HalfOf(ul), d == blas.Unit}
	for i := range n {
		row, from, _ := triangle.row(i)
		for j := range row {
			row[j] = buffer.Data[(from+j)*n+i]
		}
	}
	buffer.Release()
}
