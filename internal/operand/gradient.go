package operand

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// A Gradient is the work of one pass over M = diag(Weights)·A. For each row x of X, and the same
// rows of R and Y, it computes r −= M·x and then y = Mᵀ·r. If R is empty, it computes y = MᵀM·x.
type Gradient struct {
	Y, R, X dense.Matrix
	Weights []float64 // or nil for ones
}

// Between takes part of A·x, for row j of X and from row first of A on, to the vector that Aᵀ
// must multiply. It updates R.
func (g Gradient) Between(j, first int, image []float64) {
	weights := g.Weights[min(first, len(g.Weights)):]
	dense.Times(image, weights)
	if !g.R.Empty() {
		residual := g.R.Row(j)[first:][:len(image)]
		dense.Axpy(residual, image, -1)
		copy(image, residual)
	}
	dense.Times(image, weights)
}

// InOnePass computes g and returns true, if the form of a lets both products share a pass.
func (g Gradient) InOnePass(a Matrix) bool {
	stored, origin := a, []float64(nil)
	if a.shift != nil && !a.shift.base.Trans {
		stored, origin = a.shift.base, a.shift.origin
	}
	switch inPlace := g.X.Rows == 1 && !a.Trans; {
	case inPlace && stored.form == formDense64:
		matvec.Weighted[float64]{A: stored.f64, Origin: origin, Weights: g.Weights}.Gradient(g.Y.Row(0), g.R.Data, g.X.Row(0))
	case inPlace && stored.form == formDense32:
		matvec.Weighted[float32]{A: stored.f32, Origin: origin, Weights: g.Weights}.Gradient(g.Y.Row(0), g.R.Data, g.X.Row(0))
	case a.form == formComputed && g.X.Rows <= tune.FusedVectors:
		gradientByTiles(g, a)
	default:
		return false
	}
	return true
}

// gradientByTiles computes each tile Z of rows of a once, and takes both products while Z is in
// cache. With the vectors as columns, neither product copies Z.
func gradientByTiles(g Gradient, a Matrix) {
	height, k := BlockRows(a.Cols), g.X.Rows
	columns, total := dense.Transposed(g.X), dense.Zeros(a.Cols, k)
	partial.Sum(total, a.Rows, partial.Even(a.Rows, tune.FusedSums, height).Size, func(sum dense.Matrix, from, to int) {
		buffer := scratch.Get[float64](2 * k * height)
		defer buffer.Release()
		for first := from; first < to; first += height {
			Visit(a, first, 0, min(height, to-first), a.Cols, func(z dense.Matrix) {
				t := dense.Matrix{Data: buffer.Data, Rows: z.Rows, Cols: k, Stride: k}
				if k == 1 {
					matvec.Mul(t.Data, 1, z, columns.Data, 0)
					g.Between(0, first, t.Data[:z.Rows])
					matvec.MulTrans(sum.Data, 1, z, t.Data, 1)
					return
				}
				rows := dense.Matrix{Data: buffer.Data[k*height:], Rows: k, Cols: z.Rows, Stride: height}
				gemm.Mul(t, 1, gemm.N(z), gemm.N(columns), 0)
				dense.Transpose(rows, t)
				for j := range k {
					g.Between(j, first, rows.Row(j))
				}
				dense.Transpose(t, rows)
				gemm.Mul(sum, 1, gemm.T(z), gemm.N(t), 1)
			})
		}
	})
	dense.Transpose(g.Y, total)
}
