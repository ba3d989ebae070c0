package lapackimpl

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/small"
	"github.com/randla-go/randla/internal/tune"
)

// The least orders, and numbers of elements, at which a routine is faster than gonum's.
// Solves and condition estimates are faster at every order.
const (
	lapackLeastInverse  = 6
	lapackLeastCholesky = 8
)

// Dpotrf replaces a triangle of the symmetric A with its Cholesky factor, and reports
// whether A is positive definite.
func (impl Implementation) Dpotrf(ul blas.Uplo, n int, a []float64, lda int) (ok bool) {
	square, valid := general(n, n, a, lda)
	if valid && ul == blas.Upper && impl.isSmall(n, n) {
		return small.Cholesky(kernel.For[float64](), n, a, lda)
	}
	if !impl.gains(n, lapackLeastCholesky) || !valid || !canTurn(ul, square) || !blasimpl.HasRoom(choleskyWorkspace(n)) {
		return impl.fallback.Dpotrf(ul, n, a, lda)
	}
	onUpper(ul, square, func(r dense.Matrix) { ok = factor.CholeskyUpper(r) == n })
	return ok
}

// Dpotrs solves A·X = B in place, given the Cholesky factor of A.
func (impl Implementation) Dpotrs(ul blas.Uplo, n, nrhs int, a []float64, lda int, b []float64, ldb int) {
	triangle, okA := general(n, n, a, lda)
	x, okB := general(n, nrhs, b, ldb)
	if !okA || !okB || !blasimpl.ValidUplo(ul) {
		impl.fallback.Dpotrs(ul, n, nrhs, a, lda, b, ldb)
		return
	}
	if impl.isSmall(n, max(n, nrhs)) {
		p := choleskyOf(ul, n, a, lda)
		p.solve(kernel.For[float64](), false, b, ldb, nrhs)
		return
	}
	solveCholesky(ul, triangle, x)
}

func solveCholesky(ul blas.Uplo, triangle, x dense.Matrix) {
	first, second := blas.Trans, blas.NoTrans
	if ul == blas.Lower {
		first, second = second, first
	}
	solve(ul, first, blas.NonUnit, triangle, x)
	solve(ul, second, blas.NonUnit, triangle, x)
}

// Dpotri replaces the Cholesky factor of A with that triangle of A⁻¹, unless it is singular.
func (impl Implementation) Dpotri(ul blas.Uplo, n int, a []float64, lda int) (ok bool) {
	triangle, valid := general(n, n, a, lda)
	if !impl.gains(n, lapackLeastInverse) || !valid || !canTurn(ul, triangle) {
		return impl.fallback.Dpotri(ul, n, a, lda)
	}
	if !impl.Dtrtri(ul, blas.NonUnit, n, a, lda) {
		return false
	}
	onUpper(ul, triangle, factor.SquareUpper)
	return true
}

// choleskyWorkspace bounds the float64 values of workspace for Dpotrf.
func choleskyWorkspace(n int) float64 {
	return float64(n) * float64(tune.CholeskyPanelWidth(n)+8)
}
