package guarded

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"

	"github.com/randla-go/randla/internal/lapackimpl"
)

// LAPACK runs each replaced routine on copies of its operands that lie beside guard pages.
type LAPACK struct{ lapackimpl.Implementation }

// Dpotrf runs on guarded operands.
func (g LAPACK) Dpotrf(ul blas.Uplo, n int, a []float64, lda int) bool {
	defer place(&a)()
	return g.Implementation.Dpotrf(ul, n, a, lda)
}

// Dpotrs runs on guarded operands.
func (g LAPACK) Dpotrs(ul blas.Uplo, n, nrhs int, a []float64, lda int, b []float64, ldb int) {
	defer place(&a, &b)()
	g.Implementation.Dpotrs(ul, n, nrhs, a, lda, b, ldb)
}

// Dpotri runs on guarded operands.
func (g LAPACK) Dpotri(ul blas.Uplo, n int, a []float64, lda int) bool {
	defer place(&a)()
	return g.Implementation.Dpotri(ul, n, a, lda)
}

// Dgecon runs on guarded operands.
func (g LAPACK) Dgecon(kind lapack.MatrixNorm, n int, a []float64, lda int, anorm float64, work []float64, iwork []int) float64 {
	defer place(&a, &work)()
	return g.Implementation.Dgecon(kind, n, a, lda, anorm, work, iwork)
}

// Dpocon runs on guarded operands.
func (g LAPACK) Dpocon(ul blas.Uplo, n int, a []float64, lda int, anorm float64, work []float64, iwork []int) float64 {
	defer place(&a, &work)()
	return g.Implementation.Dpocon(ul, n, a, lda, anorm, work, iwork)
}

// Dtrcon runs on guarded operands.
func (g LAPACK) Dtrcon(kind lapack.MatrixNorm, ul blas.Uplo, d blas.Diag, n int, a []float64, lda int, work []float64, iwork []int) float64 {
	defer place(&a, &work)()
	return g.Implementation.Dtrcon(kind, ul, d, n, a, lda, work, iwork)
}

// Dgels runs on guarded operands.
func (g LAPACK) Dgels(t blas.Transpose, m, n, nrhs int, a []float64, lda int, b []float64, ldb int, work []float64, lwork int) bool {
	defer place(&a, &b, &work)()
	return g.Implementation.Dgels(t, m, n, nrhs, a, lda, b, ldb, work, lwork)
}

// Dgetrf runs on guarded operands.
func (g LAPACK) Dgetrf(m, n int, a []float64, lda int, ipiv []int) bool {
	defer place(&a)()
	return g.Implementation.Dgetrf(m, n, a, lda, ipiv)
}

// Dgetrs runs on guarded operands.
func (g LAPACK) Dgetrs(t blas.Transpose, n, nrhs int, a []float64, lda int, ipiv []int, b []float64, ldb int) {
	defer place(&a, &b)()
	g.Implementation.Dgetrs(t, n, nrhs, a, lda, ipiv, b, ldb)
}

// Dgetri runs on guarded operands.
func (g LAPACK) Dgetri(n int, a []float64, lda int, ipiv []int, work []float64, lwork int) bool {
	defer place(&a, &work)()
	return g.Implementation.Dgetri(n, a, lda, ipiv, work, lwork)
}

// Dgeev runs on guarded operands.
func (g LAPACK) Dgeev(jobL lapack.LeftEVJob, jobR lapack.RightEVJob, n int, a []float64, lda int, wr, wi, vl []float64, ldvl int, vr []float64, ldvr int, work []float64, lwork int) int {
	defer place(&a, &wr, &wi, &vl, &vr, &work)()
	return g.Implementation.Dgeev(jobL, jobR, n, a, lda, wr, wi, vl, ldvl, vr, ldvr, work, lwork)
}

// Dlange runs on guarded operands.
func (g LAPACK) Dlange(kind lapack.MatrixNorm, m, n int, a []float64, lda int, work []float64) float64 {
	defer place(&a, &work)()
	return g.Implementation.Dlange(kind, m, n, a, lda, work)
}

