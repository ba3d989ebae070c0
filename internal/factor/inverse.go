// Inverses from triangular factors, by recursion on halves:
//
//	⎡A B⎤⁻¹   ⎡A⁻¹ −A⁻¹·B·C⁻¹⎤      ⎡A B⎤ ⎡A B⎤ᵀ   ⎡A·Aᵀ + B·Bᵀ  B·Cᵀ⎤
//	⎣0 C⎦   = ⎣0    C⁻¹      ⎦      ⎣0 C⎦·⎣0 C⎦  = ⎣·            C·Cᵀ⎦
//
// The corner of the inverse comes from solving with A and C, which is stable, and not
// from multiplying by their inverses.

package factor

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// quarters cuts a square into the blocks on and above its diagonal.
func quarters(r dense.Matrix) (a, b, c dense.Matrix) {
	n := partial.Even(r.Rows, 2, tune.InverseLeaf/2).Size
	rest := r.Rows - n
	return r.Block(0, 0, n, n), r.Block(0, n, n, rest), r.Block(n, n, rest, rest)
}

// InvertUpper inverts the upper triangle of r in place. If unit is set, its diagonal counts
// as ones, and is not touched. Nor is the lower half.
func InvertUpper(r dense.Matrix, unit bool) {
	if r.Rows <= tune.InverseLeaf {
		invertByRows(r, unit)
		return
	}
	a, b, c := quarters(r)
	dense.Scale(b, -1)
	gemm.SolveLeft(gemm.Triangle[float64]{Stored: a, Half: gemm.Upper, Unit: unit}, b)
	gemm.SolveRight(b, gemm.Triangle[float64]{Stored: c, Half: gemm.Upper, Unit: unit})
	InvertUpper(a, unit)
	InvertUpper(c, unit)
}

// invertByRows solves xᵀ·R = eᵢᵀ for each row i, which needs only the rows below it.
func invertByRows(r dense.Matrix, unit bool) {
	for i := range r.Rows {
		x, scale := r.Row(i), 1.0
		if !unit {
			scale = 1 / x[i]
			x[i] = scale
		}
		for j := i + 1; j < len(x); j++ {
			x[j] *= -scale
		}
		for j := i + 1; j < len(x); j++ {
			row := r.Row(j)[:len(x)]
			if !unit {
				x[j] /= row[j]
			}
			for l, xj := j+1, x[j]; l < len(x); l++ {
				x[l] -= xj * row[l]
			}
		}
	}
}

// SquareUpper replaces the upper triangle R of r with that of R·Rᵀ. It does not touch the
// lower half.
func SquareUpper(r dense.Matrix) {
	if r.Rows <= tune.InverseLeaf {
		for i := range r.Rows {
			row := r.Row(i)
			for j := i; j < r.Rows; j++ {
				row[j] = dense.Dot(row[j:], r.Row(j)[j:])
			}
		}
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
