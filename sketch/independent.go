package sketch

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// drawnRows is the height of the tiles in which a dense operator is drawn. A tile
// is to stay in cache, and a larger one multiplies faster. It fixes the order of a sum.
const drawnRows = 1024

// drawnCols is the width of those tiles. It fixes the order of a sum.
const drawnCols = 256

// drawnElements is the size of such a tile for a product with a vector, which
// reads it once, from a nearer cache. It fixes the order of a sum.
const drawnElements = 1 << 13

// rightRows is the number of rows of A that one thread multiplies by such a tile
// at a time. Fewer balance the load better, and pack the tile more often. It fixes the
// order of a sum.
const rightRows = 1536

// independent is the method of Gaussian and Rademacher operators. Entry (i, j) is
// value j·s+i of the stream, over √s.
type independent[E dense.Float] struct{}

// drawTile sets dst to the transpose of the part of √s·S that starts in row i and
// column j.
func drawTile[E dense.Float](op *operator, dst dense.Mat[E], i, j int) {
	if dst.Cols == op.rows && dst.Contiguous() {
		dst = dense.RowVector(dst.Data[:dst.Rows*dst.Cols])
	}
	for r := range dst.Rows {
		if first := uint64(j+r)*uint64(op.rows) + uint64(i); op.kind == Gaussian {
			rng.Normals(op.stream, dst.Row(r), first)
		} else {
			rng.Signs(op.stream, dst.Row(r), first, 1)
		}
	}
}

// eachTile calls use with the tiles of columns from to to−1 of √s·S, transposed.
func eachTile[E dense.Float](op *operator, from, to int, use func(tile dense.Mat[E], i, j int)) {
	for j := from; j < to; j += drawnCols {
		for i := 0; i < op.rows; i += drawnRows {
			tile, buffer := scratch.Mat[E](min(drawnCols, to-j), min(drawnRows, op.rows-i))
			drawTile(op, tile, i, j)
			use(tile, i, j)
			buffer.Release()
		}
	}
}

func (independent[E]) scale(op *operator) E { return E(math.Sqrt(1 / float64(op.rows))) }

func (m independent[E]) add(op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	split(dst, a, tileCols, drawnCols, 0, float64(op.rows)*(tune.NanosPerMultiply+1/float64(a.Cols)), func(sum dense.Mat[E], p piece) {
		eachTile(op, offset+p.from, offset+p.to, func(tile dense.Mat[E], i, j int) {
			operand.VisitFactor(a, j-offset, p.col, tile.Rows, sum.Cols, func(rows gemm.Factor[E]) {
				gemm.AddColumns(sum.RowRange(i, i+tile.Cols), m.scale(op), tile, rows)
			})
		})
	})
}

func rightIndependent[E dense.Float](op *operator, dst dense.Mat[E], a operand.Matrix) {
	dense.Zero(dst)
	eachTile(op, 0, op.cols, func(tile dense.Mat[E], i, j int) {
		parallel.Ranges(a.Rows, rightRows, func(from, to int) {
			operand.VisitFactor(a, from, j, to-from, tile.Rows, func(rows gemm.Factor[E]) {
				gemm.Mul(dst.Block(from, i, to-from, tile.Cols), independent[E]{}.scale(op), rows, gemm.N(tile), 1)
			})
		})
	})
}

func (m independent[E]) addVector(op *operator, dst, x []E, offset int) {
	step := max(1, drawnElements/op.rows)
	for j := 0; j < len(x); j += step {
		tile, buffer := scratch.Mat[E](min(step, len(x)-j), op.rows)
		drawTile(op, tile, 0, offset+j)
		matvec.MulTrans(dst, m.scale(op), tile, x[j:j+tile.Rows], 1)
		buffer.Release()
	}
}

func (m independent[E]) transpose(op *operator, dst, y dense.Mat[E]) {
	parallel.Ranges(dst.Rows, drawnCols, func(from, to int) {
		eachTile(op, from, to, func(tile dense.Mat[E], i, _ int) {
			gemm.Mul(dst.RowRange(from, to), m.scale(op), gemm.N(tile), gemm.N(y.RowRange(i, i+tile.Cols)), E(min(i, 1)))
		})
	})
}

func (m independent[E]) columns(op *operator, dst dense.Mat[E], first int) {
	drawTile(op, dst, 0, first)
	dense.Scale(dst, m.scale(op))
}
