package lapackimpl

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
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
	given := x.RowRange(0, m)
	if t != blas.NoTrans {
		given = x.RowRange(0, n)
	}
	sizeA, sizeB := magnitude(matrix, gemm.Whole), magnitude(given, gemm.Whole)
	if sizeA == 0 || !impl.takesQR(matrix) && ordinary(sizeA) && ordinary(sizeB) {
		return impl.fallback.Dgels(t, m, n, nrhs, a, lda, b, ldb, work, lwork)
	}
	scaleA, scaleB := safeScale(sizeA), safeScale(sizeB)
	dense.Scale(matrix, scaleA)
	dense.Scale(given, scaleB)
	solved, regular := impl.solveByQR(t, matrix, x, work[:k], work[k:])
	rescale(x.RowRange(0, solved), scaleA, scaleB)
	dense.Scale(x.RowRange(solved, x.Rows), 1/scaleB)
	half := gemm.Upper
	if m < n {
		half = gemm.Lower
	}
	for i := range k {
		from, to := half.Columns(i, k)
		dense.Scal(matrix.Row(i)[from:to], 1/scaleA)
	}
	impl.fallback.Dgels(t, m, n, nrhs, a, lda, b, ldb, work, query)
	return regular
}

// solveByQR is Dgels without scaling. It returns the number of rows in the solution.
func (impl Implementation) solveByQR(t blas.Transpose, a, x dense.Matrix, tau, work []float64) (rows int, regular bool) {
	k, tall, ul := len(tau), gemm.N(a), blas.Upper
	if a.Rows < a.Cols {
		tall, ul = tall.T(), blas.Lower
		impl.Dgelqf(a.Rows, a.Cols, a.Data, a.Stride, tau, work, len(work))
	} else {
		impl.Dgeqrf(a.Rows, a.Cols, a.Data, a.Stride, tau, work, len(work))
	}
	q, triangle, top := factor.Reflectors{V: tall, Tau: tau}, a.Block(0, 0, k, k), x.RowRange(0, k)
	switch {
	case singular(blas.NonUnit, triangle):
		return 0, false
	case tall.Trans == (t != blas.NoTrans):
		q.Apply(context.Background(), gemm.N(x), true)
		solve(ul, t, blas.NonUnit, triangle, top)
		return k, true
	}
	solve(ul, t, blas.NonUnit, triangle, top)
	dense.Zero(x.RowRange(k, x.Rows))
	q.Apply(context.Background(), gemm.N(x), false)
	return x.Rows, true
}

// safeScale returns 1 for a matrix of an ordinary size, and otherwise the power of two that
// takes it near to 1.
func safeScale(size float64) float64 {
	if ordinary(size) {
		return 1
	}
	return dense.ReciprocalPower(size)
}

// rescale multiplies x by over/under, two powers of two whose quotient may be out of range.
func rescale(x dense.Matrix, over, under float64) {
	exponent := math.Ilogb(over) - math.Ilogb(under)
	dense.Scale(x, math.Ldexp(1, exponent/2))
	dense.Scale(x, math.Ldexp(1, exponent-exponent/2))
}
