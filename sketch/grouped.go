package sketch

import (
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// tileCols is the most columns that a dense or a hashed operator takes at a time.
// Each tile draws the operator again, and a wider one needs more cache.
const tileCols = 4096

// batchEntries is the number of entries of a hashed operator that are drawn at a
// time. More need fewer calls, but a batch is to stay in the first-level cache.
const batchEntries = 1024

// privateBytes is the widest tile of a sparse Hadamard sketch that a thread sums in a copy of
// its own. A wider one shares few cache lines with its neighbours, and the copy is large.
const privateBytes = 2048

// groupedLanes is the number of lanes of a sparse Hadamard operator that an input must fill, for its
// groups to be faster than its sorted columns. It fixes the order of a sum.
const groupedLanes = 3

// grouped is the method of a sparse Hadamard operator with groups of eight. It takes a dense
// input group by group, and leaves the other products to [hashed].
type grouped[E kernel.Float] struct{ hashed[E] }

// byColumns reports whether an input has so few rows in each group that it is faster to sort them.
func (grouped[E]) byColumns(op *operator, rows, cols int) bool {
	return rows < groupedLanes*op.laneRows() && !sketchScatters(rows, cols*kernel.SizeOf[E](), op.rows, op.nonzeros)
}

// groupsOf returns the range of the groups in the stretches that some rows touch.
func (op *operator) groupsOf(offset, rows int) (first, end int) {
	return offset / op.stretchRows() * op.laneRows(), ((offset+rows-1)/op.stretchRows() + 1) * op.laneRows()
}

func (g grouped[E]) add(op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	if g.byColumns(op, a.Rows, a.Cols) {
		g.hashed.add(op, dst, a, offset)
		return
	}
	first, end := op.groupsOf(offset, a.Rows)
	used := min(end-first, a.Rows)
	parts := partial.Even(end-first, partial.PowerOfTwo(groupedParts(used, a.Cols, kernel.SizeOf[E](), op.rows)), batchGroups)
	threads := parallel.ThreadsFor(kernel.GroupRows * float64(used) * float64(a.Cols+4) / 2)
	splitOn(threads, dst, parts, tileCols, func(sum dense.Mat[E], p piece) {
		groups := piece{first + p.from, first + p.to, p.col}
		withPrivateSum(sum, used >= op.rows && sum.Cols*kernel.SizeOf[E]() <= privateBytes, func(sum dense.Mat[E]) { addGroups(op, sum, a, offset, groups) })
	})
}

func (grouped[E]) addVector(op *operator, dst, x []E, offset int) {
	first, end := op.groupsOf(offset, len(x))
	addGroups(op, dense.Column(dst), operand.FromDense(dense.Column(x)), offset, piece{first, end, 0})
}

// batchGroups is the number of groups that are drawn at a time.
const batchGroups = batchEntries / kernel.GroupRows

// addGroups adds the groups p.from to p.to−1 to sum. a holds the rows of A from offset on, and the
// others count as zero.
func addGroups[E kernel.Float](op *operator, sum dense.Mat[E], a operand.Matrix, offset int, p piece) {
	const entries = batchGroups * kernel.GroupRows
	k, m, bands := kernel.For[E](), op.laneRows(), op.bands()
	ahead := groupsAhead(sum.Cols * kernel.SizeOf[E]())
	words, rows, factors := scratch.Get[uint32](entries), scratch.Get[int](entries+ahead*kernel.GroupRows), scratch.Get[E](2*entries)
	defer words.Release()
	defer rows.Release()
	defer factors.Release()
	groups := kernel.Groups[E]{Rows: rows.Data, Before: factors.Data[:entries], After: factors.Data[entries:]}

	// The rows of an input that is stored in another way are first copied, lane by lane.
	src, copies, batch := dense.Mat[E]{}, !isStoredByRows[E](a), batchGroups
	if copies {
		var buffer *scratch.Buffer[E]
		batch = min(batch, operand.BlockRows(kernel.GroupRows*sum.Cols))
		src, buffer = scratch.Mat[E](kernel.GroupRows*batch, sum.Cols)
		defer buffer.Release()
	} else {
		src, _ = operand.Stored[E](a)
		src = src.ColRange(p.col, p.col+sum.Cols)
	}

	var shifts [kernel.GroupRows]int
	for group, r := p.from, (run{}); group < p.to; group += r.count {
		abort.IfDone(a.Context())
		if group == p.from || group%m == 0 {
			shifts = op.shifts(group / m)
		}
		r = op.runAt(group, &shifts, offset, a.Rows)
		present := slices.Max(r.rows[:])
		if present == absent {
			continue
		}
		r.count = min(r.count, p.to-group, batch-group%batch)
		count := r.count * kernel.GroupRows
		op.stream.Words(words.Data[:count], kernel.GroupRows*uint64(group))
		k.DrawGroups(groups, words.Data[:count], &bands, entrySize[E](op))
		clear(groups.Rows[count:][:ahead*kernel.GroupRows])
		for j, row := range r.rows {
			if copies && row != absent {
				operand.Read(src.RowRange(j*batch, j*batch+r.count), a, row, p.col)
				r.rows[j], present = j*batch, j*batch
			}
		}
		for j, row := range r.rows {
			if row == absent { // The kernel reads another row of the group, and multiplies it by zero.
				r.rows[j] = present
				for i := j; i < count; i += kernel.GroupRows {
					groups.Before[i] = 0
				}
			}
		}
		k.ScatterGroups(sum, groups, src, r.rows, r.count, ahead)
	}
}

// A run is a number of consecutive groups, which take consecutive rows from each lane.
type run struct {
	count int
	rows  [kernel.GroupRows]int // of the first group: a row of the input, or absent
}

const absent = -1

// runAt returns the longest run from a group on, for an input that holds n rows from offset on.
func (op *operator) runAt(group int, shifts *[kernel.GroupRows]int, offset, n int) run {
	m := op.laneRows()
	first, g := group/m*op.stretchRows()-offset, group%m
	r := run{count: m - g}
	for j, shift := range shifts {
		place := g + shift
		if place >= m {
			place -= m
		}
		r.count, r.rows[j] = min(r.count, m-place), absent
		switch row := first + j*m + place; {
		case row < 0:
			r.count = min(r.count, -row)
		case row < n:
			r.count, r.rows[j] = min(r.count, n-row), row
		}
	}
	return r
}

// groupedParts returns the maximum number of parts into which to cut so many groups of a
// sparse Hadamard operator of s rows, for elements of the given size. Each part costs a sketch to
// clear and to add. But the alternative is to divide the columns, and memory delivers less than half
// a page of each row slowly: on Zen 3, that took twice as long. It fixes the order of a sum.
func groupedParts(groups, cols, size, s int) int {
	const pageBytes = 4096
	work, sketch := 8*float64(groups)*float64(cols+4), float64(s)*float64(cols)
	parts := work / (32 * sketch)
	if cols*size < pageBytes {
		parts = max(parts, min(2, 4*parts))
	}
	return int(min(tune.MostPartialSums, parts, work/threadedElements))
}

// groupsAhead returns the prefetch distance, in groups whose rows have so many bytes. It is
// zero for long rows, which the hardware follows better alone.
func groupsAhead(rowBytes int) int { return min(512/rowBytes, 32) }

// sketchScatters reports whether a hashed operator of s rows should scatter the rows of
// its input into the sketch. The alternative sorts them by the row that they go to, which
// only many long rows repay, and only if the sketch outgrows the cache. Measured: such a
// CountSketch is twice as fast when sorted. But memory delivers short rows slowly out of order,
// and on Zen 3 those were faster scattered, up to 200 columns. It fixes the order of a sum.
func sketchScatters(rows, rowBytes, s, nonzeros int) bool {
	shortRows := nonzeros == 1 && rowBytes <= 1536 && s <= 6<<20/rowBytes
	return rowBytes < 512 || shortRows || s <= 1<<20/rowBytes || rows < s/nonzeros
}
