package factor

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
)

// solvedOneByOne is the most vectors that a triangular solve takes singly. More repay
// the packing of the triangle.
const solvedOneByOne = 4

// SolveRows replaces each row x of b with R⁻¹·x, or with R⁻ᵀ·x if trans is set. R is
// the upper triangle of r.
func SolveRows(r dense.Matrix, trans bool, b dense.Matrix) {
	if b.Rows > solvedOneByOne {
		gemm.SolveRight(b, gemm.Triangle[float64]{Stored: r, Half: gemm.Upper, Trans: !trans})
		return
	}
	t := matvec.Triangle[float64]{Stored: r, Upper: true, Trans: trans}
	for i := range b.Rows {
		t.Solve(b.Row(i))
	}
}
