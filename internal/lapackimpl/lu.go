package lapackimpl

import (
	"slices"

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
	lapackLeastLU = 12
)

// Dgetrf replaces A with its LU factors, by partial pivoting, and reports whether no pivot
// is zero.
func (impl Implementation) Dgetrf(m, n int, a []float64, lda int, ipiv []int) (ok bool) {
	matrix, valid := general(m, n, a, lda)
	if valid && len(ipiv) == min(m, n) && impl.isSmall(m, n) {
		return small.LU(kernel.For[float64](), m, n, a, lda, ipiv)
	}
	if !impl.gains(m, lapackLeastLU) || !valid || len(ipiv) != min(m, n) || !blasimpl.HasRoom(float64(m)*float64(min(n, tune.LULeafWidth))) {
		return impl.fallback.Dgetrf(m, n, a, lda, ipiv)
	}
	return factor.LU(matrix, ipiv)
}

// Dgetrs solves op(A)·X = B in place, given the LU factors of A.
func (impl Implementation) Dgetrs(t blas.Transpose, n, nrhs int, a []float64, lda int, ipiv []int, b []float64, ldb int) {
	lu, okA := general(n, n, a, lda)
	x, okB := general(n, nrhs, b, ldb)
	if !okA || !okB || !blasimpl.ValidTranspose(t) || !validSwaps(ipiv, n) {
		impl.fallback.Dgetrs(t, n, nrhs, a, lda, ipiv, b, ldb)
		return
	}
	k, trans := kernel.For[float64](), t != blas.NoTrans
	swap := func(i int) {
		if ipiv[i] != i {
			small.SwapRows(k, b[i*ldb:][:nrhs], b[ipiv[i]*ldb:])
		}
	}
	for i := 0; !trans && i < n; i++ {
		swap(i)
	}
	if p := luOf(n, a, lda); impl.isSmall(n, max(n, nrhs)) {
		p.solve(k, trans, b, ldb, nrhs)
	} else {
		solveLU(trans, lu, x)
	}
	for i := n - 1; trans && i >= 0; i-- {
		swap(i)
	}
}

func validSwaps(ipiv []int, n int) bool {
	return len(ipiv) == n && slices.Min(ipiv) >= 0 && slices.Max(ipiv) < n
}

// solveLU computes X = (L·U)⁻¹·X, or X = (L·U)⁻ᵀ·X if trans is set.
func solveLU(trans bool, lu, x dense.Matrix) {
	if trans {
		solve(blas.Upper, blas.Trans, blas.NonUnit, lu, x)
		solve(blas.Lower, blas.Trans, blas.Unit, lu, x)
	} else {
		solve(blas.Lower, blas.NoTrans, blas.Unit, lu, x)
		solve(blas.Upper, blas.NoTrans, blas.NonUnit, lu, x)
	}
}

// Dgetri replaces the LU factors of A with A⁻¹, unless it is singular.
func (impl Implementation) Dgetri(n int, a []float64, lda int, ipiv []int, work []float64, lwork int) (ok bool) {
	lu, valid := general(n, n, a, lda)
	if valid && impl.isSmall(n, n) && hasWork(work, lwork, n) && validSwaps(ipiv, n) && !blasimpl.Singular(blas.NonUnit, lu) {
		invertSmallLU(n, a, lda, ipiv)
		work[0] = float64(n)
		return true
	}
	if valid && impl.isSmall(n, n) && lwork == query && len(work) > 0 {
		work[0] = float64(n) // It uses no blocks, and neither does gonum's.
		return true
	}
	if !impl.gains(n, lapackLeastInverse) || !valid || !hasWork(work, lwork, n) || !validSwaps(ipiv, n) || !blasimpl.HasRoom(float64(n)*float64(dense.SpreadStride[float64](n))) {
		return impl.fallback.Dgetri(n, a, lda, ipiv, work, lwork)
	}
	if blasimpl.Singular(blas.NonUnit, lu) {
		return false
	}
	factor.InvertLU(lu, ipiv)
	return impl.fallback.Dgetri(n, a, lda, ipiv, work, query)
}
