// Inverses from triangular factors, by recursion on halves:
//
//	⎡A B⎤⁻¹   ⎡A⁻¹ −A⁻¹·B·C⁻¹⎤      ⎡A B⎤ ⎡A B⎤ᵀ   ⎡A·Aᵀ + B·Bᵀ  B·Cᵀ⎤
//	⎣0 C⎦   = ⎣0    C⁻¹      ⎦      ⎣0 C⎦·⎣0 C⎦  = ⎣·            C·Cᵀ⎦
//
// As in LAPACK's xTRTRI, the corner of the inverse X comes from a product with A⁻¹ and a
// solve with C, which keeps X·R − I small.

package factor

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// inverseLeaf is the largest triangle that is inverted, or multiplied by its transpose, row
// by row. It fixes the order of a sum.
const inverseLeaf = 64

// quarters cuts a square into the blocks on and above its diagonal.
func quarters(r dense.Matrix) (a, b, c dense.Matrix) {
	n := partial.Even(r.Rows, 2, inverseLeaf/4).Size
	rest := r.Rows - n
	return r.Block(0, 0, n, n), r.Block(0, n, n, rest), r.Block(n, n, rest, rest)
}

// InvertUpper inverts the upper triangle of r in place. If unit is set, its diagonal counts
// as ones, and is not touched. Nor is the lower half.
func InvertUpper(r dense.Matrix, unit bool) {
	if r.Rows <= inverseLeaf {
		invertByColumns(r, unit)
		return
	}
	a, b, c := quarters(r)
	InvertUpper(a, unit)
	dense.Scale(b, -1)
	gemm.MulLeft(gemm.Triangle[float64]{Stored: a, Half: gemm.Upper, Unit: unit}, b)
	gemm.SolveRight(b, gemm.Triangle[float64]{Stored: c, Half: gemm.Upper, Unit: unit})
	InvertUpper(c, unit)
}

// invertByColumns forms each column of the inverse from the columns before it, as a row of
// a transposed copy.
func invertByColumns(r dense.Matrix, unit bool) {
	k, n := kernel.For[float64](), r.Rows
	x, buffer := scratch.Mat[float64](n+1, n)
	defer buffer.Release()
	clear(x.Data)
	for j := range n {
		column, diagonal := x.Row(n)[:j], 1.0
		for i := range column {
			column[i] = r.Data[i*r.Stride+j]
		}
		if !unit {
			diagonal = 1 / r.At(j, j)
			r.Set(j, j, diagonal)
		}
		before, row := x.Block(0, 0, j, j), x.Row(j)
		kernel.MulRows(k, row, 1, &before, true, column, 0)
		row[j] = diagonal
		for i := range row[:j] {
			row[i] *= -diagonal // The sum comes first, because its terms can be far larger.
			r.Data[i*r.Stride+j] = row[i]
		}
	}
}

// squareByRows is SquareUpper by products with a copy that has its zeros.
func squareByRows(r dense.Matrix) {
	k, n := kernel.For[float64](), r.Rows
	x, buffer := scratch.Mat[float64](n, n)
	defer buffer.Release()
	clear(x.Data)
	for i := n - 1; i >= 0; i-- {
		row, corner := r.Row(i)[i:], x.Block(i, i, n-i, n-i)
		copy(corner.Data, row)
		clear(row)
		kernel.MulRows(k, row, 1, &corner, false, corner.Data, 0)
	}
}

// SquareUpper replaces the upper triangle R of r with that of R·Rᵀ. It does not touch the
// lower half.
func SquareUpper(r dense.Matrix) {
	if r.Rows <= inverseLeaf {
		squareByRows(r)
		return
	}
	a, b, c := quarters(r)
	SquareUpper(a)
	gemm.MulHalf(a, gemm.Upper, 1, gemm.N(b), gemm.T(b), 1)
	gemm.MulRight(b, upper(c).T())
	SquareUpper(c)
}

// InvertLU replaces a square a, as [LU] left it, with the inverse of the matrix that was
// factored: U⁻¹·L⁻¹·P.
func InvertLU(a dense.Matrix, swaps []int) {
	l, buffer := borrowColumns[float64](a.Rows, a.Cols)
	defer buffer.Release()
	for i := range a.Rows {
		copy(l.Row(i), a.Row(i)[:i])
		clear(a.Row(i)[:i])
	}
	InvertUpper(a, false)
	gemm.SolveRight(a, gemm.Triangle[float64]{Stored: l, Half: gemm.Lower, Unit: true})
	parallel.Sweep(a.Rows, a.Cols, tune.ThreadedCopyElements/a.Cols+1, func(from, to int) {
		for i := from; i < to; i++ {
			row := a.Row(i)
			for j, other := range slices.Backward(swaps) {
				row[j], row[other] = row[other], row[j]
			}
		}
	})
}