// Dlantr runs on guarded operands.
func (g LAPACK) Dlantr(kind lapack.MatrixNorm, ul blas.Uplo, d blas.Diag, m, n int, a []float64, lda int, work []float64) float64 {
	defer place(&a, &work)()
	return g.Implementation.Dlantr(kind, ul, d, m, n, a, lda, work)
}

// Dlansy runs on guarded operands.
func (g LAPACK) Dlansy(kind lapack.MatrixNorm, ul blas.Uplo, n int, a []float64, lda int, work []float64) float64 {
	defer place(&a, &work)()
	return g.Implementation.Dlansy(kind, ul, n, a, lda, work)
}

// Dgeqrf runs on guarded operands.
func (g LAPACK) Dgeqrf(m, n int, a []float64, lda int, tau, work []float64, lwork int) {
	defer place(&a, &tau, &work)()
	g.Implementation.Dgeqrf(m, n, a, lda, tau, work, lwork)
}

// Dgelqf runs on guarded operands.
func (g LAPACK) Dgelqf(m, n int, a []float64, lda int, tau, work []float64, lwork int) {
	defer place(&a, &tau, &work)()
	g.Implementation.Dgelqf(m, n, a, lda, tau, work, lwork)
}

// Dgeqp3 runs on guarded operands.
func (g LAPACK) Dgeqp3(m, n int, a []float64, lda int, jpvt []int, tau, work []float64, lwork int) {
	defer place(&a, &tau, &work)()
	g.Implementation.Dgeqp3(m, n, a, lda, jpvt, tau, work, lwork)
}

// Dorgqr runs on guarded operands.
func (g LAPACK) Dorgqr(m, n, k int, a []float64, lda int, tau, work []float64, lwork int) {
	defer place(&a, &tau, &work)()
	g.Implementation.Dorgqr(m, n, k, a, lda, tau, work, lwork)
}

// Dorglq runs on guarded operands.
func (g LAPACK) Dorglq(m, n, k int, a []float64, lda int, tau, work []float64, lwork int) {
	defer place(&a, &tau, &work)()
	g.Implementation.Dorglq(m, n, k, a, lda, tau, work, lwork)
}

// Dormqr runs on guarded operands.
func (g LAPACK) Dormqr(s blas.Side, t blas.Transpose, m, n, k int, a []float64, lda int, tau, c []float64, ldc int, work []float64, lwork int) {
	defer place(&a, &tau, &c, &work)()
	g.Implementation.Dormqr(s, t, m, n, k, a, lda, tau, c, ldc, work, lwork)
}

// Dormlq runs on guarded operands.
func (g LAPACK) Dormlq(s blas.Side, t blas.Transpose, m, n, k int, a []float64, lda int, tau, c []float64, ldc int, work []float64, lwork int) {
	defer place(&a, &tau, &c, &work)()
	g.Implementation.Dormlq(s, t, m, n, k, a, lda, tau, c, ldc, work, lwork)
}

// Dsyev runs on guarded operands.
func (g LAPACK) Dsyev(job lapack.EVJob, ul blas.Uplo, n int, a []float64, lda int, w, work []float64, lwork int) bool {
	defer place(&a, &w, &work)()
	return g.Implementation.Dsyev(job, ul, n, a, lda, w, work, lwork)
}

// Dgesvd runs on guarded operands.
func (g LAPACK) Dgesvd(jobU, jobVT lapack.SVDJob, m, n int, a []float64, lda int, s, u []float64, ldu int, vt []float64, ldvt int, work []float64, lwork int) bool {
	defer place(&a, &s, &u, &vt, &work)()
	return g.Implementation.Dgesvd(jobU, jobVT, m, n, a, lda, s, u, ldu, vt, ldvt, work, lwork)
}

// Dtrtrs runs on guarded operands.
func (g LAPACK) Dtrtrs(ul blas.Uplo, t blas.Transpose, d blas.Diag, n, nrhs int, a []float64, lda int, b []float64, ldb int) bool {
	defer place(&a, &b)()
	return g.Implementation.Dtrtrs(ul, t, d, n, nrhs, a, lda, b, ldb)
}

// Dtrtri runs on guarded operands.
func (g LAPACK) Dtrtri(ul blas.Uplo, d blas.Diag, n int, a []float64, lda int) bool {
	defer place(&a)()
	return g.Implementation.Dtrtri(ul, d, n, a, lda)
}
