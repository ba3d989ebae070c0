// The LQ factorization of A is the QR factorization of Aᵀ, and its Q the transpose of that
// one's. So each pair of twins shares a function, which takes a view.

package lapackimpl

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/small"
	"github.com/randla-go/randla/internal/tune"
)

// The least orders, and numbers of elements, at which a routine is faster than gonum's.
// Solves and condition estimates are faster at every order.
const (
	lapackLeastReflector = 32 // its length, when it is applied to a few vectors
)

// Dgeqrf replaces A with its QR factorization: R, and the reflectors of Q below it.
func (impl Implementation) Dgeqrf(m, n int, a []float64, lda int, tau, work []float64, lwork int) {
	matrix, valid := general(m, n, a, lda)
	if valid && impl.isSmall(m, n) && (lwork == query && len(work) > 0 || len(tau) == min(m, n) && hasWork(work, lwork, n)) {
		if lwork != query {
			small.QR(kernel.For[float64](), m, n, a, lda, tau)
		}
		work[0] = float64(3 * n) // n would do, but gonum's tests take 2n from the answer.
		return
	}
	if valid && len(tau) == min(m, n) && hasWork(work, lwork, n) && impl.takesQR(gemm.N(matrix)) {
		factorQR(gemm.N(matrix), tau)
		lwork = query
	}
	impl.fallback.Dgeqrf(m, n, a, lda, tau, work, lwork)
}

// Dgelqf replaces A with its LQ factorization: L, and the reflectors of Q to its right.
func (impl Implementation) Dgelqf(m, n int, a []float64, lda int, tau, work []float64, lwork int) {
	if matrix, valid := general(m, n, a, lda); valid && len(tau) >= min(m, n) && hasWork(work, lwork, m) && impl.takesQR(gemm.T(matrix)) {
		factorQR(gemm.T(matrix), tau)
		lwork = query
	}
	impl.fallback.Dgelqf(m, n, a, lda, tau, work, lwork)
}

// reflects reports whether k reflectors on an m×n matrix are worth taking from gonum.
func (impl Implementation) reflects(m, n, k int) bool {
	return impl.eager || takesQR(m, n, k)
}

// takesQR reports whether our routine is faster than gonum's for k reflectors that act on an m×n
// matrix.
func (impl Implementation) takesQR(a factor.View) bool {
	m, n := a.Dims()
	return impl.reflects(m, n, min(m, n)) && !hasSmallPivotRow(a) && blasimpl.HasRoom(qrWorkspace(m, n))
}

// A reflector whose pivot is tiny nearly exchanges two rows. Applied on its own, it can keep the
// smaller row's digits, which a block of reflectors loses in a sum. So the calls for which gonum
// uses no blocks stay with gonum if they have such reflectors. The next three functions find them.

// hasSmallPivotRow reports whether one of the rows that will hold R is far smaller than a later one.
// The rows below R count by their mean.
func hasSmallPivotRow(a factor.View) bool {
	m, n := a.Dims()
	k := min(m, n)
	if k > tune.GonumUnblockedReflectors {
		return false
	}
	var sums [tune.GonumUnblockedReflectors]float64
	top := a.Block(0, 0, k, n).Stored
	for i := range top.Rows {
		if a.Trans {
			addMagnitudes(sums[:], top.Row(i))
		} else {
			sums[i] = sumOfMagnitudes(top.Row(i))
		}
	}
	smallest := math.Inf(1)
	for _, sum := range sums[:k] {
		if sum/tune.TinyRatio > smallest {
			return true
		}
		if sum > 0 {
			smallest = min(smallest, sum)
		}
	}
	var rest float64
	dense.EachRun(a.Block(k, 0, m-k, n).Stored, func(x []float64) { rest += sumOfMagnitudes(x) })
	return rest/tune.TinyRatio > smallest*float64(max(1, m-k))
}

// exchangesRows reports whether a reflector of the given length had a tiny pivot, which is |τ − 1|
// times its column's norm. An ordinary column has such an element with a probability of about 2⁻¹⁸.
func exchangesRows(tau []float64, length int) bool {
	tiny := 0x1p-18 / math.Sqrt(float64(length))
	return len(tau) <= tune.GonumUnblockedReflectors && slices.ContainsFunc(tau, func(t float64) bool { return math.Abs(t-1) < tiny })
}

// blockLosesRows is exchangesRows for a product with Q. A few vectors get no blocks here either.
func blockLosesRows(vectors factor.View, tau []float64) bool {
	length, count := vectors.Dims()
	return count > tune.QRFewColumns && len(tau) <= gonumBlock && exchangesRows(tau, length)
}

// hasRoomToReflect reports whether k reflectors can be applied to count vectors of a length.
func hasRoomToReflect(length, count, k int) bool {
	return blasimpl.HasRoom(reflectorWorkspace(length, count, k))
}

func factorQR(a factor.View, tau []float64) {
	f, _ := factor.NewScaledQR(context.Background(), a, 1) // Only a context can fail it.
	f.Store(a, tau)
}

// Dgeqp3 is Dgeqrf for A·P, where each step takes the remaining column of largest norm.
// The columns j for which jpvt[j] is not −1 come first. Afterwards column j of A·P is
// column jpvt[j] of A.
func (impl Implementation) Dgeqp3(m, n int, a []float64, lda int, jpvt []int, tau, work []float64, lwork int) {
	matrix, valid := general(m, n, a, lda)
	valid = valid && len(jpvt) == n && slices.Min(jpvt) >= -1 && slices.Max(jpvt) < n && len(tau) >= min(m, n)
	if valid && hasWork(work, lwork, 3*n+1) && impl.takesQR(gemm.N(matrix)) {
		fixed := moveFixedColumns(matrix, jpvt)
		order := factor.PivotInPlace(matrix, tau, fixed)
		for j, column := range order {
			order[j] = jpvt[column]
		}
		copy(jpvt, order)
		lwork = query
	}
	impl.fallback.Dgeqp3(m, n, a, lda, jpvt, tau, work, lwork)
}

