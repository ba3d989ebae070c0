// Recursive Cholesky factorization, A = RᵀR. With A cut into 2×2 blocks,
//
//	R₁₁ = chol(A₁₁)
//	R₁₂ = R₁₁⁻ᵀ·A₁₂
//	R₂₂ = chol(A₂₂ − R₁₂ᵀ·R₁₂)
//
// A large matrix takes these steps for one narrow A₁₁ after another. One thread then factors
// the next while the others finish A₂₂ (look-ahead).

package factor

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// choleskyLeaf is the largest order, a power of two, that is factored row by row.
// Below it the calls of a recursion would cost more than matrix products gain. It
// fixes the order of a sum.
const choleskyLeaf = 64

// Cholesky replaces a symmetric A, of which it reads the upper half, with the
// upper triangular R for which RᵀR = A, zeros included. If a pivot is not
// positive and finite, it returns the index of that pivot and false: the leading
// block of that order is then factored, and the rest is of no use.
func Cholesky[E dense.Float](a dense.Mat[E]) (pivot int, ok bool) {
	return CholeskyContext(context.Background(), a)
}

// CholeskyContext is [Cholesky] that aborts when ctx ends.
func CholeskyContext[E dense.Float](ctx context.Context, a dense.Mat[E]) (pivot int, ok bool) {
	for i := range a.Rows {
		clear(a.Row(i)[:i])
	}
	pivot = choleskyUpper(ctx, a)
	return pivot, pivot == a.Rows
}

// CholeskyUpper is Cholesky that leaves the lower half alone. It returns the number of
// rows that it could factor.
func CholeskyUpper[E dense.Float](a dense.Mat[E]) int { return choleskyUpper(context.Background(), a) }

func choleskyUpper[E dense.Float](ctx context.Context, a dense.Mat[E]) int {
	const leaf = choleskyLeaf
	if a.Rows <= leaf {
		return choleskyByRows(a)
	}
	if width := tune.CholeskyPanelWidth(a.Rows); a.Rows >= 3*width {
		return choleskyByPanels(ctx, a, width)
	}
	n := (a.Rows/2 + leaf - 1) &^ (leaf - 1)
	rest := a.Rows - n
	first, side, second := a.Block(0, 0, n, n), a.Block(0, n, n, rest), a.Block(n, n, rest, rest)
	done := choleskyUpper(ctx, first)
	if done < n {
		return done
	}
	gemm.SolveLeftContext(ctx, upper(first).T(), side)
	gemm.MulHalfContext(ctx, second, gemm.Upper, -1, gemm.T(side), gemm.N(side), 1)
	return n + choleskyUpper(ctx, second)
}

func choleskyByPanels[E dense.Float](ctx context.Context, a dense.Mat[E], width int) (done int) {
	// A product would pack R₁₂ᵀ again for each block of columns, so it is transposed once.
	room, buffer := borrowColumns[E](a.Rows, width)
	defer buffer.Release()
	done = choleskyUpper(ctx, a.Block(0, 0, width, width))
	for from := 0; done == from+width && done < a.Rows; from += width {
		n := a.Rows - done
		first, side, rest := a.Block(from, from, width, width), a.Block(from, done, width, n), a.Block(done, done, n, n)
		parallel.Ranges(n, width, func(left, right int) {
			gemm.SolveLeftContext(ctx, upper(first).T(), side.ColRange(left, right))
			dense.Transpose(room.RowRange(left, right), side.ColRange(left, right))
		})
		parts := parallel.Parts(n, width)
		parallel.For(parts, func(part int) {
			left := (parts - part) % parts * width // The next A₁₁, and then the tallest blocks.
			cols := min(width, n-left)
			b, corner := gemm.N(side.ColRange(left, left+cols)), rest.Block(left, left, cols, cols)
			gemm.MulContext(ctx, rest.Block(0, left, left, cols), -1, gemm.N(room.RowRange(0, left)), b, 1)
			gemm.MulHalfContext(ctx, corner, gemm.Upper, -1, gemm.N(room.RowRange(left, left+cols)), b, 1)
			if part == 0 {
				done += choleskyUpper(ctx, corner)
			}
		})
	}
	return done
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
