package gemm

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// fewPanels is the most panels of B for which a transposed A is read in place.
// A packed copy is faster to read, but memory is idle while the kernel runs on it.
// Measured: with a limit of 2, the SVD of a 10000×10000 matrix spent a tenth of its
// time packing. Through depthStep it fixes the order of a sum.
const fewPanels = 4

// packedStrips is the number of strips of a transposed A that are packed at a
// time. More read longer runs of memory, and need more cache.
const packedStrips = 16

// A product is C = alpha·A·B + beta·C, as one thread computes it.
//
// A block of B is packed into panels that stay in the second-level cache, and
// strips of A pass over it. The kernel reads them where they lie, unless A is
// transposed and each strip is read many times.
type product[E kernel.Float] struct {
	ctx         context.Context // or nil
	k           *kernel.Set[E]
	c           dense.Mat[E]
	a, b        Factor[E]
	alpha, beta E
	half        Half
	diagonal    int  // the column in which the diagonal crosses row 0
	depth, step int  // the inner dimension, and the most of it in one block
	padded      bool // whether C is workspace, with room for whole tiles
}

const tileRows = kernel.TileRows

func (p *product[E]) packedCols() int {
	return max(1, tune.Blocks.GemmPacked/kernel.SizeOf[E]()/min(p.step, p.depth)/p.k.TileCols) * p.k.TileCols
}

// packedRows is the number of rows of a transposed A that are packed at a time.
const packedRows = packedStrips * tileRows

// packsA reports whether a copy of a transposed A pays: whether its columns are far
// apart, and each strip meets several panels.
func (p *product[E]) packsA() bool {
	return p.a.Trans && p.a.Stored.Stride > packedRows && !readsInPlace(p.c.Cols, p.k.TileCols, kernel.SizeOf[E]())
}

// compute accumulates in a padded copy of C if the inner dimension is long enough
// to repay the copy. No edge or diagonal then cuts a tile.
func (p *product[E]) compute() {
	// The strips of a lower half start at the diagonal, so the last can start in any row.
	c, rows, stride := p.c, p.c.Rows+tileRows-1, dense.SpreadStride[E](p.c.Cols)
	if !padsResult(p.depth/max(p.step, c.Rows, c.Cols), int64(rows)*int64(stride*kernel.SizeOf[E]())) || p.half == Whole && c.Rows > p.step {
		p.accumulate()
		return
	}
	padded, buffer := scratch.Mat[E](rows, stride)
	clear(padded.Data)
	p.c, p.padded = padded.Block(0, 0, c.Rows, c.Cols), true
	if p.beta != 0 {
		p.copyHalf(p.c, c)
	}
	p.accumulate()
	p.copyHalf(c, p.c)
	buffer.Release()
}

func (p *product[E]) copyHalf(dst, src dense.Mat[E]) {
	for i := range src.Rows {
		from, to := p.half.Columns(i+p.diagonal, src.Cols)
		copy(dst.Row(i)[from:to], src.Row(i)[from:to])
	}
}

func (p *product[E]) accumulate() {
	k, rows, cols := p.k, p.c.Rows, p.c.Cols
	step, width := p.depth, roundUp(cols, k.TileCols)
	if step > p.step || width*step*kernel.SizeOf[E]() > tune.Blocks.GemmPacked {
		step = partial.Even(step, parallel.Parts(step, p.step), 1).Size
		width = partial.Even(cols, parallel.Parts(cols, p.packedCols()), k.TileCols).Size
	}
	sizeB, sizeTile, sizeA := step*width, tileRows*k.TileCols, 0
	if p.packsA() {
		sizeA = step * dense.SpreadStride[E](packedRows)
	}
	buffer := scratch.Get[E](sizeB + sizeTile + sizeA)
	s := stage[E]{product: *p, tile: buffer.Data[sizeB:][:sizeTile], room: buffer.Data[sizeB+sizeTile:]}
	for first := 0; first < p.depth; first += step {
		s.depth = min(step, p.depth-first)
		for j := 0; j < cols; j += width {
			n := min(width, cols-j)
			// Only these rows of the block have elements in the half.
			top, bottom := (-p.half).Columns(j-p.diagonal+max(0, int(p.half))*(n-1), rows)
			if top == bottom {
				continue
			}
			s.panels = buffer.Data[:sizeB]
			pack(k, s.panels, p.b.Block(first, j, s.depth, n))
			s.c, s.a, s.diagonal = p.c.Block(top, j, bottom-top, n), p.a.Block(top, first, bottom-top, s.depth), p.diagonal+top-j
			s.sweep()
		}
		s.beta = 1
	}
	buffer.Release()
}

// pack copies f into the panels that the kernel reads.
func pack[E kernel.Float](k *kernel.Set[E], dst []E, f Factor[E]) {
	if !f.Trans {
		k.Pack(dst, f.Stored)
		return
	}
	rows, cols := f.Dims()
	w := k.TileCols
	if cols&(k.Lanes-1) != 0 {
		clear(dst[(cols-1)/w*w*rows:][:w*rows])
	}
	for j := 0; j < cols; j += w {
		k.Transpose(dense.Mat[E]{Data: dst[j*rows:], Stride: w}, f.Stored.RowRange(j, min(j+w, cols)))
	}
}

func copyFactor[E kernel.Float](k *kernel.Set[E], dst dense.Mat[E], f Factor[E]) {
	if f.Trans {
		k.Transpose(dst, f.Stored)
	} else {
		k.Combine(dst, f.Stored, 0)
	}
}

// readsInPlace reports whether a B of so many columns has that few panels, or up to twice
// as many narrow ones. Measured on Zen 3: a sixth less time for 60 columns.
func readsInPlace(cols, tileCols, size int) bool {
	return cols <= max(fewPanels*tileCols, min(2*fewPanels*tileCols, 512/size))
}

// padsResult reports whether to sum in a padded copy of C, of the given size in bytes,
// when the inner dimension is so many times the longest of the step and the sides of
// C. The copy costs two passes over C, and keeps every tile whole.
func padsResult(depthRatio int, bytes int64) bool { return depthRatio >= 4 && bytes <= 4<<20 }
