package sketch

import (
	"context"
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
)

// This file has the products that visit only the entries of a sparse input.

// touchedRows is the number of sparse rows whose cache misses are overlapped. More
// hide more latency, up to the misses that a core can have in flight.
const touchedRows = 32

// partEntries is the number of entries of a sparse A that one thread takes at a
// time in A·Sᵀ. It trades balance against the cost of handing out parts.
const partEntries = 1 << 14

// addHashedSparse computes dst += S[:, offset:]·a. The rows of a are sorted by the
// row that they go to, which then stays in cache.
func addHashedSparse[E kernel.Float](ctx context.Context, op *operator, dst dense.Mat[E], a sparse.Mat[float64], offset int) {
	k, perRow := kernel.For[E](), a.Entries()/a.Rows()+1
	chunk, sums := sparseEntries(dst.Rows*dst.Cols, op.nonzeros)/perRow, partial.Cut{N: dst.Rows, Size: partSums}
	eachSorted(op, a.Rows(), offset, chunk, sums.Parts(), func(s kernel.Sparse[E], first, part int) {
		abort.IfDone(ctx)
		rows := a.RowRange(first, first+s.Cols)
		var touched int
		for i, end := sums.Range(part); i < end; i++ {
			sources, signs := s.Row(i)
			if prefetchesRow(len(sources)*perRow, dst.Cols) {
				k.Prefetch(dst.Row(i), 0, 1, dst.Cols)
			}
			touched += sumSparseRows(dst.Row(i), rows, sources, signs)
		}
		keep(touched)
	})
}

// sumSparseRows adds factors[p] times row sources[p] of a to sum. It first reads
// a little of each row, so that their cache misses overlap, and returns what it
// read.
func sumSparseRows[E kernel.Float](sum []E, a sparse.Mat[float64], sources []int, factors []E) (touched int) {
	for len(sources) > 0 {
		n := min(touchedRows, len(sources))
		for _, i := range sources[:n] {
			if from, last := a.Ptr[i], a.Ptr[i+1]-1; from <= last {
				touched += a.Idx[from] + a.Idx[last] + int(a.Val[from]+a.Val[last])
			}
		}
		for p, i := range sources[:n] {
			columns, values := a.Row(i)
			factor, values := factors[p], values[:len(columns)]
			for q, j := range columns {
				sum[j] += factor * E(values[q])
			}
		}
		sources, factors = sources[n:], factors[n:]
	}
	return touched
}

// keep stops the compiler from dropping the loads behind a value.
//
//go:noinline
func keep(int) {}

// addRightSparse computes dst += a·S[:, offset:]ᵀ for a sparse a.
func addRightSparse[E kernel.Float](op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	if op.hashed() {
		addRightHashed(a.Context(), op, dst, operand.SparseRows(a), offset)
		return
	}
	byColumn, used := usedColumns(a)
	k := kernel.For[E]()
	columns := kernel.Sparse[E]{Ptr: byColumn.Ptr, Idx: byColumn.Idx, Val: memory.Make[E](len(byColumn.Val)), Cols: a.Rows}
	kernel.Convert(k, columns.Val, byColumn.Val)
	step, partRows := sparseColumns(op.rows)
	width := tileWidth[E](op.rows, parallel.Threads(), op.rows)
	work, buffer := scratch.Mat[E](min(step, columns.Rows()), op.rows)
	defer buffer.Release()
	for first := 0; first < columns.Rows(); first += step {
		abort.IfDone(a.Context())
		block := columns.RowRange(first, min(first+step, columns.Rows()))
		if block.Entries() == 0 {
			continue
		}
		parallel.Ranges(block.Rows(), partRows, func(from, to int) {
			if used == nil && 2*block.Entries() >= block.Rows() {
				methodOf[E](op).columns(op, work.RowRange(from, to), offset+first+from)
				return
			}
			for i := from; i < to; i++ {
				column := first + i
				if used != nil {
					column = used[column]
				}
				if block.Ptr[i] < block.Ptr[i+1] { // The row of an empty column is not read.
					methodOf[E](op).columns(op, work.RowRange(i, i+1), offset+column)
				}
			}
		})
		parallel.Ranges(op.rows, width, func(from, to int) {
			k.ScatterRows(dst.ColRange(from, to), block, work.ColRange(from, to))
		})
	}
}

