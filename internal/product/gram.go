package product

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/sparse"
)

// Gram sets the upper half of dst to that of AᵀA, summed in float64. It does
// not touch the other half.
func Gram(dst dense.Mat[float64], a operand.Matrix) {
	if m, ok := operand.Stored[float64](a); ok {
		f := gemm.Factor[float64]{Stored: m, Trans: a.Trans}
		gemm.MulHalf(dst, gemm.Upper, 1, f.T(), f, 0)
		return
	}
	s, isSparse := operand.StoredSparse(a)
	switch {
	case a.Form == operand.Implicit:
		gramImplicit(dst, a)
	case !isSparse:
		gramConverted(dst, a)
	case a.Trans:
		sparse.Gram(dst, sparse.Transposed(s))
	default:
		sparse.Gram(dst, s)
	}
}

func gramConverted(dst dense.Mat[float64], a operand.Matrix) {
	const depth, tile = 256, 512
	k, side := kernel.For[float64](), parallel.Parts(a.Cols, tile)
	reduce(dst, a.Rows, depthParts(side*side, a.Rows), func(sum dense.Mat[float64], from, to int) {
		for i := from; i < to; i += depth {
			visitFactor(a, i, 0, min(depth, to-i), a.Cols, func(f gemm.Factor[float64]) {
				gemm.MulHalf(sum, gemm.Upper, 1, f.T(), f, float64(min(i-from, 1)))
			})
		}
	}, func(sum, part dense.Mat[float64]) {
		for i := range sum.Rows {
			k.Axpy(sum.Row(i)[i:], part.Row(i)[i:], 1)
		}
	})
}

func gramImplicit(dst dense.Mat[float64], a operand.Matrix) {
	column, row := dense.New[float64](a.Rows, 1), make([]float64, a.Cols)
	for j := range a.Cols {
		operand.Read(column, a, 0, j)
		operand.MulImplicit(row, a.T(), column.Data)
		copy(dst.Row(j)[j:], row[j:])
	}
}
