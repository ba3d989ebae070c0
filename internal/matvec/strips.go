// Products with a few long vectors, which are the rows of W. A matrix product would spend
// its time packing them. These take V a tile at a time, and apply the matrix-vector kernels
// for each vector while the tile is in cache.

package matvec

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
)

// tileCols is the width of a tile of V, which is to stay in the nearest caches with that part of each
// vector. It fixes the order of a sum.
const tileCols = 512

// InnerProducts computes C = W·Vᵀ.
func InnerProducts(c, w, v dense.Matrix) {
	if w.Rows == 1 && v.Cols <= tileCols {
		Mul(c.Row(0), 1, v, w.Row(0), 0)
		return
	}
	k := kernel.For[float64]()
	dense.Zero(c)
	partial.Sum(c, v.Cols, stripCut(w, v).Size, func(sum dense.Matrix, from, to int) {
		eachTile(v, from, to, func(tile *dense.Matrix, i, j int) {
			for row := range w.Rows {
				kernel.MulRows(k, sum.Row(row)[i:], 1, tile, false, w.Row(row)[j:], ahead(v, row))
			}
		})
	})
}

// AddCombinations computes W += alpha·C·V.
func AddCombinations(w dense.Matrix, alpha float64, c, v dense.Matrix) {
	if w.Rows == 1 && v.Cols <= tileCols {
		MulTrans(w.Row(0), alpha, v, c.Row(0), 1)
		return
	}
	k := kernel.For[float64]()
	parallel.Ranges(v.Cols, stripCut(w, v).Size, func(from, to int) {
		eachTile(v, from, to, func(tile *dense.Matrix, i, j int) {
			for row := range w.Rows {
				kernel.MulRows(k, w.Row(row)[j:], alpha, tile, true, c.Row(row)[i:], ahead(v, row))
			}
		})
	})
}

// ahead returns the prefetch distance for a vector. The second fetches the next tile.
func ahead(v dense.Matrix, vector int) int { return min(vector, 1) * kernel.RowGroup * v.Stride }

func stripCut(w, v dense.Matrix) partial.Cut {
	return partial.Even(v.Cols, partial.PowerOfTwo(stripParts(w.Rows, v.Rows, v.Cols)), lineLength)
}

// eachTile visits the tiles of columns [from, to) of v, with their first row and column.
func eachTile(v dense.Matrix, from, to int, visit func(tile *dense.Matrix, i, j int)) {
	var tile dense.Matrix
	for j := from; j < to; j += tileCols {
		for i := 0; i < v.Rows; i += kernel.RowGroup {
			tile = v.Block(i, j, min(kernel.RowGroup, v.Rows-i), min(tileCols, to-j))
			visit(&tile, i, j)
		}
	}
}

// stripParts returns the most parts into which to cut that work. It fixes the order of a sum.
func stripParts(vectors, rows, cols int) int {
	return min(cols/(1+(1<<16)/(vectors*rows+1)), cols/tileCols, 16)
}
