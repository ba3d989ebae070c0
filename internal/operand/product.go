package operand

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// columnGroup is the number of columns that are transposed together for
// products by vectors. Eight use a whole cache line of float64; more need more
// workspace.
const columnGroup = 8

// Mul computes dst = A·X. Pass a.T() for Aᵀ·X.
func Mul[E dense.Float](dst dense.Mat[E], a Matrix, x dense.Mat[E]) {
	if dst.Empty() {
		return
	}
	m, isStored := Stored[E](a)
	s, isSparse := StoredSparse(a)
	hasVectorKernel := isStored || isSparse || a.form == formDense32 || a.form == formTriangle && kernel.SizeOf[E]() == 8
	switch {
	case x.Cols == 1 && hasVectorKernel, a.TakesOneVector():
		byColumns(dst, &a, x)
	case a.form == formImplicit:
		mulImplicit(dst, a, x)
	case a.Generator() != nil:
		mulGenerated(dst, a, x)
	case isStored:
		gemm.MulContext(a.Context(), dst, 1, gemm.Factor[E]{Stored: m, Trans: a.Trans}, gemm.N(x), 0)
	case !isSparse:
		mulConverted(dst, a, x)
	case a.Trans:
		sparse.MulTransDense(a.Context(), dst, s, x)
	default:
		sparse.MulDense(a.Context(), dst, s, x)
	}
}

// mulGenerated is Mul in float64, whatever E is.
func mulGenerated[E dense.Float](dst dense.Mat[E], a Matrix, x dense.Mat[E]) {
	y, isWide := kernel.Recast[float64](dst)
	if wide, _ := kernel.Recast[float64](x); isWide {
		a.Generator().Mul(y, wide)
		return
	}
	y = dense.Zeros(dst.Rows, dst.Cols)
	a.Generator().Mul(y, dense.Converted[float64](x))
	dense.Copy(dst, y)
}

// byColumns is Mul by one product for each column.
func byColumns[E dense.Float](dst dense.Mat[E], a *Matrix, x dense.Mat[E]) {
	if x.Cols == 1 && dst.Contiguous() && x.Contiguous() {
		MulVec(dst.Data[:dst.Rows], a, x.Data[:x.Rows], false)
		return
	}
	// Columns move in groups, so that a cache line is fetched once.
	in, inBuffer := scratch.Mat[E](min(columnGroup, x.Cols), x.Rows)
	defer inBuffer.Release()
	out, outBuffer := scratch.Mat[E](in.Rows, dst.Rows)
	defer outBuffer.Release()
	for j := 0; j < x.Cols; j += in.Rows {
		n := min(columnGroup, x.Cols-j)
		dense.Transpose(in.RowRange(0, n), x.ColRange(j, j+n))
		for c := range n {
			MulVec(out.Row(c), a, in.Row(c), false)
		}
		dense.Transpose(dst.ColRange(j, j+n), out.RowRange(0, n))
	}
}

// mulConverted is Mul by tiles of a, each brought to precision E in cache.
func mulConverted[E dense.Float](dst dense.Mat[E], a Matrix, x dense.Mat[E]) {
	height, depth := productTile(a.Trans)
	cut := depthCut(parallel.Parts(a.Rows, height), a.Cols)
	parallel.Ranges(a.Rows, height, func(top, bottom int) {
		partial.Reduce(dst.RowRange(top, bottom), cut, func(sum dense.Mat[E], from, to int) {
			for p := from; p < to; p += depth {
				end := min(p+depth, to)
				VisitFactor(a, top, p, sum.Rows, end-p, func(f gemm.Factor[E]) {
					gemm.MulContext(a.Context(), sum, 1, f, gemm.N(x.RowRange(p, end)), E(min(p-from, 1)))
				})
			}
		}, partial.Add[E])
	})
}

// depthCut cuts sums of the given length, so that a result of few tiles still has
// work for several threads.
func depthCut(tiles, length int) partial.Cut {
	return partial.Even(length, productParts(tiles, length), 1)
}

// productParts returns into how many parts to cut sums of the given length, when the
// result has the given number of tiles. More parts occupy more threads, and each
// needs its own copy of a tile. It fixes the order of a sum.
func productParts(tiles, length int) int { return min(tune.MostPartialSums/tiles, length/2048) }

// productTile returns the shape of the tiles of A that are converted for A·X. A tile
// is to stay in cache, and to be long in the direction in which A is stored. It
// fixes the order of a sum.
func productTile(trans bool) (height, depth int) {
	if trans {
		return 384, 192
	}
	return 96, 1024
}

// MulWorkspace returns the float64 values that [Mul] takes for a, or for its transpose.
func MulWorkspace(a Matrix, vectors int) float64 {
	if a.ReturnsErrors() { // Both blocks may be copied.
		return float64(vectors) * (float64(a.Rows) + float64(a.Cols))
	}
	if a.form == formImplicit {
		return columnGroup * (float64(a.Rows) + float64(a.Cols))
	}
	// The side that the storage does not run along is visited at random, or summed in parts.
	side := a.Cols
	if a.Trans {
		side = a.Rows
	}
	if a.form == formSparse {
		return sparse.TransWorkspace(a.sparse.Entries()+a.Rows, side, vectors)
	}
	return float64(side) * tune.LivePartialSums(tune.MostPartialSums, parallel.Threads())
}
