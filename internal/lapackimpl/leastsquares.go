package lapackimpl

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/tune"
)

// Dgels replaces B with the X that minimizes ‖op(A)·X − B‖, if op(A) is tall, or with the
// solution of least norm, if it is wide. A gets its QR or LQ factorization. It reports
// whether the triangle of that is regular.
func (impl Implementation) Dgels(t blas.Transpose, m, n, nrhs int, a []float64, lda int, b []float64, ldb int, work []float64, lwork int) bool {
	k := min(m, n)
	matrix, okA := general(m, n, a, lda)
	x, okB := general(max(m, n), nrhs, b, ldb)
	if !okA || !okB || !blasimpl.ValidTranspose(t) || !hasWork(work, lwork, k+max(k, nrhs)) {
		return impl.fallback.Dgels(t, m, n, nrhs, a, lda, b, ldb, work, lwork)
	}
	given, solved := x.RowRange(0, m), n
	if t != blas.NoTrans {
		given, solved = x.RowRange(0, n), m
	}
	sizeA, sizeB := magnitude(matrix, gemm.Whole), magnitude(given, gemm.Whole)
	tall := factor.View{Stored: matrix, Trans: m < n}
	takes := impl.takesQR(tall) && blasimpl.HasRoom(qrWorkspace(x.Rows, k)+reflectorWorkspace(x.Rows, nrhs, k))
	if sizeA == 0 || !takes && ordinary(sizeA) && ordinary(sizeB) {
		return impl.fallback.Dgels(t, m, n, nrhs, a, lda, b, ldb, work, lwork)
	}
	scaleA, scaleB := safeScale(sizeA, linearRange), safeScale(sizeB, linearRange)
	dense.Scale(matrix, scaleA)
	dense.Scale(given, scaleB)
	var regular bool
	if takes {
		regular = impl.solveByQR(t, matrix, x, work[:k], work[k:])
		impl.fallback.Dgels(t, m, n, nrhs, a, lda, b, ldb, work, query)
	} else {
		regular = impl.fallback.Dgels(t, m, n, nrhs, a, lda, b, ldb, work, lwork)
	}
	if !regular {
		solved = 0
	}
	rescale(x.RowRange(0, solved), scaleA, scaleB)
	dense.Scale(x.RowRange(solved, x.Rows), 1/scaleB)
	half := gemm.Upper
	if m < n {
		half = gemm.Lower
	}
	scaleHalf(matrix.Block(0, 0, k, k), half, 1/scaleA)
	return regular
}

// solveByQR is Dgels without scaling.
func (impl Implementation) solveByQR(t blas.Transpose, a, x dense.Matrix, tau, work []float64) (regular bool) {
	k, tall, ul := len(tau), gemm.N(a), blas.Upper
	if a.Rows < a.Cols {
		tall, ul = tall.T(), blas.Lower
	}
	factorQR(tall, tau)
	triangle, top := a.Block(0, 0, k, k), x.RowRange(0, k)
	// reflect multiplies x by the Q of tall, or by its transpose.
	reflect := func(trans bool) {
		multiply, flag := impl.Dormqr, blas.NoTrans
		if tall.Trans {
			multiply = impl.Dormlq
		}
		if trans != tall.Trans {
			flag = blas.Trans
		}
		multiply(blas.Left, flag, x.Rows, x.Cols, k, a.Data, a.Stride, tau, x.Data, x.Stride, work, len(work))
	}
	switch {
	case blasimpl.Singular(blas.NonUnit, triangle):
		return false
	case tall.Trans == (t != blas.NoTrans):
		reflect(true)
		solve(ul, t, blas.NonUnit, triangle, top)
		return true
	}
	solve(ul, t, blas.NonUnit, triangle, top)
	dense.Zero(x.RowRange(k, x.Rows))
	reflect(false)
	return true
}

// qrWorkspace bounds the float64 values of workspace for the QR factorization of an m×n matrix.
func qrWorkspace(m, n int) float64 {
	k := min(m, n)
	return float64(n+2)*float64(m+16) + float64(n)*float64(k+3*min(k, tune.QRPanelWidth(k))+8)
}

// reflectorWorkspace bounds the float64 values of workspace for k reflectors that act on count vectors of a length.
func reflectorWorkspace(length, count, k int) float64 {
	block := float64(min(k, tune.ReflectorBlock(count)))
	return (block+tune.QRFewColumns)*float64(length+16) + block*(block+float64(count))
}
