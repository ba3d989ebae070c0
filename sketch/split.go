package sketch

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
)

// A piece is the rows from to to−1 of an input, from column col on.
type piece struct{ from, to, col int }

// threadedWork is the fewest elements of input for which threads pay.
const threadedWork = 1 << 16

// split shares a sum over the rows of a among threads, and calls add to add each
// piece to its columns of the sketch.
//
// Columns are independent, so they are divided to suit the threads, into tiles no
// wider than maxWidth. Rows are divided only when there are many for each row of
// the sketch, into groups with partial sums of their own. Groups depend on the
// shape alone, and are multiples of align.
func split[E kernel.Float](dst dense.Mat[E], a operand.Matrix, maxWidth, align int, add func(sum dense.Mat[E], p piece)) {
	const maxGroups, rowsPerSketchRow = 8, 32
	threads, groups := 1, 1
	if a.Rows >= threadedWork/a.Cols {
		threads = parallel.Threads()
		for groups < maxGroups && a.Rows/(2*groups) >= max(rowsPerSketchRow*dst.Rows, threadedWork/a.Cols) {
			groups *= 2
		}
	}
	height := parallel.Parts(parallel.Parts(a.Rows, groups), align) * align
	groups = parallel.Parts(a.Rows, height)
	width := tileWidth[E](a.Cols, parallel.Parts(threads, groups), maxWidth)
	tiles := parallel.Parts(a.Cols, width)

	partial, buffer := scratch.Mat[E]((groups-1)*dst.Rows, dst.Cols)
	defer buffer.Release()
	sumOf := func(group int) dense.Mat[E] {
		if group == 0 {
			return dst
		}
		return partial.RowRange((group-1)*dst.Rows, group*dst.Rows)
	}
	parallel.For(groups*tiles, func(part int) {
		group, col := part/tiles, part%tiles*width
		sum := sumOf(group).ColRange(col, min(col+width, a.Cols))
		if group > 0 {
			dense.Zero(sum)
		}
		add(sum, piece{group * height, min((group+1)*height, a.Rows), col})
	})
	for group := 1; group < groups; group++ {
		dense.AddScaled(dst, sumOf(group), 1)
	}
}

// tileWidth divides cols into about the given number of tiles, or a multiple of
// it, each a whole number of pairs of cache lines.
func tileWidth[E kernel.Float](cols, tiles, maxWidth int) int {
	unit := 128 / kernel.SizeOf[E]()
	tiles *= parallel.Parts(cols, tiles*maxWidth)
	return parallel.Parts(parallel.Parts(cols, tiles), unit) * unit
}
