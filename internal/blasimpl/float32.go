package blasimpl

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/small"
)

// Below these sizes, the overhead of a kernel call cancels its gain over gonum's BLAS.
const (
	blasLeastLength   = 40 // length of a vector, in level 1
	blasLeastOrder    = 48 // order of the matrix in symv, trmv and trsv
	blasLeastTriangle = 25 // elements of B in trmm and trsm
)

// Sdot is [BLAS.Ddot] in float32.
func (impl Implementation) Sdot(n int, x []float32, incX int, y []float32, incY int) float32 {
	if n >= blasLeastLength && adjacent(n, x, incX) && adjacent(n, y, incY) {
		return kernel.For[float32]().Dot(x[:n], y)
	}
	return impl.fallback.Sdot(n, x, incX, y, incY)
}

// Snrm2 is [BLAS.Dnrm2] in float32.
func (impl Implementation) Snrm2(n int, x []float32, incX int) float32 {
	if n >= blasLeastLength*gatherCost(incX, 1) && incX > 0 && (n-1)*incX < len(x) {
		return nrm2(n, x, incX)
	}
	return impl.fallback.Snrm2(n, x, incX)
}

// Saxpy is [BLAS.Daxpy] in float32.
func (impl Implementation) Saxpy(n int, alpha float32, x []float32, incX int, y []float32, incY int) {
	if n >= blasLeastLength && alpha != 0 && adjacent(n, x, incX) && adjacent(n, y, incY) {
		kernel.For[float32]().Axpy(y[:n], x, alpha)
		return
	}
	impl.fallback.Saxpy(n, alpha, x, incX, y, incY)
}

// Sscal is [BLAS.Dscal] in float32.
func (impl Implementation) Sscal(n int, alpha float32, x []float32, incX int) {
	if n >= blasLeastLength && alpha != 0 && adjacent(n, x, incX) {
		kernel.For[float32]().Scale(x[:n], alpha)
		return
	}
	impl.fallback.Sscal(n, alpha, x, incX)
}

// Sswap is [BLAS.Dswap] in float32.
func (impl Implementation) Sswap(n int, x []float32, incX int, y []float32, incY int) {
	if n >= blasLeastLength && adjacent(n, x, incX) && adjacent(n, y, incY) {
		kernel.For[float32]().Swap(x[:n], y)
		return
	}
	impl.fallback.Sswap(n, x, incX, y, incY)
}

// Srot is [BLAS.Drot] in float32.
func (impl Implementation) Srot(n int, x []float32, incX int, y []float32, incY int, c, s float32) {
	if n >= blasLeastLength && adjacent(n, x, incX) && adjacent(n, y, incY) {
		kernel.For[float32]().Givens(x[:n], y, c, s)
		return
	}
	impl.fallback.Srot(n, x, incX, y, incY, c, s)
}

// Sgemv is [BLAS.Dgemv] in float32.
func (impl Implementation) Sgemv(tA blas.Transpose, m, n int, alpha float32, a []float32, lda int, x []float32, incX int, beta float32, y []float32, incY int) {
	if isSmallWithVectors(tA, m, n, len(a), lda, len(x), incX, len(y), incY) && isPlain(alpha) {
		small.MulVec(kernel.For[float32](), tA != blas.NoTrans, m, n, alpha, a, lda, x, incX, beta, y, incY)
		return
	}
	if !generalVector(tA, m, n, alpha, a, lda, x, incX, beta, y, incY) {
		impl.fallback.Sgemv(tA, m, n, alpha, a, lda, x, incX, beta, trimmed(y, tA, n, incY), incY)
	}
}

// Sger is [BLAS.Dger] in float32.
func (impl Implementation) Sger(m, n int, alpha float32, x []float32, incX int, y []float32, incY int, a []float32, lda int) {
	if incY == 1 && isSmallWithVectors(blas.Trans, m, n, len(a), lda, len(x), incX, len(y), incY) && isPlain(alpha) {
		kernel.For[float32]().MulDirect(m, n, 1, alpha, x, incX, 0, y, 0, 1, a, lda)
		return
	}
	if tinyRankOne(m, n, incX, incY) || !ger(m, n, alpha, x, incX, y, incY, a, lda) {
		impl.fallback.Sger(m, n, alpha, x, incX, y, incY, a, lda)
	}
}

