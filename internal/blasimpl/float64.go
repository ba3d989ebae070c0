package blasimpl

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/small"
)

// Ddot returns xᵀy.
func (impl Implementation) Ddot(n int, x []float64, incX int, y []float64, incY int) float64 {
	if n >= blasLeastLength && adjacent(n, x, incX) && adjacent(n, y, incY) {
		return kernel.For[float64]().Dot(x[:n], y)
	}
	return impl.fallback.Ddot(n, x, incX, y, incY)
}

// Dnrm2 returns ‖x‖₂, without overflow or underflow on the way.
func (impl Implementation) Dnrm2(n int, x []float64, incX int) float64 {
	if isShort(n, x, incX) {
		if norm, ok := shortNorm(n, x, incX); ok {
			return norm
		}
	}
	if n >= blasLeastLength*gatherCost(incX, 1) && incX > 0 && (n-1)*incX < len(x) {
		return nrm2(n, x, incX)
	}
	return impl.fallback.Dnrm2(n, x, incX)
}

// Daxpy computes y += alpha·x.
func (impl Implementation) Daxpy(n int, alpha float64, x []float64, incX int, y []float64, incY int) {
	if n >= blasLeastLength && alpha != 0 && adjacent(n, x, incX) && adjacent(n, y, incY) {
		kernel.For[float64]().Axpy(y[:n], x, alpha)
		return
	}
	impl.fallback.Daxpy(n, alpha, x, incX, y, incY)
}

// Dscal computes x *= alpha.
func (impl Implementation) Dscal(n int, alpha float64, x []float64, incX int) {
	if isShort(n, x, incX) && alpha != 0 {
		for i := 0; i < n*incX; i += incX {
			x[i] *= alpha
		}
		return
	}
	if n >= blasLeastLength && alpha != 0 && adjacent(n, x, incX) {
		kernel.For[float64]().Scale(x[:n], alpha)
		return
	}
	impl.fallback.Dscal(n, alpha, x, incX)
}

// Dswap exchanges x and y.
func (impl Implementation) Dswap(n int, x []float64, incX int, y []float64, incY int) {
	if isShort(n, x, incX) && isShort(n, y, incY) {
		for i := range n {
			x[i*incX], y[i*incY] = y[i*incY], x[i*incX]
		}
		return
	}
	if n >= blasLeastLength && adjacent(n, x, incX) && adjacent(n, y, incY) {
		kernel.For[float64]().Swap(x[:n], y)
		return
	}
	impl.fallback.Dswap(n, x, incX, y, incY)
}

// Drot computes x, y = c·x + s·y, c·y − s·x.
func (impl Implementation) Drot(n int, x []float64, incX int, y []float64, incY int, c, s float64) {
	if n >= blasLeastLength && adjacent(n, x, incX) && adjacent(n, y, incY) {
		kernel.For[float64]().Givens(x[:n], y, c, s)
		return
	}
	impl.fallback.Drot(n, x, incX, y, incY, c, s)
}

// Dgemv computes y = alpha·op(A)·x + beta·y, where A is m×n.
func (impl Implementation) Dgemv(tA blas.Transpose, m, n int, alpha float64, a []float64, lda int, x []float64, incX int, beta float64, y []float64, incY int) {
	if isSmallWithVectors(tA, m, n, len(a), lda, len(x), incX, len(y), incY) && isPlain(alpha) {
		small.MulVec(kernel.For[float64](), tA != blas.NoTrans, m, n, alpha, a, lda, x, incX, beta, y, incY)
		return
	}
	if !generalVector(tA, m, n, alpha, a, lda, x, incX, beta, y, incY) {
		impl.fallback.Dgemv(tA, m, n, alpha, a, lda, x, incX, beta, trimmed(y, tA, n, incY), incY)
	}
}

// Dger computes A += alpha·x·yᵀ, where A is m×n.
func (impl Implementation) Dger(m, n int, alpha float64, x []float64, incX int, y []float64, incY int, a []float64, lda int) {
	if incY == 1 && isSmallWithVectors(blas.Trans, m, n, len(a), lda, len(x), incX, len(y), incY) && isPlain(alpha) {
		kernel.For[float64]().MulDirect(m, n, 1, alpha, x, incX, 0, y, 0, 1, a, lda)
		return
	}
	if tinyRankOne(m, n, incX, incY) || !ger(m, n, alpha, x, incX, y, incY, a, lda) {
		impl.fallback.Dger(m, n, alpha, x, incX, y, incY, a, lda)
	}
}