// moveFixedColumns swaps to the front the columns that jpvt marks, and sets it to the new
// order. It returns their number.
func moveFixedColumns(a dense.Matrix, jpvt []int) (fixed int) {
	for j, mark := range jpvt {
		jpvt[j] = j
		if mark != -1 {
			blasimpl.Implementation{}.Dswap(a.Rows, a.Data[j:], a.Stride, a.Data[fixed:], a.Stride)
			jpvt[j], jpvt[fixed] = jpvt[fixed], j
			fixed++
		}
	}
	return fixed
}

// Dorgqr replaces A, which holds k reflectors from Dgeqrf, with the first n columns of Q.
func (impl Implementation) Dorgqr(m, n, k int, a []float64, lda int, tau, work []float64, lwork int) {
	matrix, valid := general(m, n, a, lda)
	if valid && k == len(tau) && k <= n && n <= m && hasWork(work, lwork, n) && impl.isSmall(m, n) {
		small.FormQ(kernel.For[float64](), m, n, a, lda, tau)
		work[0] = float64(n)
		return
	}
	if valid && k == len(tau) && k <= n && n <= m && hasWork(work, lwork, n) && impl.reflects(m, n, k) && !exchangesRows(tau, m) && hasRoomToReflect(m, n, k) {
		factor.Reflectors{V: gemm.N(matrix), Tau: tau}.Expand()
		lwork = query
	}
	impl.fallback.Dorgqr(m, n, k, a, lda, tau, work, lwork)
}

// Dorglq replaces A, which holds k reflectors from Dgelqf, with the first m rows of Q.
func (impl Implementation) Dorglq(m, n, k int, a []float64, lda int, tau, work []float64, lwork int) {
	matrix, valid := general(m, n, a, lda)
	if valid && 0 <= k && k <= min(m, len(tau)) && m <= n && hasWork(work, lwork, m) && impl.reflects(m, n, k) && !exchangesRows(tau[:k], n) && hasRoomToReflect(n, m, k) {
		factor.Reflectors{V: gemm.T(matrix), Tau: tau[:k]}.Expand()
		lwork = query
	}
	impl.fallback.Dorglq(m, n, k, a, lda, tau, work, lwork)
}

// Dormqr computes C = op(Q)·C or C = C·op(Q), where A holds the k reflectors of Q from Dgeqrf.
func (impl Implementation) Dormqr(s blas.Side, t blas.Transpose, m, n, k int, a []float64, lda int, tau, c []float64, ldc int, work []float64, lwork int) {
	_, okA := general(m, k, a, lda)
	_, okC := general(m, n, c, ldc)
	if okA && okC && s == blas.Left && (t == blas.NoTrans || t == blas.Trans) && k == len(tau) && k <= m && hasWork(work, lwork, n) && impl.isSmall(m, max(n, k)) {
		small.MulQ(kernel.For[float64](), t == blas.Trans, m, n, a, lda, tau, c, ldc, work)
		work[0] = float64(n)
		return
	}
	if vectors, valid := impl.vectorsOf(s, t, m, n, k, c, ldc, work, lwork); valid && len(tau) == k && !blockLosesRows(vectors, tau) {
		order, _ := vectors.Dims()
		if v, valid := general(order, k, a, lda); valid {
			factor.Reflectors{V: gemm.N(v), Tau: tau}.Apply(context.Background(), vectors, (t == blas.Trans) != vectors.Trans)
			lwork = query
		}
	}
	impl.fallback.Dormqr(s, t, m, n, k, a, lda, tau, c, ldc, work, lwork)
}

// Dormlq computes C = op(Q)·C or C = C·op(Q), where A holds the k reflectors of Q from Dgelqf.
func (impl Implementation) Dormlq(s blas.Side, t blas.Transpose, m, n, k int, a []float64, lda int, tau, c []float64, ldc int, work []float64, lwork int) {
	if vectors, valid := impl.vectorsOf(s, t, m, n, k, c, ldc, work, lwork); valid && 0 <= k && k <= len(tau) && !blockLosesRows(vectors, tau[:k]) {
		order, _ := vectors.Dims()
		if v, valid := general(k, order, a, lda); valid {
			factor.Reflectors{V: gemm.T(v), Tau: tau[:k]}.Apply(context.Background(), vectors, (t == blas.Trans) == vectors.Trans)
			lwork = query
		}
	}
	impl.fallback.Dormlq(s, t, m, n, k, a, lda, tau, c, ldc, work, lwork)
}

// vectorsOf returns C if Q is on its left, and otherwise Cᵀ. It reports whether the
// arguments are valid, and the call is large enough to gain and fits in memory.
func (impl Implementation) vectorsOf(s blas.Side, t blas.Transpose, m, n, k int, c []float64, ldc int, work []float64, lwork int) (factor.View, bool) {
	stored, valid := general(m, n, c, ldc)
	vectors := factor.View{Stored: stored, Trans: s == blas.Right}
	order, count := vectors.Dims()
	valid = valid && blasimpl.ValidSide(s) && (t == blas.NoTrans || t == blas.Trans) && k <= order && hasWork(work, lwork, count)
	gains := impl.reflects(m, n, k) || count <= tune.QRFewColumns && order >= lapackLeastReflector
	return vectors, valid && gains && hasRoomToReflect(order, count, k)
}

// takesQR is the same for k reflectors that act on an m×n matrix.
func takesQR(m, n, k int) bool { return m*n >= 3000 && k > 0 }
