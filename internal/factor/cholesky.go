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
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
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
	subtractGram(second, side)
	return n + CholeskyUpper(second)
}

// subtractGram computes the upper half of C −= SᵀS. A product would pack Sᵀ again for each
// block of C, so it is transposed here once, a band of its rows at a time.
func subtractGram[E dense.Float](c, s dense.Mat[E]) {
	bands := partial.Even(s.Rows, parallel.Parts(s.Rows, tune.CholeskyBand), 1)
	room, buffer := borrowColumns[E](s.Cols, bands.Size)
	defer buffer.Release()
	for p := range bands.Parts() {
		band := s.RowRange(bands.Range(p))
		turned := room.ColRange(0, band.Rows)
		dense.Transpose(turned, band)
		gemm.MulHalf(c, gemm.Upper, -1, gemm.N(turned), gemm.N(band), 1)
	}
}

// choleskyByRows forms each row of R from the rows above it.
func choleskyByRows[E dense.Float](a dense.Mat[E]) int {
	k := kernel.For[E]()
	buffer := scratch.Get[E](a.Rows)
	defer buffer.Release()
	for j := range a.Rows {
		row, column := a.Row(j)[j:], buffer.Data[:j]
		for i := range column {
			column[i] = a.Data[i*a.Stride+j]
		}
		above := a.Block(0, j, j, len(row))
		kernel.MulRows(k, row, -1, &above, true, column, 0)
		pivot := float64(row[0])
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return j
		}
		root := math.Sqrt(pivot)
		k.Scale(row, E(1/root))
		row[0] = E(root)
	}
	return a.Rows
}

func upper[E dense.Float](r dense.Mat[E]) gemm.Triangle[E] {
	return gemm.Triangle[E]{Stored: r, Half: gemm.Upper}
}
