package sketch

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// threadedElements is the least input that repays another thread. Through
// sketchGroups it fixes the order of a sum.
const threadedElements = 1 << 16

// A piece is the rows from to to−1 of an input, from column col on.
type piece struct{ from, to, col int }

// split divides a sum over the rows of a among threads, and calls add to add each
// piece to its columns of the sketch.
//
// Columns are independent, so they are divided to suit the threads, into tiles no
// wider than maxWidth. Rows are divided only when there are many for each row of
// the sketch, into groups with partial sums of their own. Groups depend on the
// shape alone, and are multiples of align. nonzeros is that of a hashed operator, or 0,
// and cost the nanoseconds for an element.
func split[E kernel.Float](dst dense.Mat[E], a operand.Matrix, maxWidth, align, nonzeros int, cost float64, add func(sum dense.Mat[E], p piece)) {
	groups := partial.Even(a.Rows, partial.PowerOfTwo(sketchGroups(a.Rows, a.Cols, dst.Rows, nonzeros)), align)
	threads := 1
	if a.Rows >= threadedElements/a.Cols || groups.Parts() > 1 {
		threads = parallel.ThreadsFor(float64(a.Rows) * float64(a.Cols+8*nonzeros) * cost)
	}
	splitOn(threads, dst, groups, maxWidth, add)
}

// splitOn is split for a caller that has chosen the groups, and the maximum number of threads.
func splitOn[E kernel.Float](threads int, dst dense.Mat[E], groups partial.Cut, maxWidth int, add func(sum dense.Mat[E], p piece)) {
	tiles := partial.Cut{N: dst.Cols, Size: tileWidth[E](dst.Cols, parallel.Parts(threads, groups.Parts()), maxWidth)}
	// Each tile has a tree of its own, so its partial sums are contiguous, and are merged
	// while they are in cache.
	sums := make([]partial.Sums[E], tiles.Parts())
	for tile := range sums {
		sums[tile] = partial.New(dst.ColRange(tiles.Range(tile)), groups.Parts(), 1)
	}
	parallel.ForOn(threads, groups.Parts()*len(sums), func(part int) {
		tile, group := part/groups.Parts(), part%groups.Parts()
		from, to := groups.Range(group)
		sum := sums[tile].At(group)
		if group > 0 {
			dense.Zero(sum)
		}
		add(sum, piece{from, to, tile * tiles.Size})
		sums[tile].Finish(group, partial.Add[E])
	})
	for _, tree := range sums {
		tree.Release()
	}
}

// withPrivateSum calls add with a contiguous copy of sum, if that has gaps and a copy is worth its
// cost. The copy avoids cache set conflicts, and sharing with the threads on other columns: a core
// prefetches past the end of its tile, and taking those lines from a distant core doubled the time.
func withPrivateSum[E kernel.Float](sum dense.Mat[E], worthCopying bool, add func(sum dense.Mat[E])) {
	if sum.Contiguous() || !worthCopying {
		add(sum)
		return
	}
	own, buffer := scratch.Mat[E](sum.Rows, sum.Cols)
	defer buffer.Release()
	dense.Copy(own, sum)
	add(own)
	dense.Copy(sum, own)
}

// tileWidth divides cols into about the given number of tiles, or a multiple of
// it, each a whole number of pairs of cache lines.
func tileWidth[E kernel.Float](cols, tiles, maxWidth int) int {
	return partial.Even(cols, tiles*parallel.Parts(cols, tiles*maxWidth), 128/kernel.SizeOf[E]()).Size
}

// sketchGroups returns the most groups into which to cut the rows of an input, for a
// sketch of s rows. More occupy more threads, and each costs a sketch to clear and to
// add. Drawing a nonzero of a hashed operator costs as much as about 8 columns. It fixes the
// order of a sum.
func sketchGroups(rows, cols, s, nonzeros int) int {
	work := float64(rows) * float64(cols+8*nonzeros)
	return int(min(tune.MostPartialSums, work/max(8*float64(s)*float64(cols), threadedElements*float64(max(1, nonzeros)))))
}
