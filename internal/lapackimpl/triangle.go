package lapackimpl

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/matvec"
)

// solve computes B = op(A)⁻¹·B, where A is triangular.
func solve(ul blas.Uplo, t blas.Transpose, d blas.Diag, a, b dense.Matrix) {
	if b.Cols == 1 && b.Stride == 1 {
		triangle := matvec.Triangle[float64]{Stored: a, Upper: ul == blas.Upper, Trans: t != blas.NoTrans, Unit: d == blas.Unit}
		triangle.Solve(b.Data[:b.Rows])
		return
	}
	blasimpl.Implementation{}.Dtrsm(blas.Left, ul, t, d, b.Rows, b.Cols, 1, a.Data, a.Stride, b.Data, b.Stride)
}

// Dtrtrs solves op(A)·X = B in place, where A is triangular, unless A is singular.
func (impl Implementation) Dtrtrs(ul blas.Uplo, t blas.Transpose, d blas.Diag, n, nrhs int, a []float64, lda int, b []float64, ldb int) (ok bool) {
	triangle, okA := general(n, n, a, lda)
	x, okB := general(n, nrhs, b, ldb)
	if !okA || !okB || !blasimpl.ValidTriangle(ul, t, d) {
		return impl.fallback.Dtrtrs(ul, t, d, n, nrhs, a, lda, b, ldb)
	}
	if blasimpl.Singular(d, triangle) {
		return false
	}
	solve(ul, t, d, triangle, x)
	return true
}

// Dtrtri inverts a triangular A in place, unless it is singular.
func (impl Implementation) Dtrtri(ul blas.Uplo, d blas.Diag, n int, a []float64, lda int) (ok bool) {
	triangle, valid := general(n, n, a, lda)
	if !impl.gains(n, lapackLeastInverse) || !valid || !blasimpl.ValidTriangle(ul, blas.NoTrans, d) || !canTurn(ul, triangle) {
		return impl.fallback.Dtrtri(ul, d, n, a, lda)
	}
	if blasimpl.Singular(d, triangle) {
		return false
	}
	if impl.isSmall(n, n) {
		invertSmallTriangle(ul, d, n, a, lda)
		return true
	}
	if ul == blas.Upper {
		factor.InvertUpper(triangle, d == blas.Unit)
		return true
	}
	// Inverting the transpose would keep A·X − I small, where gonum keeps X·A − I small.
	reversed, buffer := dense.Borrow[float64](n, n)
	defer buffer.Release()
	dense.Copy(reversed, triangle)
	dense.Reverse(reversed)
	factor.InvertUpper(reversed, d == blas.Unit)
	dense.Reverse(reversed)
	for i := range n {
		copy(triangle.Row(i)[:i+1], reversed.Row(i))
	}
	return true
}
