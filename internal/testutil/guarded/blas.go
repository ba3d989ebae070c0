package guarded

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/blasimpl"
)

// BLAS runs each replaced routine on copies of its operands that lie beside guard pages.
type BLAS struct{ blasimpl.Implementation }

// Sdot runs on guarded operands.
func (g BLAS) Sdot(n int, x []float32, incX int, y []float32, incY int) float32 {
	defer place(&x, &y)()
	return g.Implementation.Sdot(n, x, incX, y, incY)
}

// Snrm2 runs on guarded operands.
func (g BLAS) Snrm2(n int, x []float32, incX int) float32 {
	defer place(&x)()
	return g.Implementation.Snrm2(n, x, incX)
}

// Saxpy runs on guarded operands.
func (g BLAS) Saxpy(n int, alpha float32, x []float32, incX int, y []float32, incY int) {
	defer place(&x, &y)()
	g.Implementation.Saxpy(n, alpha, x, incX, y, incY)
}

// Sscal runs on guarded operands.
func (g BLAS) Sscal(n int, alpha float32, x []float32, incX int) {
	defer place(&x)()
	g.Implementation.Sscal(n, alpha, x, incX)
}

// Sswap runs on guarded operands.
func (g BLAS) Sswap(n int, x []float32, incX int, y []float32, incY int) {
	defer place(&x, &y)()
	g.Implementation.Sswap(n, x, incX, y, incY)
}

// Srot runs on guarded operands.
func (g BLAS) Srot(n int, x []float32, incX int, y []float32, incY int, c, s float32) {
	defer place(&x, &y)()
	g.Implementation.Srot(n, x, incX, y, incY, c, s)
}

// Sgemv runs on guarded operands.
func (g BLAS) Sgemv(tA blas.Transpose, m, n int, alpha float32, a []float32, lda int, x []float32, incX int, beta float32, y []float32, incY int) {
	defer place(&a, &x, &y)()
	g.Implementation.Sgemv(tA, m, n, alpha, a, lda, x, incX, beta, y, incY)
}

// Sger runs on guarded operands.
func (g BLAS) Sger(m, n int, alpha float32, x []float32, incX int, y []float32, incY int, a []float32, lda int) {
	defer place(&x, &y, &a)()
	g.Implementation.Sger(m, n, alpha, x, incX, y, incY, a, lda)
}

// Ssymv runs on guarded operands.
func (g BLAS) Ssymv(ul blas.Uplo, n int, alpha float32, a []float32, lda int, x []float32, incX int, beta float32, y []float32, incY int) {
	defer place(&a, &x, &y)()
	g.Implementation.Ssymv(ul, n, alpha, a, lda, x, incX, beta, y, incY)
}

// Strmv runs on guarded operands.
func (g BLAS) Strmv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float32, lda int, x []float32, incX int) {
	defer place(&a, &x)()
	g.Implementation.Strmv(ul, tA, d, n, a, lda, x, incX)
}

// Strsv runs on guarded operands.
func (g BLAS) Strsv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float32, lda int, x []float32, incX int) {
	defer place(&a, &x)()
	g.Implementation.Strsv(ul, tA, d, n, a, lda, x, incX)
}

