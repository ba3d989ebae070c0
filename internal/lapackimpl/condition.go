// Condition estimates in the 1-norm or the ∞-norm, by gonum's Dlacn2 over plain triangular
// solves. gonum's own solves scale as they go, at several times the cost, and are needed
// only if a plain one overflows.

package lapackimpl

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
)

// Dgecon estimates the reciprocal condition number of A, given its LU factors and its norm.
func (impl Implementation) Dgecon(kind lapack.MatrixNorm, n int, a []float64, lda int, anorm float64, work []float64, iwork []int) float64 {
	if lu, valid := general(n, n, a, lda); valid && len(work) >= 4*n && estimable(kind, n, iwork) {
		if p := luOf(n, a, lda); impl.invertsToEstimate(n) {
			if r, ok := p.reciprocalCondition(kind, anorm); ok {
				return r
			}
		} else if r, ok := impl.reciprocalCondition(kind, anorm, work, iwork[:n], func(trans bool, x dense.Matrix) { solveLU(trans, lu, x) }); ok {
			return r
		}
	}
	return impl.fallback.Dgecon(kind, n, a, lda, anorm, work, iwork)
}

// Dpocon is Dgecon given the Cholesky factor of A.
func (impl Implementation) Dpocon(ul blas.Uplo, n int, a []float64, lda int, anorm float64, work []float64, iwork []int) float64 {
	const kind = lapack.MaxColumnSum
	if triangle, valid := general(n, n, a, lda); valid && len(work) >= 3*n && estimable(kind, n, iwork) && blasimpl.ValidUplo(ul) {
		if p := choleskyOf(ul, n, a, lda); impl.invertsToEstimate(n) {
			if r, ok := p.reciprocalCondition(kind, anorm); ok {
				return r
			}
		} else if r, ok := impl.reciprocalCondition(kind, anorm, work, iwork[:n], func(_ bool, x dense.Matrix) { solveCholesky(ul, triangle, x) }); ok {
			return r
		}
	}
	return impl.fallback.Dpocon(ul, n, a, lda, anorm, work, iwork)
}

// Dtrcon estimates the reciprocal condition number of a triangular A.
func (impl Implementation) Dtrcon(kind lapack.MatrixNorm, ul blas.Uplo, d blas.Diag, n int, a []float64, lda int, work []float64, iwork []int) float64 {
	if triangle, valid := general(n, n, a, lda); valid && len(work) >= 3*n && estimable(kind, n, iwork) && blasimpl.ValidTriangle(ul, blas.NoTrans, d) {
		norm := impl.Dlantr(kind, ul, d, n, n, a, lda, work)
		solveWith := func(trans bool, x dense.Matrix) {
			t := blas.NoTrans
			if trans {
				t = blas.Trans
			}
			solve(ul, t, d, triangle, x)
		}
		if p := triangleOf(ul, d, n, a, lda); impl.invertsToEstimate(n) {
			if r, ok := p.reciprocalCondition(kind, norm); ok {
				return r
			}
		} else if r, ok := impl.reciprocalCondition(kind, norm, work, iwork[:n], solveWith); ok {
			return r
		}
	}
	return impl.fallback.Dtrcon(kind, ul, d, n, a, lda, work, iwork)
}

// invertsToEstimate reports whether a whole inverse costs less than the solves of an estimate.
func (impl Implementation) invertsToEstimate(n int) bool { return n <= 40 && impl.isSmall(n, n) }

func estimable(kind lapack.MatrixNorm, n int, iwork []int) bool {
	return len(iwork) >= n && (kind == lapack.MaxColumnSum || kind == lapack.MaxRowSum)
}

// reciprocalCondition estimates 1/(‖A‖·‖A⁻¹‖), for an A of the order of signs. solve
// multiplies by A⁻¹ or its transpose. It reports false if anything is out of range.
func (impl Implementation) reciprocalCondition(kind lapack.MatrixNorm, norm float64, work []float64, signs []int, solve func(trans bool, x dense.Matrix)) (float64, bool) {
	if norm <= 0 || !ordinary(norm) {
		return 0, false
	}
	const done, transposed = 0, 2 // what Dlacn2 asks for
	var (
		n       = len(signs)
		x       = work[:n]
		inverse float64
		request int
		state   [3]int
	)
	for {
		inverse, request = impl.Dlacn2(n, work[n:], x, signs, inverse, request, &state)
		if request == done {
			return 1 / inverse / norm, inverse > 0
		}
		solve((request == transposed) == (kind == lapack.MaxColumnSum), dense.Column(x))
		if !dense.Finite(sumOfMagnitudes(x)) {
			return 0, false
		}
	}
}
