package operand

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// gramRows is the number of rows that are converted at a time for AᵀA. More
// update the result less often, and need more cache. It fixes the order of a sum.
const gramRows = 256

// gramTile is the side of AᵀA that counts as one tile in the division of a sum: a
// larger result has enough work for threads without partial sums. It fixes the
// order of a sum.
const gramTile = 512

// Gram sets the upper half of dst to that of AᵀA, summed in float64. It does
// not touch the other half.
func Gram(dst dense.Mat[float64], a Matrix) {
	if m, ok := Stored[float64](a); ok {
		f := gemm.Factor[float64]{Stored: m, Trans: a.Trans}
		gemm.MulHalfContext(a.Context(), dst, gemm.Upper, 1, f.T(), f, 0)
		return
	}
	s, isSparse := StoredSparse(a)
	switch {
	case a.form == formImplicit:
		gramImplicit(dst, a)
	case !isSparse:
		gramConverted(dst, a, dense.Matrix{})
	case a.Trans:
		sparse.Gram(a.Context(), dst, sparse.Transposed(s))
	default:
		sparse.Gram(a.Context(), dst, s)
	}
}

// GramAndProduct sets the first rows of dst as Gram does, and the others to X·A. If A
// is not stored in float64, each block of it is read once for both.
func GramAndProduct(dst dense.Mat[float64], a Matrix, x dense.Mat[float64]) {
	if a.IsDense() && a.form != formDense64 {
		gramConverted(dst, a, x)
		return
	}
	Gram(dst.RowRange(0, a.Cols), a)
	MulLeft(dst.RowRange(a.Cols, dst.Rows), x, a)
}

// MulLeft computes dst = X·A.
func MulLeft(dst, x dense.Mat[float64], a Matrix) {
	if a.PrefersVectors(x.Rows) {
		for i := range x.Rows {
			Mul(dense.Column(dst.Row(i)), a.T(), dense.Column(x.Row(i)))
		}
		return
	}
	if m, ok := Stored[float64](a); ok {
		gemm.MulContext(a.Context(), dst, 1, gemm.N(x), gemm.Factor[float64]{Stored: m, Trans: a.Trans}, 0)
		return
	}
	columns, buffer := scratch.Mat[float64](x.Cols, x.Rows)
	defer buffer.Release()
	image := dense.Zeros(a.Cols, x.Rows)
	dense.Transpose(columns, x)
	Mul(image, a.T(), columns)
	dense.Transpose(dst, image)
}

func gramConverted(dst dense.Mat[float64], a Matrix, x dense.Mat[float64]) {
	const depth = gramRows
	d, side := a.Cols, parallel.Parts(a.Cols, gramTile)
	partial.Reduce(dst, depthCut(side*side, a.Rows), func(sum dense.Mat[float64], from, to int) {
		for i := from; i < to; i += depth {
			end, beta := min(i+depth, to), float64(min(i-from, 1))
			VisitFactor(a, i, 0, end-i, d, func(f gemm.Factor[float64]) {
				gemm.MulHalfContext(a.Context(), sum.RowRange(0, d), gemm.Upper, 1, f.T(), f, beta)
				if x.Rows > tune.FewVectors {
					gemm.MulContext(a.Context(), sum.RowRange(d, sum.Rows), 1, gemm.N(x.ColRange(i, end)), f, beta)
					return
				}
				for j := range x.Rows {
					matvec.Product(sum.Row(d+j), 1, &f.Stored, !f.Trans, x.Row(j)[i:end], beta)
				}
			})
		}
	}, addGramAndProduct)
}

func addGramAndProduct(sum, part dense.Mat[float64]) {
	d := sum.Cols
	gemm.AddHalf(sum.RowRange(0, d), gemm.Upper, part.RowRange(0, d))
	dense.AddScaled(sum.RowRange(d, sum.Rows), part.RowRange(d, sum.Rows), 1)
}

func gramImplicit(dst dense.Mat[float64], a Matrix) {
	for first, step := 0, a.PanelWidth(); first < a.Cols; first += step {
		products, buffer := dense.Borrow[float64](a.Cols, min(step, a.Cols-first))
		Visit(a, 0, first, a.Rows, products.Cols, func(columns dense.Matrix) { Mul(products, a.T(), columns) })
		for k := range products.Cols {
			j := first + k
			dense.Transpose(dst.Block(j, j, 1, a.Cols-j), products.Block(j, k, a.Cols-j, 1))
		}
		buffer.Release()
	}
}

// GramWorkspace returns the float64 values that AᵀA takes, with the part of it that a chunk of rows gives.
func GramWorkspace(a tune.Shape) float64 {
	d, threads := float64(a.Cols), parallel.Threads()
	if a.Sparse {
		return 2 * d * d
	}
	leaves := 1
	if a.Cols <= 2*gramTile {
		leaves = min(tune.MostPartialSums, a.Rows/gramRows)
	}
	tile := d * float64(min(a.Rows, gramRows))
	return (1+tune.LivePartialSums(leaves, threads))*d*d + float64(max(1, min(leaves, threads)))*tile
}
