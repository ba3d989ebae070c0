// Recursive Cholesky factorization, A = RᵀR. With A cut into 2×2 blocks,
//
//	R₁₁ = chol(A₁₁)
//	R₁₂ = R₁₁⁻ᵀ·A₁₂
//	R₂₂ = chol(A₂₂ − R₁₂ᵀ·R₁₂)

package factor

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/tune"
)

// Cholesky replaces a symmetric A, of which it reads the upper half, with the
// upper triangular R for which RᵀR = A, zeros included. If a pivot is not
// positive and finite, it returns the index of that pivot and false: the leading
// block of that order is then factored, and the rest is of no use.
func Cholesky[E dense.Float](a dense.Mat[E]) (pivot int, ok bool) {
	for i := range a.Rows {
		clear(a.Row(i)[:i])
	}
	pivot = CholeskyUpper(a)
	return pivot, pivot == a.Rows
}

// CholeskyUpper is Cholesky that leaves the lower half alone. It returns the number of
// rows that it could factor.
func CholeskyUpper[E dense.Float](a dense.Mat[E]) int {
	const leaf = tune.CholeskyLeaf
	if a.Rows <= leaf {
		return choleskyByRows(a)
	}
	n := (a.Rows/2 + leaf - 1) &^ (leaf - 1)
	rest := a.Rows - n
	first, side, second := a.Block(0, 0, n, n), a.Block(0, n, n, rest), a.Block(n, n, rest, rest)
	done := CholeskyUpper(first)
	if done < n {
		return done
	}
	gemm.SolveLeft(upper(first).T(), side)
	gemm.MulHalf(second, gemm.Upper, -1, gemm.T(side), gemm.N(side), 1)
	return n + CholeskyUpper(second)
}

func choleskyByRows[E dense.Float](a dense.Mat[E]) int {
	k := kernel.For[E]()
	for j := range a.Rows {
		row := a.Row(j)[j:]
		pivot := float64(row[0])
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return j
		}
		root := math.Sqrt(pivot)
		k.Scale(row[1:], E(1/root))
		row[0] = E(root)
		for i := 1; i < len(row); i++ {
			k.Axpy(a.Row(j + i)[j+i:], row[i:], -row[i])
		}
	}
	return a.Rows
}

func upper[E dense.Float](r dense.Mat[E]) gemm.Triangle[E] {
	return gemm.Triangle[E]{Stored: r, Half: gemm.Upper}
}
