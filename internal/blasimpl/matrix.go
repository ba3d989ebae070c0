package blasimpl

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
)

// symmLeafOrder is the largest diagonal block of a symmetric factor that symm copies in full.
const symmLeafOrder = 256

// factorOf returns op(A), which is rows×cols, and whether it is valid and not empty.
func factorOf[E kernel.Float](t blas.Transpose, rows, cols int, a []E, lda int) (gemm.Factor[E], bool) {
	if t != blas.NoTrans {
		rows, cols = cols, rows
	}
	stored, ok := General(rows, cols, a, lda)
	return gemm.Factor[E]{Stored: stored, Trans: t != blas.NoTrans}, ok && ValidTranspose(t)
}

// orderOn returns the order of a square on the given side of an m×n matrix.
func orderOn(s blas.Side, m, n int) int {
	if s == blas.Left {
		return m
	}
	return n
}

// The functions below report whether they handled the call. If an argument is
// invalid or empty, or alpha is extreme, they change nothing, and the caller falls back
// to gonum.

func generalProduct[E kernel.Float](tA, tB blas.Transpose, m, n, k int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int) bool {
	left, okA := factorOf(tA, m, k, a, lda)
	right, okB := factorOf(tB, k, n, b, ldb)
	result, okC := General(m, n, c, ldc)
	if !okA || !okB || !okC || extreme(alpha) {
		return false
	}
	switch {
	case n == 1 && alpha != 0:
		return generalVector(tA, left.Stored.Rows, left.Stored.Cols, alpha, a, lda, b, step(right.Stored), beta, c, ldc)
	case m == 1 && alpha != 0:
		return generalVector(flipped(tB), right.Stored.Rows, right.Stored.Cols, alpha, b, ldb, a, step(left.Stored), beta, c, 1)
	}
	gemm.Mul(result, alpha, left, right, beta)
	return true
}

// step returns the increment along a matrix of one row or one column.
func step[E kernel.Float](m dense.Mat[E]) int {
	if m.Rows == 1 {
		return 1
	}
	return m.Stride
}

func flipped(t blas.Transpose) blas.Transpose {
	if t == blas.NoTrans {
		return blas.Trans
	}
	return blas.NoTrans
}

func symm[E kernel.Float](s blas.Side, ul blas.Uplo, m, n int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int) bool {
	order := orderOn(s, m, n)
	stored, okA := General(order, order, a, lda)
	other, okB := General(m, n, b, ldb)
	result, okC := General(m, n, c, ldc)
	switch {
	case !okA || !okB || !okC || !ValidSide(s) || !ValidUplo(ul) || extreme(alpha):
		return false
	case s == blas.Left && n == 1:
		return symv(ul, m, alpha, a, lda, b, ldb, beta, c, ldc)
	case s == blas.Right && m == 1:
		return symv(ul, n, alpha, a, lda, b, 1, beta, c, 1)
	}
	// On the right, Cᵀ = A·Bᵀ.
	right := s == blas.Right
	half := gemm.Factor[E]{Stored: stored, Trans: ul == blas.Lower}
	mulSymmetric(gemm.Factor[E]{Stored: result, Trans: right}, alpha, half, gemm.Factor[E]{Stored: other, Trans: right}, beta)
	return true
}

// mulSymmetric computes C = alpha·A·B + beta·C from the upper half of a symmetric A. It halves
// A, and copies only small diagonal blocks.
func mulSymmetric[E kernel.Float](c gemm.Factor[E], alpha E, a, b gemm.Factor[E], beta E) {
	order, cols := b.Dims()
	if order <= symmLeafOrder {
		// The transpose supplies the half that is not stored.
		full, buffer := scratch.Mat[E](order, order)
		defer buffer.Release()
		dense.Transpose(full, a.Stored)
		for i := range order {
			if a.Trans {
				copy(full.Row(i)[:i], a.Stored.Row(i))
			} else {
				copy(full.Row(i)[i:], a.Stored.Row(i)[i:])
			}
		}
		gemm.MulTo(c, alpha, gemm.N(full), b, beta)
		return
	}
	first := partial.Even(order, 2, 48).Size
	second := order - first
	b1, b2 := b.Block(0, 0, first, cols), b.Block(first, 0, second, cols)
	c1, c2 := c.Block(0, 0, first, cols), c.Block(first, 0, second, cols)
	corner := a.Block(0, first, first, second)
	mulSymmetric(c1, alpha, a.Block(0, 0, first, first), b1, beta)
	mulSymmetric(c2, alpha, a.Block(first, first, second, second), b2, beta)
	gemm.MulTo(c1, alpha, corner, b2, 1)
	gemm.MulTo(c2, alpha, corner.T(), b1, 1)
}

func syrk[E kernel.Float](ul blas.Uplo, tA blas.Transpose, n, k int, alpha E, a []E, lda int, beta E, c []E, ldc int) bool {
	return halfProduct(ul, tA, n, k, alpha, a, lda, a, lda, beta, c, ldc)
}

func syr2k[E kernel.Float](ul blas.Uplo, tA blas.Transpose, n, k int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int) bool {
	return halfProduct(ul, tA, n, k, alpha, a, lda, b, ldb, beta, c, ldc) &&
		halfProduct(ul, tA, n, k, alpha, b, ldb, a, lda, 1, c, ldc)
}

// halfProduct computes one half of C = alpha·op(A)·op(B)ᵀ + beta·C.
func halfProduct[E kernel.Float](ul blas.Uplo, t blas.Transpose, n, k int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int) bool {
	left, okA := factorOf(t, n, k, a, lda)
	right, okB := factorOf(t, n, k, b, ldb)
	result, okC := General(n, n, c, ldc)
	if !okA || !okB || !okC || !ValidUplo(ul) || extreme(alpha) {
		return false
	}
	gemm.MulHalf(result, HalfOf(ul), alpha, left, right.T(), beta)
	return true
}

// triangleMatrix is trsm if solve is set, and otherwise trmm.
func triangleMatrix[E kernel.Float](solve bool, s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha E, a []E, lda int, b []E, ldb int) bool {
	order := orderOn(s, m, n)
	stored, okA := General(order, order, a, lda)
	result, okB := General(m, n, b, ldb)
	if !okA || !okB || !ValidSide(s) || !ValidTriangle(ul, tA, d) || extreme(alpha) {
		return false
	}
	if solve && Singular(d, stored) {
		return false // gonum does not divide zeros, and so solves some singular systems.
	}
	dense.Scale(result, alpha)
	t := gemm.Triangle[E]{Stored: stored, Half: HalfOf(ul), Trans: tA != blas.NoTrans, Unit: d == blas.Unit}
	left := s == blas.Left
	switch {
	case alpha == 0:
	case left && n == 1:
		triangleVector(solve, ul, tA, d, m, a, lda, b, ldb)
	case !left && m == 1:
		triangleVector(solve, ul, flipped(tA), d, n, a, lda, b, 1)
	case left && solve:
		gemm.SolveLeft(t, result)
	case left:
		gemm.MulLeft(t, result)
	case solve:
		gemm.SolveRight(result, t)
	default:
		gemm.MulRight(result, t)
	}
	return true
}
