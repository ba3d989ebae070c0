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

// grouped is the method of a sparse Hadamard operator with groups of eight. It takes a dense
// input group by group, and leaves the other products to [hashed].
type grouped[E kernel.Float] struct{ hashed[E] }

// byColumns reports whether an input has so few rows in each group that it is faster to sort them.
func (grouped[E]) byColumns(op *operator, rows, cols int) bool {
	return rows < tune.SketchGroupedLanes*op.laneRows() && !tune.SketchScatters(rows, cols*kernel.SizeOf[E](), op.rows, op.nonzeros)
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
	parts := partial.Even(end-first, partial.PowerOfTwo(tune.SketchGroupedParts(used, a.Cols, kernel.SizeOf[E](), op.rows)), batchGroups)
	threads := parallel.ThreadsFor(kernel.GroupRows * float64(used) * float64(a.Cols+4) / 2)
	splitOn(threads, dst, parts, tune.SketchTileCols, func(sum dense.Mat[E], p piece) {
		groups := piece{first + p.from, first + p.to, p.col}
		withPrivateSum(sum, used >= op.rows && sum.Cols*kernel.SizeOf[E]() <= tune.SketchPrivateBytes, func(sum dense.Mat[E]) { addGroups(op, sum, a, offset, groups) })
	})
}

func (grouped[E]) addVector(op *operator, dst, x []E, offset int) {
	first, end := op.groupsOf(offset, len(x))
	addGroups(op, dense.Column(dst), operand.FromDense(dense.Column(x)), offset, piece{first, end, 0})
}

// batchGroups is the number of groups that are drawn at a time.
const batchGroups = tune.SketchBatchEntries / kernel.GroupRows

// addGroups adds the groups p.from to p.to−1 to sum. a holds the rows of A from offset on, and the
// others count as zero.
func addGroups[E kernel.Float](op *operator, sum dense.Mat[E], a operand.Matrix, offset int, p piece) {
	const entries = batchGroups * kernel.GroupRows
	k, m, bands := kernel.For[E](), op.laneRows(), op.bands()
	ahead := tune.SketchGroupsAhead(sum.Cols * kernel.SizeOf[E]())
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