// Ssymv is [BLAS.Dsymv] in float32.
func (impl Implementation) Ssymv(ul blas.Uplo, n int, alpha float32, a []float32, lda int, x []float32, incX int, beta float32, y []float32, incY int) {
	if n < blasLeastOrder || !symv(ul, n, alpha, a, lda, x, incX, beta, y, incY) {
		impl.fallback.Ssymv(ul, n, alpha, a, lda, x, incX, beta, y, incY)
	}
}

// Strmv is [BLAS.Dtrmv] in float32.
func (impl Implementation) Strmv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float32, lda int, x []float32, incX int) {
	if n < 2*blasLeastOrder || !triangleVector(false, ul, tA, d, n, a, lda, x, incX) {
		impl.fallback.Strmv(ul, tA, d, n, a, lda, x, incX)
	}
}

// Strsv is [BLAS.Dtrsv] in float32.
func (impl Implementation) Strsv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float32, lda int, x []float32, incX int) {
	if n < blasLeastOrder || !triangleVector(true, ul, tA, d, n, a, lda, x, incX) {
		impl.fallback.Strsv(ul, tA, d, n, a, lda, x, incX)
	}
}

// Sgemm is [BLAS.Dgemm] in float32.
func (impl Implementation) Sgemm(tA, tB blas.Transpose, m, n, k int, alpha float32, a []float32, lda int, b []float32, ldb int, beta float32, c []float32, ldc int) {
	if set := kernel.For[float32](); isSmallProduct(tA, tB, m, n, k, len(a), lda, len(b), ldb, len(c), ldc) && small.Fits(set, m, n, k) && isPlain(alpha) {
		small.Mul(set, tA != blas.NoTrans, tB != blas.NoTrans, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
		return
	}
	if !generalProduct(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc) {
		impl.fallback.Sgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
	}
}

// Ssymm is [BLAS.Dsymm] in float32.
func (impl Implementation) Ssymm(s blas.Side, ul blas.Uplo, m, n int, alpha float32, a []float32, lda int, b []float32, ldb int, beta float32, c []float32, ldc int) {
	if tiny(m, n, min(m, n)) || !symm(s, ul, m, n, alpha, a, lda, b, ldb, beta, c, ldc) {
		impl.fallback.Ssymm(s, ul, m, n, alpha, a, lda, b, ldb, beta, c, ldc)
	}
}

// Ssyrk is [BLAS.Dsyrk] in float32.
func (impl Implementation) Ssyrk(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float32, a []float32, lda int, beta float32, c []float32, ldc int) {
	if tiny(n, n, k) || !syrk(ul, tA, n, k, alpha, a, lda, beta, c, ldc) {
		impl.fallback.Ssyrk(ul, tA, n, k, alpha, a, lda, beta, c, ldc)
	}
}

// Ssyr2k is [BLAS.Dsyr2k] in float32.
func (impl Implementation) Ssyr2k(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float32, a []float32, lda int, b []float32, ldb int, beta float32, c []float32, ldc int) {
	if tiny(n, n, k) || !syr2k(ul, tA, n, k, alpha, a, lda, b, ldb, beta, c, ldc) {
		impl.fallback.Ssyr2k(ul, tA, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
	}
}

// Strmm is [BLAS.Dtrmm] in float32.
func (impl Implementation) Strmm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float32, a []float32, lda int, b []float32, ldb int) {
	if m*n < blasLeastTriangle || !triangleMatrix(false, s, ul, tA, d, m, n, alpha, a, lda, b, ldb) {
		impl.fallback.Strmm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
	}
}

// Strsm is [BLAS.Dtrsm] in float32.
func (impl Implementation) Strsm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float32, a []float32, lda int, b []float32, ldb int) {
	if m*n < blasLeastTriangle || !triangleMatrix(true, s, ul, tA, d, m, n, alpha, a, lda, b, ldb) {
		impl.fallback.Strsm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
	}
}
