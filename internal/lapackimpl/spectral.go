package lapackimpl

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// Dsyev sets w to the eigenvalues of a symmetric A, in ascending order, and on request
// replaces A with its eigenvectors, as columns. It fails if A is not finite.
func (impl Implementation) Dsyev(job lapack.EVJob, ul blas.Uplo, n int, a []float64, lda int, w, work []float64, lwork int) (ok bool) {
	matrix, valid := general(n, n, a, lda)
	valid = valid && (job == lapack.EVNone || job == lapack.EVCompute) && blasimpl.ValidUplo(ul) && len(w) >= n && hasWork(work, lwork, 3*n-1)
	least, vectors := tune.LAPACKLeastEigenvalues, dense.Matrix{}
	if job == lapack.EVCompute {
		least, vectors = tune.LAPACKLeastEigenvectors, matrix
	}
	if !valid || !(impl.gains(n, least) && canBorrow(tune.EigenWorkspace(n))) && ordinary(largest(matrix, blasimpl.HalfOf(ul))) {
		return impl.fallback.Dsyev(job, ul, n, a, lda, w, work, lwork)
	}
	if ul == blas.Lower {
		upper, buffer := dense.Borrow[float64](n, n)
		defer buffer.Release()
		dense.Transpose(upper, matrix)
		matrix = upper
	}
	impl.fallback.Dsyev(job, ul, n, a, lda, w, work, query)
	return succeeded(spectral.EigenTo(w[:n], vectors, matrix), w[:n])
}

// succeeded reports whether err is nil. If not, it spoils the values for a caller that
// does not look.
func succeeded(err error, values []float64) bool {
	if err != nil {
		fillNaN(values)
	}
	return err == nil
}

// Dgesvd sets s to the singular values of A, in descending order, and as the jobs say the
// columns of U and the rows of Vᵀ to its singular vectors. It fails if A is not finite.
// Unlike gonum's, it can put one set of vectors in A.
func (impl Implementation) Dgesvd(jobU, jobVT lapack.SVDJob, m, n int, a []float64, lda int, s, u []float64, ldu int, vt []float64, ldvt int, work []float64, lwork int) (ok bool) {
	k := min(m, n)
	matrix, valid := general(m, n, a, lda)
	left, okU := singularVectors(jobU, gemm.N(matrix), u, ldu)
	right, okV := singularVectors(jobVT, gemm.T(matrix), vt, ldvt)
	valid = valid && okU && okV && len(s) >= k && hasWork(work, lwork, max(3*k+max(m, n), 5*k))

	// gonum has no overwriting job, and judges the other arguments without it.
	overwrites := jobU == lapack.SVDOverwrite || jobVT == lapack.SVDOverwrite
	switch {
	case jobU == lapack.SVDOverwrite && jobVT == lapack.SVDOverwrite:
		valid = false
	case jobU == lapack.SVDOverwrite:
		jobU = lapack.SVDNone
	case jobVT == lapack.SVDOverwrite:
		jobVT = lapack.SVDNone
	}
	gains := impl.eager || tune.LAPACKTakesSVD(m, n, jobU != lapack.SVDNone || jobVT != lapack.SVDNone)
	if !valid || !overwrites && !(gains && canBorrow(tune.SVDWorkspace(m, n))) && ordinary(largest(matrix, gemm.Whole)) {
		return impl.fallback.Dgesvd(jobU, jobVT, m, n, a, lda, s, u, ldu, vt, ldvt, work, lwork)
	}
	impl.fallback.Dgesvd(jobU, jobVT, m, n, a, lda, s, u, ldu, vt, ldvt, work, query)
	return succeeded(spectral.SVDTo(s[:k], left, right, matrix), s[:k])
}

// singularVectors returns the place for the left singular vectors of a, which is A or Aᵀ,
// and whether the arguments are valid. It is stored transposed if a is.
func singularVectors(job lapack.SVDJob, a factor.View, data []float64, stride int) (factor.View, bool) {
	rows, cols := a.Dims()
	cols = min(rows, cols)
	switch job {
	case lapack.SVDAll:
		cols = rows
	case lapack.SVDStore:
	case lapack.SVDOverwrite:
		a.Stored.Rows, a.Stored.Cols = storedShape(a.Trans, rows, cols)
		return a, stride >= 1
	default:
		return factor.View{}, job == lapack.SVDNone && stride >= 1
	}
	rows, cols = storedShape(a.Trans, rows, cols)
	stored, valid := general(rows, cols, data, stride)
	return factor.View{Stored: stored, Trans: a.Trans}, valid
}

func storedShape(trans bool, rows, cols int) (int, int) {
	if trans {
		return cols, rows
	}
	return rows, cols
}