// Sgemm runs on guarded operands.
func (g BLAS) Sgemm(tA, tB blas.Transpose, m, n, k int, alpha float32, a []float32, lda int, b []float32, ldb int, beta float32, c []float32, ldc int) {
	defer place(&a, &b, &c)()
	g.Implementation.Sgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

// Ssymm runs on guarded operands.
func (g BLAS) Ssymm(s blas.Side, ul blas.Uplo, m, n int, alpha float32, a []float32, lda int, b []float32, ldb int, beta float32, c []float32, ldc int) {
	defer place(&a, &b, &c)()
	g.Implementation.Ssymm(s, ul, m, n, alpha, a, lda, b, ldb, beta, c, ldc)
}

// Ssyrk runs on guarded operands.
func (g BLAS) Ssyrk(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float32, a []float32, lda int, beta float32, c []float32, ldc int) {
	defer place(&a, &c)()
	g.Implementation.Ssyrk(ul, tA, n, k, alpha, a, lda, beta, c, ldc)
}

// Ssyr2k runs on guarded operands.
func (g BLAS) Ssyr2k(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float32, a []float32, lda int, b []float32, ldb int, beta float32, c []float32, ldc int) {
	defer place(&a, &b, &c)()
	g.Implementation.Ssyr2k(ul, tA, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

// Strmm runs on guarded operands.
func (g BLAS) Strmm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float32, a []float32, lda int, b []float32, ldb int) {
	defer place(&a, &b)()
	g.Implementation.Strmm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
}

// Strsm runs on guarded operands.
func (g BLAS) Strsm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float32, a []float32, lda int, b []float32, ldb int) {
	defer place(&a, &b)()
	g.Implementation.Strsm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
}

// Ddot runs on guarded operands.
func (g BLAS) Ddot(n int, x []float64, incX int, y []float64, incY int) float64 {
	defer place(&x, &y)()
	return g.Implementation.Ddot(n, x, incX, y, incY)
}

// Dnrm2 runs on guarded operands.
func (g BLAS) Dnrm2(n int, x []float64, incX int) float64 {
	defer place(&x)()
	return g.Implementation.Dnrm2(n, x, incX)
}

// Daxpy runs on guarded operands.
func (g BLAS) Daxpy(n int, alpha float64, x []float64, incX int, y []float64, incY int) {
	defer place(&x, &y)()
	g.Implementation.Daxpy(n, alpha, x, incX, y, incY)
}

// Dscal runs on guarded operands.
func (g BLAS) Dscal(n int, alpha float64, x []float64, incX int) {
	defer place(&x)()
	g.Implementation.Dscal(n, alpha, x, incX)
}

// Dswap runs on guarded operands.
func (g BLAS) Dswap(n int, x []float64, incX int, y []float64, incY int) {
	defer place(&x, &y)()
	g.Implementation.Dswap(n, x, incX, y, incY)
}

// Drot runs on guarded operands.
func (g BLAS) Drot(n int, x []float64, incX int, y []float64, incY int, c, s float64) {
	defer place(&x, &y)()
	g.Implementation.Drot(n, x, incX, y, incY, c, s)
}

// Dgemv runs on guarded operands.
func (g BLAS) Dgemv(tA blas.Transpose, m, n int, alpha float64, a []float64, lda int, x []float64, incX int, beta float64, y []float64, incY int) {
	defer place(&a, &x, &y)()
	g.Implementation.Dgemv(tA, m, n, alpha, a, lda, x, incX, beta, y, incY)
}

// Dger runs on guarded operands.
func (g BLAS) Dger(m, n int, alpha float64, x []float64, incX int, y []float64, incY int, a []float64, lda int) {
	defer place(&x, &y, &a)()
	g.Implementation.Dger(m, n, alpha, x, incX, y, incY, a, lda)
}

// Dsymv runs on guarded operands.
func (g BLAS) Dsymv(ul blas.Uplo, n int, alpha float64, a []float64, lda int, x []float64, incX int, beta float64, y []float64, incY int) {
	defer place(&a, &x, &y)()
	g.Implementation.Dsymv(ul, n, alpha, a, lda, x, incX, beta, y, incY)
}

// Dtrmv runs on guarded operands.
func (g BLAS) Dtrmv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float64, lda int, x []float64, incX int) {
	defer place(&a, &x)()
	g.Implementation.Dtrmv(ul, tA, d, n, a, lda, x, incX)
}

// Dtrsv runs on guarded operands.
func (g BLAS) Dtrsv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float64, lda int, x []float64, incX int) {
	defer place(&a, &x)()
	g.Implementation.Dtrsv(ul, tA, d, n, a, lda, x, incX)
}

// Dgemm runs on guarded operands.
func (g BLAS) Dgemm(tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	defer place(&a, &b, &c)()
	g.Implementation.Dgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

// Dsymm runs on guarded operands.
func (g BLAS) Dsymm(s blas.Side, ul blas.Uplo, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	defer place(&a, &b, &c)()
	g.Implementation.Dsymm(s, ul, m, n, alpha, a, lda, b, ldb, beta, c, ldc)
}

// Dsyrk runs on guarded operands.
func (g BLAS) Dsyrk(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float64, a []float64, lda int, beta float64, c []float64, ldc int) {
	defer place(&a, &c)()
	g.Implementation.Dsyrk(ul, tA, n, k, alpha, a, lda, beta, c, ldc)
}

// Dsyr2k runs on guarded operands.
func (g BLAS) Dsyr2k(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	defer place(&a, &b, &c)()
	g.Implementation.Dsyr2k(ul, tA, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

// Dtrmm runs on guarded operands.
func (g BLAS) Dtrmm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	defer place(&a, &b)()
	g.Implementation.Dtrmm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
}

// Dtrsm runs on guarded operands.
func (g BLAS) Dtrsm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float64, a []float64, lda int, b []float64, ldb int) {
	defer place(&a, &b)()
	g.Implementation.Dtrsm(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
}
