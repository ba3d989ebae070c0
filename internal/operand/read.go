package operand

import (
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/tune"
)

// transposedTile is the side of a square that is read and then transposed while it
// is in cache.
const transposedTile = 256

// Read fills dst with the block of a that starts in row i and column j. An
// implicit matrix pays a whole product for each row or column of the block.
func Read[E kernel.Float](dst dense.Mat[E], a Matrix, i, j int) {
	abort.IfDone(a.ctx)
	switch wide, isWide := kernel.Recast[float64](dst); {
	case dst.Empty():
	case a.shift != nil && isWide:
		a.shift.read(wide, i, j, a.Trans)
	case a.form == formSparse:
		readSparse(dst, a, i, j)
	case a.form == formImplicit:
		readImplicit(dst, a, i, j)
	case a.Trans:
		readTransposed(dst, a.T(), i, j)
	case a.form == formDense64:
		dense.CopyContext(a.ctx, dst, a.f64.Block(i, j, dst.Rows, dst.Cols))
	case a.form == formDense32:
		dense.CopyContext(a.ctx, dst, a.f32.Block(i, j, dst.Rows, dst.Cols))
	case a.form == formComputed:
		readComputed(dst, a, i, j)
	default:
		readTriangle(dst, a.f64, a.triangle, i, j)
	}
}

func readComputed[E kernel.Float](dst dense.Mat[E], a Matrix, i, j int) {
	if same, ok := kernel.Recast[float64](dst); ok {
		a.compute(same, i, j)
		return
	}
	Visit(a, i, j, dst.Rows, dst.Cols, func(wide dense.Matrix) { dense.Copy(dst, wide) })
}

func readTransposed[E kernel.Float](dst dense.Mat[E], stored Matrix, i, j int) {
	const tile = transposedTile
	for r := 0; r < dst.Rows; r += tile {
		for c := 0; c < dst.Cols; c += tile {
			part := dst.Block(r, c, min(tile, dst.Rows-r), min(tile, dst.Cols-c))
			Visit(stored, j+c, i+r, part.Cols, part.Rows, func(m dense.Mat[E]) { dense.Transpose(part, m) })
		}
	}
}

// Visit calls use with the rows×cols block of a that starts in row i and column
// j: the storage itself if it has that layout, or else a temporary copy.
func Visit[E kernel.Float](a Matrix, i, j, rows, cols int, use func(dense.Mat[E])) {
	if m, ok := Stored[E](a); ok && !a.Trans {
		abort.IfDone(a.ctx)
		use(m.Block(i, j, rows, cols))
		return
	}
	m, buffer := dense.BorrowContext[E](a.ctx, rows, cols)
	Read(m, a, i, j)
	use(m)
	buffer.Release()
}

// VisitFactor is Visit for a product, which needs no copy to transpose.
func VisitFactor[E kernel.Float](a Matrix, i, j, rows, cols int, use func(gemm.Factor[E])) {
	if a.Trans {
		Visit(a.T(), j, i, cols, rows, func(m dense.Mat[E]) { use(gemm.T(m)) })
	} else {
		Visit(a, i, j, rows, cols, func(m dense.Mat[E]) { use(gemm.N(m)) })
	}
}

// Copy returns a new dense matrix that holds a.
func Copy[E kernel.Float](a Matrix) dense.Mat[E] {
	m := dense.NewContext[E](a.ctx, a.Rows, a.Cols)
	Read(m, a, 0, 0)
	return m
}

// BlockRows returns how many rows of the given length make a block that a
// temporary copy holds in cache.
func BlockRows(cols int) int { return max(16, tune.CachedElements/cols&^15) }