// usedColumns returns the columns of a sparse a, as rows. If a is stored by rows and has
// more columns than entries, it leaves out the empty ones, and lists the others in used.
func usedColumns(a operand.Matrix) (byColumn sparse.Mat[float64], used []int) {
	m, _ := operand.StoredSparse(a)
	if a.Trans || a.Cols <= m.Entries() {
		return operand.SparseRows(a.T()), nil
	}
	used = sparse.UsedColumns(m)
	return sparse.Transposed(sparse.PickColumns(m, used)), used
}

// tabledColumns returns how many columns of S are drawn at a time for a sparse input with
// so many columns and entries. It is zero if there are too few entries to use a table.
func (op *operator) tabledColumns(cols, entries int) int {
	if cols > max(entries, op.batch()) {
		return 0
	}
	return min(cols, max(1, tableEntries(entries)/op.nonzeros))
}

// addRightHashed draws each column of S once, in tables of bounded size, unless a has too few
// entries to use them: then each entry draws its own.
func addRightHashed[E kernel.Float](ctx context.Context, op *operator, dst dense.Mat[E], a sparse.Mat[float64], offset int) {
	width := op.tabledColumns(a.Cols, a.Entries())
	if width == 0 {
		addRightColumns(ctx, op, dst, a, offset, 0, a.Cols, kernel.Sparse[E]{})
		return
	}
	h := newHasher[E](op, width)
	defer h.release()
	for first := 0; first < a.Cols; first += width {
		end := min(first+width, a.Cols)
		addRightColumns(ctx, op, dst, a, offset, first, end, h.draw(offset+first, end-first))
	}
}

// addRightColumns adds the terms of columns first to end−1 of a. table holds those columns of
// S, or is empty.
func addRightColumns[E kernel.Float](ctx context.Context, op *operator, dst dense.Mat[E], a sparse.Mat[float64], offset, first, end int, table kernel.Sparse[E]) {
	parts, tabled := parallel.Parts(a.Entries()+1, partEntries), table.Ptr != nil
	parallel.For(parts, func(part int) {
		abort.IfDone(ctx)
		h := newHasher[E](op, 1)
		defer h.release()
		for i, last := sparse.Partition(a, part, parts); i < last; i++ {
			sum := dst.Row(i)
			columns, values := a.Row(i)
			if end-first < a.Cols {
				from, _ := slices.BinarySearch(columns, first)
				to, _ := slices.BinarySearch(columns, end)
				columns, values = columns[from:to], values[from:to]
			}
			for p, j := range columns {
				s, j := table, j-first
				if !tabled {
					s, j = h.draw(offset+j, 1), 0
				}
				for q := j * op.nonzeros; q < (j+1)*op.nonzeros; q++ {
					sum[s.Idx[q]] += s.Val[q] * E(values[p])
				}
			}
		}
	})
}

// transposeHashedSparse computes dst = Sᵀ·y.
func transposeHashedSparse[E kernel.Float](op *operator, dst dense.Mat[E], y sparse.Mat[float64]) {
	parallel.Ranges(dst.Rows, op.batch(), func(from, to int) {
		h := newHasher[E](op, to-from)
		defer h.release()
		dense.Zero(dst.RowRange(from, to))
		columns, touched := h.draw(from, to-from), 0
		for i := from; i < to; i++ {
			sources, signs := columns.Row(i - from)
			touched += sumSparseRows(dst.Row(i), y, sources, signs)
		}
		keep(touched)
	})
}

// sparseEntries returns how many entries of a sparse input to sort at a time, for a
// sketch of the given size. They are to stay in the last-level cache, but must repay a
// pass over the sketch.
func sparseEntries(elements, nonzeros int) int { return max(1<<19, elements/nonzeros/2) }

// prefetchesRow reports whether to prefetch a row of the sketch before so many
// entries are added to it in no order: if they touch most of its cache lines, and it
// fits in cache.
func prefetchesRow(entries, cols int) bool { return entries >= cols/8 && cols <= 1<<14 }

// sparseColumns returns how many columns of an operator of s rows to make at a time
// for a sparse input, few enough to stay in cache, and how many of them one thread makes.
func sparseColumns(s int) (step, part int) {
	step = max(16, 1<<18/s)
	return step, step / 8
}

// tableEntries returns the maximum number of entries of a sparse operator that are
// tabulated at a time, for a sparse input with so many entries. Each table costs a search
// in every row of the input.
func tableEntries(entries int) int { return max(1<<20, entries) }
