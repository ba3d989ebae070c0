package lapackimpl

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// The least orders, and numbers of elements, at which a routine is faster than gonum's.
// Solves and condition estimates are faster at every order.
const (
	lapackLeastEigenvalues  = 68
	lapackLeastEigenvectors = 36
)

// gonumBlock is the width of a block of reflectors in gonum, which sets the workspace that it
// asks for.
const gonumBlock = 32

// tridiagonalUnblockedOrder is the largest order at which gonum's Dsytrd uses no blocks, so that
// calling Dsytd2 saves its checks.
const tridiagonalUnblockedOrder = 128

// Dsyev sets w to the eigenvalues of a symmetric A, in ascending order, and on request
// replaces A with its eigenvectors, as columns. It fails if A is not finite.
func (impl Implementation) Dsyev(job lapack.EVJob, ul blas.Uplo, n int, a []float64, lda int, w, work []float64, lwork int) (ok bool) {
	matrix, valid := general(n, n, a, lda)
	valid = valid && (job == lapack.EVNone || job == lapack.EVCompute) && blasimpl.ValidUplo(ul) && len(w) >= n && hasWork(work, lwork, 3*n-1)
	least, vectors := lapackLeastEigenvalues, dense.Matrix{}
	if job == lapack.EVCompute {
		least, vectors = lapackLeastEigenvectors, matrix
	}
	if !valid {
		return impl.fallback.Dsyev(job, ul, n, a, lda, w, work, lwork)
	}
	half := blasimpl.HalfOf(ul)
	if !impl.gains(n, least) && ul == blas.Upper && spectral.IsSmallEigen(n) && ordinary(largest(matrix, half)) {
		work[0] = float64((2 + gonumBlock) * n)
		return succeeded(spectral.SmallEigen(w[:n], vectors, matrix), w[:n])
	}
	decompose := func() bool {
		impl.fallback.Dsyev(job, ul, n, a, lda, w, work, query)
		return succeeded(spectral.EigenTo(w[:n], vectors, matrix, half) == nil, w[:n])
	}
	gains, workspace := impl.gains(n, least), eigenWorkspace(n)
	if gains && blasimpl.HasRoom(workspace) {
		return decompose()
	}
	size := magnitude(matrix, half)
	if !gains && !ordinary(size) && blasimpl.HasRoom(workspace) {
		return decompose()
	}
	if !dense.Finite(size) {
		return succeeded(false, w[:n])
	}
	scale := safeScale(size, squareRange)
	scaleHalf(matrix, half, scale)
	ok = impl.eigenInPlace(ul, matrix, vectors, w[:n], work[:lwork])
	if scale != 1 {
		dense.Scal(w[:n], 1/scale)
		ok = ok && dense.Finite(w[:n]...)
	}
	return succeeded(ok, w[:n])
}

// eigenInPlace takes the steps of gonum's Dsyev, for an A that needs no scaling. vectors is A
// or empty.
func (impl Implementation) eigenInPlace(ul blas.Uplo, a, vectors dense.Matrix, w, work []float64) (ok bool) {
	n := a.Rows
	above, tau, rest := work[:n-1], work[n-1:2*n-2], work[2*n-2:]
	if n <= tridiagonalUnblockedOrder {
		impl.Dsytd2(ul, n, a.Data, a.Stride, w, above, tau)
	} else {
		impl.Dsytrd(ul, n, a.Data, a.Stride, w, above, tau, rest, len(rest))
	}
	switch {
	case !vectors.Empty():
		impl.Dorgtr(ul, n, a.Data, a.Stride, tau, rest, len(rest))
		dense.TransposeInPlace(vectors)
		ok = spectral.Tridiagonal(w, above, vectors)
		dense.TransposeInPlace(vectors)
	default:
		ok = spectral.TridiagonalValues(w, above)
	}
	work[0] = float64((2 + gonumBlock) * n)
	return ok
}

// succeeded returns ok. If that is false, it spoils the values for a caller that does not look.
func succeeded(ok bool, values []float64) bool {
	if !ok {
		fillNaN(values)
	}
	return ok
}

// Dgesvd sets s to the singular values of A, in descending order, and as the jobs say the
// columns of U and the rows of Vᵀ to its singular vectors. It fails if A is not finite.
// Unlike gonum's, it can put one set of vectors in A.
func (impl Implementation) Dgesvd(jobU, jobVT lapack.SVDJob, m, n int, a []float64, lda int, s, u []float64, ldu int, vt []float64, ldvt int, work []float64, lwork int) (ok bool) {
	k := min(m, n)
	if lwork == query && 0 < k && max(m, n) <= gonumBlock && len(work) > 0 && lda >= n &&
		validStride(jobU, ldu, k, m) && validStride(jobVT, ldvt, n, n) {
		// gonum's own answer takes a tenth of the time of so small an SVD, and is at most this.
		work[0] = float64(k*k + 4*k + gonumBlock*(m+n))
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
	if !valid {
		return impl.fallback.Dgesvd(jobU, jobVT, m, n, a, lda, s, u, ldu, vt, ldvt, work, lwork)
	}
	gains := impl.eager || takesSVD(m, n, jobU != lapack.SVDNone || jobVT != lapack.SVDNone)
	if !gains && spectral.IsSmallSVD(m, n) && ordinary(magnitude(matrix, gemm.Whole)) {
		work[0] = float64(k*k + 4*k + gonumBlock*(m+n))
		return succeeded(spectral.SmallSVD(s[:k], left, right, matrix), s[:k])
	}
	if !overwrites && !(gains && blasimpl.HasRoom(svdWorkspace(m, n))) {
		// gonum hangs on a NaN.
		ok = dense.Finite(magnitude(matrix, gemm.Whole)) && impl.fallback.Dgesvd(jobU, jobVT, m, n, a, lda, s, u, ldu, vt, ldvt, work, lwork)
		return succeeded(ok && dense.Finite(s[0]), s[:k])
	}
	impl.fallback.Dgesvd(jobU, jobVT, m, n, a, lda, s, u, ldu, vt, ldvt, work, query)
	return succeeded(spectral.SVDTo(context.Background(), s[:k], left, right, matrix) == nil, s[:k])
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

// takesSVD reports whether our SVD of an m×n matrix, with or without vectors, is faster than gonum's.
func takesSVD(m, n int, vectors bool) bool {
	if vectors {
		return m*n >= 5000 || min(m, n) > 32
	}
	return m*n >= 5000
}

// eigenWorkspace bounds the float64 values of workspace for Dsyev. It may transpose its input, and reorder it.
func eigenWorkspace(n int) float64 { return tune.EigenWorkspace(n+32) + 3*float64(n)*float64(n) }

// svdWorkspace bounds the float64 values of workspace for Dgesvd. It may reorder its input, and complete the longer basis.
func svdWorkspace(m, n int) float64 {
	long, short := max(m, n), min(m, n)
	values := tune.SVDWorkspace(long, short) + 2*float64(long)*float64(short+16) + reflectorWorkspace(long, long, short)
	if !tune.SpectralReducesFirst(long, short) {
		values += float64(long) * float64(long)
	}
	return values
}