// Dsymv computes y = alpha·A·x + beta·y, where A is symmetric.
func (impl Implementation) Dsymv(ul blas.Uplo, n int, alpha float64, a []float64, lda int, x []float64, incX int, beta float64, y []float64, incY int) {
	if n < blasLeastOrder || !symv(ul, n, alpha, a, lda, x, incX, beta, y, incY) {
		impl.fallback.Dsymv(ul, n, alpha, a, lda, x, incX, beta, y, incY)
	}
}

// Dtrmv computes x = op(A)·x, where A is triangular.
func (impl Implementation) Dtrmv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float64, lda int, x []float64, incX int) {
	if n < 2*blasLeastOrder || !triangleVector(false, ul, tA, d, n, a, lda, x, incX) {
		impl.fallback.Dtrmv(ul, tA, d, n, a, lda, x, incX)
	}
}

// Dtrsv computes x = op(A)⁻¹·x, where A is triangular.
func (impl Implementation) Dtrsv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float64, lda int, x []float64, incX int) {
	if n < blasLeastOrder || !triangleVector(true, ul, tA, d, n, a, lda, x, incX) {
		impl.fallback.Dtrsv(ul, tA, d, n, a, lda, x, incX)
	}
}

// Dgemm computes C = alpha·op(A)·op(B) + beta·C, where C is m×n.
func (impl Implementation) Dgemm(tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	if set := kernel.For[float64](); isSmallProduct(tA, tB, m, n, k, len(a), lda, len(b), ldb, len(c), ldc) && small.Fits(set, m, n, k) && isPlain(alpha) {
		small.Mul(set, tA != blas.NoTrans, tB != blas.NoTrans, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
		return
	}
	if !generalProduct(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc) {
		impl.fallback.Dgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
	}
}

// Dsymm computes C = alpha·A·B + beta·C or C = alpha·B·A + beta·C, where A is
// symmetric.
func (impl Implementation) Dsymm(s blas.Side, ul blas.Uplo, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	if tiny(m, n, min(m, n)) || !symm(s, ul, m, n, alpha, a, lda, b, ldb, beta, c, ldc) {
		impl.fallback.Dsymm(s, ul, m, n, alpha, a, lda, b, ldb, beta, c, ldc)
	}
}

// Dsyrk computes one half of C = alpha·op(A)·op(A)ᵀ + beta·C.
func (impl Implementation) Dsyrk(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float64, a []float64, lda int, beta float64, c []float64, ldc int) {
	if tiny(n, n, k) || !syrk(ul, tA, n, k, alpha, a, lda, beta, c, ldc) {
		impl.fallback.Dsyrk(ul, tA, n, k, alpha, a, lda, beta, c, ldc)
	}
}

// Dsyr2k computes one half of
// C = alpha·op(A)·op(B)ᵀ + alpha·op(B)·op(A)ᵀ + beta·C.
func (impl Implementation) Dsyr2k(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	if tiny(n, n, k) || !syr2k(ul, tA, n, k, alpha, a, lda, b, ldb, beta, c, ldc) {
		impl.fallback.Dsyr2k(ul, tA, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
	}
}

// Dtrmm computes B = alpha·op(A)·B or B = alpha·B·op(A), where A is triangular.
func (impl Implementation) Dtrmm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	if m*n < blasLeastTriangle || !triangleMatrix(false, s, ul, tA, d, m, n, alpha, a, lda, b, ldb) {
		impl.fallback.Dtrmm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
	}
}

// Dtrsm computes B = alpha·op(A)⁻¹·B or B = alpha·B·op(A)⁻¹, where A is
// triangular.
func (impl Implementation) Dtrsm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	if m*n < blasLeastTriangle || !triangleMatrix(true, s, ul, tA, d, m, n, alpha, a, lda, b, ldb) {
		impl.fallback.Dtrsm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
	}
}
