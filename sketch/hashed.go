package sketch

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
)

// scatterRows is the fewest rows that are scattered in one call, if a batch has
// so many. It trades the cost of calls against the cache for converted rows.
const scatterRows = 128

// privateEntries is the fewest entries for each row of the sketch that repay a
// private copy of a thread's columns. Measured: false sharing without the copy made a
// short sparse sign sketch up to three times slower.
const privateEntries = 8

// sortedRows is the number of input rows that a CountSketch sorts at a time, for each row of the
// sketch. More save passes over the sketch, and need more memory. It fixes the order of a sum.
const sortedRows = 16

// partSums is the number of rows of the sketch that one thread gathers at a time.
// It trades balance against the cost of handing out parts.
const partSums = 64

// narrowestTile is the fewest bytes to which the rows of a gathered tile are halved, so that every
// thread has a tile. It is a cache line.
const narrowestTile = 64

// hashed is the method of the sparse operators, which takes them column by column.
type hashed[E kernel.Float] struct{}

// add scatters the rows of a while the sketch fits in cache. Beyond that it sorts
// them by the row that they go to, so that each sum stays in registers.
func (hashed[E]) add(op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	m, stored := operand.Stored[E](a)
	switch {
	case sketchScatters(a.Rows, a.Cols*kernel.SizeOf[E](), dst.Rows, op.nonzeros):
		scatterHashed(op, dst, a, offset)
	case op.nonzeros == 1 && stored && !a.Trans:
		gatherInPlace(op, dst, m, offset)
	default:
		gatherTiles(op, dst, a, offset)
	}
}

func scatterHashed[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	split(dst, a, tileCols, 1, op.nonzeros, float64(op.nonzeros)/3, func(sum dense.Mat[E], p piece) {
		worthCopying := (p.to-p.from)/sum.Rows >= parallel.Parts(privateEntries, op.nonzeros)
		withPrivateSum(sum, worthCopying, func(sum dense.Mat[E]) { scatterPiece(op, sum, a, p, offset) })
	})
}

func scatterPiece[E kernel.Float](op *operator, sum dense.Mat[E], a operand.Matrix, p piece, offset int) {
	k, h := kernel.For[E](), newHasher[E](op, min(op.batch(), p.to-p.from, max(scatterRows, operand.BlockRows(sum.Cols))))
	defer h.release()
	for i := p.from; i < p.to; i += h.capacity {
		columns := h.draw(offset+i, min(h.capacity, p.to-i))
		operand.Visit(a, i, p.col, columns.Rows(), sum.Cols, func(rows dense.Mat[E]) {
			k.ScatterEach(sum, columns, rows)
		})
	}
}

// gatherInPlace suits a CountSketch, which reads each row of a once.
func gatherInPlace[E kernel.Float](op *operator, dst, a dense.Mat[E], offset int) {
	k, sums := kernel.For[E](), partial.Cut{N: dst.Rows, Size: partSums}
	eachSorted(op, a.Rows, offset, sortedRows*dst.Rows, sums.Parts(), func(s kernel.Sparse[E], first, part int) {
		from, to := sums.Range(part)
		k.GatherRows(dst.RowRange(from, to), s.RowRange(from, to), a.RowRange(first, a.Rows))
	})
}

// gatherTiles copies each tile of a to contiguous workspace, which stays in cache
// while it is read once for each nonzero.
func gatherTiles[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	chunk, tileBytes := gatherTile(dst.Rows, op.nonzeros)
	k, width := kernel.For[E](), tileBytes/kernel.SizeOf[E]()
	for width*kernel.SizeOf[E]() > narrowestTile && parallel.Parts(a.Cols, width) < parallel.Available() {
		width /= 2
	}
	// Every chunk costs a pass over the sums, so they are made equal.
	chunk = parallel.Parts(a.Rows, max(1, (a.Rows+chunk/3)/chunk))
	eachSorted(op, a.Rows, offset, chunk, parallel.Parts(a.Cols, width), func(s kernel.Sparse[E], first, part int) {
		tile, buffer := scratch.Mat[E](s.Cols, width)
		tile.Cols = min(width, a.Cols-part*width)
		for i, step := 0, operand.BlockRows(width); i < tile.Rows; i += step {
			to := tile.RowRange(i, min(i+step, tile.Rows))
			operand.Visit(a, first+i, part*width, to.Rows, to.Cols, func(rows dense.Mat[E]) { k.Combine(to, rows, 0) })
		}
		k.GatherRows(dst.ColRange(part*width, part*width+tile.Cols), s, tile)
		buffer.Release()
	})
}

func (hashed[E]) addVector(op *operator, dst, x []E, offset int) {
	k, h := kernel.For[E](), newHasher[E](op, op.batch())
	for i := 0; i < len(x); i += h.capacity {
		part := x[i:min(i+h.capacity, len(x))]
		columns := h.draw(offset+i, len(part))
		if op.nonzeros == 1 {
			k.ScatterVector(dst, part, columns.Idx, columns.Val)
		} else {
			k.ScatterEach(dense.Column(dst), columns, dense.Column(part))
		}
	}
	h.release()
}

func (hashed[E]) transpose(op *operator, dst, y dense.Mat[E]) {
	k := kernel.For[E]()
	parallel.Ranges(dst.Rows, op.batch(), func(from, to int) {
		h := newHasher[E](op, to-from)
		defer h.release()
		rows := dst.RowRange(from, to)
		dense.Zero(rows)
		k.GatherRows(rows, h.draw(from, to-from), y)
	})
}

func (hashed[E]) columns(op *operator, dst dense.Mat[E], first int) {
	h := newHasher[E](op, dst.Rows)
	defer h.release()
	dense.Zero(dst)
	s := h.draw(first, dst.Rows)
	for p, i := range s.Idx {
		dst.Set(p/op.nonzeros, i, s.Val[p])
	}
}

// gatherTile returns the shape of the tiles of its input that a hashed operator of
// s rows copies, and then reads once for each nonzero. Each tile costs a pass over the
// sketch, and is to stay in cache. Measured: 256 bytes of 4096 rows, which is the tile
// for s = 4096 and 8 nonzeros, was the fastest of twelve shapes. The height fixes the
// order of a sum.
func gatherTile(s, nonzeros int) (rows, rowBytes int) { return min(8192, 8*s/nonzeros), 256 }
