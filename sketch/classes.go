package sketch

import (
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/internal/wht"
)

// A block of an SRHT that outgrows the cache is factored once more, H_B = H_{B/C} ⊗ H_C. Each run
// of C adjacent rows is transformed into the workspace. Then each class of rows, those that are
// equal mod C, is read from there, transformed in cache and sampled at once, so that the transform
// of the block is never stored.
//
// Each thread has a workspace of its own. Sharing one would halve the room that they take in the
// outer cache, but was far slower on two cores that did not share that cache.

// A strip is the state of that method for some of the columns.
type strip[E kernel.Float] struct {
	sampler[E]
	k      *kernel.Set[E]
	dst    dense.Mat[E]
	class  dense.Mat[E]
	sums   dense.Mat[E] // a copy of dst, in the sampler's order
	work   dense.Mat[E] // a run in each row
	stride int          // between the rows of a run, and of a class
	ones   []E
}

// paddedCols returns a stride for rows of so many elements. If they are long, it is an odd number
// of cache lines, which keeps the rows that a pass combines in different cache sets.
func paddedCols[E kernel.Float](cols int) int {
	line := 64 / kernel.SizeOf[E]()
	if cols < 4*line {
		return cols
	}
	return (parallel.Parts(cols, line) | 1) * line
}

func addByClasses[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix, offset, classes int) {
	groups := partial.Even(a.Rows, partial.PowerOfTwo(classGroups(a.Rows, a.Cols, op.rows)), op.blockRows())
	splitOn(parallel.Available(), dst, groups, tune.SketchTransformBytes/kernel.SizeOf[E](), func(sum dense.Mat[E], p piece) {
		s := strip[E]{sampler: newSampler[E](op, classes), k: kernel.For[E](), dst: sum, stride: paddedCols[E](sum.Cols)}
		defer s.release()
		s.add(a, p, offset)
	})
}

// add adds a piece of a to s.dst.
func (s *strip[E]) add(a operand.Matrix, p piece, offset int) {
	classes, cols := len(s.starts)-1, s.dst.Cols
	runs := s.block / classes
	// The last row has room for a class, which is no longer than a run.
	work, workBuffer := dense.BorrowContext[E](a.Context(), runs+1, paddedCols[E](classes*s.stride))
	defer workBuffer.Release()
	sums, sumsBuffer := dense.BorrowContext[E](a.Context(), s.dst.Rows, cols)
	defer sumsBuffer.Release()
	s.work, s.sums = work.RowRange(0, runs), sums
	s.class = dense.Mat[E]{Data: work.Row(runs), Rows: runs, Cols: cols, Stride: s.stride}
	s.ones = slices.Repeat([]E{1}, runs)
	from, to := offset+p.from, offset+p.to
	for first := from &^ (s.block - 1); first < to; first += s.block {
		diag, selection := s.signs(first), s.selection(first)
		for i := range runs {
			run := dense.Mat[E]{Data: work.Row(i), Rows: classes, Cols: cols, Stride: s.stride}
			transformRun(s.k, run, diag[i*classes:], a, p, first-offset+i*classes, work.Stride)
		}
		for c := range classes {
			abort.IfDone(a.Context())
			s.sampleClass(c, selection, first <= from, first+s.block >= to)
		}
	}
}

// sampleClass finishes the transform of one class, and adds it to its sums. The first block takes
// those from dst, and the last puts them back.
func (s *strip[E]) sampleClass(c int, selection kernel.Sparse[E], isFirst, isLast bool) {
	start, end := s.starts[c], s.starts[c+1]
	if start == end {
		return
	}
	class, sums, outputs := s.class, s.sums.RowRange(start, end), s.outputs[start:end]
	stored, radix := s.work.ColRange(c*s.stride, c*s.stride+class.Cols), min(class.Rows, kernel.MaxLoadRadix)
	wht.StagesAhead(s.k, class, radix, kernel.Distance(class.Data, sums.Data), func(from, to int) {
		s.k.HadamardLoad(class.RowRange(from, to), stored.RowRange(from, to), s.ones, radix, s.stride)
	})
	if isFirst {
		for i, row := range outputs {
			copy(sums.Row(i), s.dst.Row(row))
		}
	}
	s.k.GatherRows(sums, selection.RowRange(start, end), class)
	if isLast {
		for i, row := range outputs {
			copy(s.dst.Row(row), sums.Row(i))
		}
	}
}

// classGroups is sketchGroups for blocks that are divided into classes. Their sums are too large for
// the nearer caches, and so cost more to clear and to add. It fixes the order of a sum.
func classGroups(rows, cols, s int) int { return sketchGroups(rows, cols, s, 0) / 4 }
