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
	if !valid {
		return impl.fallback.Dsyev(job, ul, n, a, lda, w, work, lwork)
	}
	gains := impl.gains(n, least) && canBorrow(tune.EigenWorkspace(n))
	if !gains && ordinary(magnitude(matrix, blasimpl.HalfOf(ul))) {
		return impl.eigenByIteration(job, ul, matrix, w[:n], work[:lwork])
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

// eigenByIteration takes the steps of gonum's Dsyev, without checking and scaling A again.
func (impl Implementation) eigenByIteration(job lapack.EVJob, ul blas.Uplo, a dense.Matrix, w, work []float64) (ok bool) {
	n := a.Rows
	above, tau, rest := work[:n-1], work[n-1:2*n-2], work[2*n-2:]
	impl.Dsytd2(ul, n, a.Data, a.Stride, w, above, tau)
	if job == lapack.EVNone {
		ok = impl.Dsterf(n, w, above)
	} else {
		impl.Dorgtr(ul, n, a.Data, a.Stride, tau, rest, len(rest))
		ok = impl.Dsteqr(lapack.EVOrig, n, w, above, a.Data, a.Stride, work[n-1:])
	}
	work[0] = float64((2 + tune.GonumBlock) * n)
	return ok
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
	if lwork == query && 0 < k && max(m, n) <= tune.GonumBlock && len(work) > 0 && lda >= n &&
		validStride(jobU, ldu, k, m) && validStride(jobVT, ldvt, n, n) {
		// gonum's own answer takes a tenth of the time of so small an SVD, and is at most this.
		work[0] = float64(k*k + 4*k + tune.GonumBlock*(m+n))
		return true
	}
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
	if !valid || !overwrites && !(gains && canBorrow(tune.SVDWorkspace(m, n))) && ordinary(magnitude(matrix, gemm.Whole)) {
		return impl.fallback.Dgesvd(jobU, jobVT, m, n, a, lda, s, u, ldu, vt, ldvt, work, lwork)
	}
	impl.fallback.Dgesvd(jobU, jobVT, m, n, a, lda, s, u, ldu, vt, ldvt, work, query)
	return succeeded(spectral.SVDTo(s[:k], left, right, matrix), s[:k])
}

// validStride reports whether gonum has the job, and takes this stride for its vectors, whose
// rows have the thin or the full length.
func validStride(job lapack.SVDJob, stride, thin, full int) bool {
	return job == lapack.SVDNone && stride >= 1 || job == lapack.SVDStore && stride >= thin || job == lapack.SVDAll && stride >= full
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
