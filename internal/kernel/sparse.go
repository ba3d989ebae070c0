package kernel

// A Sparse is a matrix in compressed rows: row i holds Val[p] in column Idx[p]
// for Ptr[i] ≤ p < Ptr[i+1]. Ptr need not start at zero, and a row may repeat a
// column. The kernels trust that Ptr does not decrease and that Idx is below
// Cols: the code that builds a Sparse must check that, and must not let users
// change either slice.
type Sparse[E Float] struct {
	Ptr, Idx []int
	Val      []E
	Cols     int
}

// Rows returns the number of rows.
func (s Sparse[E]) Rows() int { return len(s.Ptr) - 1 }

// Entries returns the number of stored entries.
func (s Sparse[E]) Entries() int { return s.Ptr[s.Rows()] - s.Ptr[0] }

// RowRange returns rows from to to−1.
func (s Sparse[E]) RowRange(from, to int) Sparse[E] {
	s.Ptr = s.Ptr[from : to+1]
	return s
}

// Row returns the columns and values of row i.
func (s Sparse[E]) Row(i int) (idx []int, val []E) {
	return s.Idx[s.Ptr[i]:s.Ptr[i+1]], s.Val[s.Ptr[i]:s.Ptr[i+1]]
}

// burstEntries is the most entries that one call of assembly takes. Each may miss the
// cache. A longer row is cut at multiples of it, whatever the width of the product, so the
// order of its sum does not depend on how threads share the columns.
const burstEntries = 1 << 12

// A sparseBurst is the work of one call of assembly: whole rows, or a piece of a long one.
type sparseBurst struct {
	row       int   // the first
	ptr       []int // of its rows
	continued bool  // whether it is a piece of a row, and not the first
	long      bool  // whether it is a piece of a row
}

// bursts divides s into bursts, when each entry costs width operations.
func (s Sparse[E]) bursts(width int, do func(b sparseBurst)) {
	_, _ = s.Idx[:s.Ptr[s.Rows()]], s.Val[:s.Ptr[s.Rows()]]
	limit := min(4*burst/(width+8)+1, burstEntries)
	for from := 0; from < s.Rows(); {
		to := min(from+limit, s.Rows())
		for to > from+1 && s.Ptr[to]-s.Ptr[from] > limit {
			to = from + (to-from)/2
		}
		first, end := s.Ptr[from], s.Ptr[to]
		if end-first <= burstEntries {
			do(sparseBurst{row: from, ptr: s.Ptr[from : to+1]})
			preemptible()
		}
		for p := first; p < end && end-first > burstEntries; p += burstEntries {
			piece := [2]int{p, min(p+burstEntries, end)}
			do(sparseBurst{row: from, ptr: onStack(piece[:]), continued: p > first, long: true})
			preemptible()
		}
		from = to
	}
}

// strip returns how many columns of a dense operand one call takes with b. It is a whole
// number of the widest unrolled steps.
func (b sparseBurst) strip() int {
	const step = 128
	return max(step, 8*burst/(b.ptr[len(b.ptr)-1]-b.ptr[0]+len(b.ptr))&-step)
}

// GatherRows computes dst += s·src.
func (k *Set[E]) GatherRows(dst Mat[E], s Sparse[E], src Mat[E]) {
	to, from := dst.Block(0, 0, s.Rows(), src.Cols).elements(), src.RowRange(0, s.Cols).elements()
	s.bursts(src.Cols, func(b sparseBurst) {
		for j, width := 0, b.strip(); j < src.Cols; j += width {
			k.fn.gatherRows(to[b.row*dst.Stride+j:], dst.Stride, from[min(j, len(from)):], src.Stride, min(width, src.Cols-j), b.ptr, s.Idx, s.Val)
			preemptible()
		}
	})
}

// GatherRow is [Set.GatherRows] for one row, whose indices must be below src.Rows.
func (k *Set[E]) GatherRow(dst []E, idx []int, val []E, src *Mat[E]) {
	ptr, sums := [2]int{0, len(idx)}, onStack(dst[:src.Cols])
	row := Sparse[E]{Ptr: onStack(ptr[:]), Idx: onStack(idx), Val: onStack(val[:len(idx)]), Cols: src.Rows}
	if len(idx) <= burstEntries && len(idx)*len(sums) <= burst {
		k.fn.gatherRows(sums, 0, src.elements(), src.Stride, len(sums), row.Ptr, row.Idx, row.Val)
		return
	}
	k.GatherRows(Mat[E]{sums, 1, len(sums), len(sums)}, row, *src)
}

// ScatterRows computes dst += sᵀ·src, adding the rows of src in order.
func (k *Set[E]) ScatterRows(dst Mat[E], s Sparse[E], src Mat[E]) {
	to, from := dst.Block(0, 0, s.Cols, src.Cols).elements(), src.RowRange(0, s.Rows()).elements()
	s.bursts(src.Cols, func(b sparseBurst) {
		for j, width := 0, b.strip(); j < src.Cols; j += width {
			k.fn.scatterRows(to[min(j, len(to)):], dst.Stride, from[b.row*src.Stride+j:], src.Stride, min(width, src.Cols-j), b.ptr, s.Idx, s.Val)
			preemptible()
		}
	})
}

// ScatterVector adds val[i]·x[i] to dst[idx[i]], for each i in order. It trusts
// that every index is below len(dst).
//
//go:noinline
func (k *Set[E]) ScatterVector(dst, x []E, idx []int, val []E) {
	k.fn.scatterVector(dst, x, idx[:len(x)], val[:len(x)])
}

// SparseMul computes dst = s·x. Like the two below, it is in float64 whatever E is.
func (k *Set[E]) SparseMul(dst []float64, s Sparse[float64], x []float64) {
	dst, x = dst[:s.Rows()], x[:s.Cols]
	s.bursts(1, func(b sparseBurst) {
		before := dst[b.row]
		k.fn.sparseMul(dst[b.row:], x, b.ptr, s.Idx, s.Val)
		if b.continued {
			dst[b.row] += before
		}
	})
}

// SparseMulTrans computes dst += sᵀ·x.
func (k *Set[E]) SparseMulTrans(dst []float64, s Sparse[float64], x []float64) {
	dst, x = dst[:s.Cols], x[:s.Rows()]
	s.bursts(1, func(b sparseBurst) { k.fn.sparseMulTrans(dst, x[b.row:], b.ptr, s.Idx, s.Val) })
}

// SparseNormal computes dst += sᵀ·(s·x).
func (k *Set[E]) SparseNormal(dst []float64, s Sparse[float64], x []float64) {
	dst, x = dst[:s.Cols], x[:s.Cols]
	s.bursts(1, func(b sparseBurst) {
		switch {
		case !b.long:
			k.fn.sparseNormal(dst, x, b.ptr, s.Idx, s.Val)
		case !b.continued: // The whole row must be summed before any of it is added.
			var sum [1]float64
			k.SparseMul(onStack(sum[:]), s.RowRange(b.row, b.row+1), x)
			k.SparseMulTrans(dst, s.RowRange(b.row, b.row+1), onStack(sum[:]))
		}
	})
}

// IsNarrow reports whether the two methods below take x: whether it has 4 or 8 columns, and
// no gaps.
func IsNarrow(x Mat[float64]) bool { return (x.Cols == 4 || x.Cols == 8) && x.Stride == x.Cols }

// NarrowMul computes dst = s·x, where both are narrow.
func (k *Set[E]) NarrowMul(dst Mat[float64], s Sparse[float64], x Mat[float64]) {
	width := narrowWidth(x)
	to, from := dst.Data[:s.Rows()*width], x.Data[:s.Cols*width]
	s.bursts(width, func(b sparseBurst) {
		row := to[b.row*width:]
		var before [8]float64
		if b.continued {
			copy(before[:], row)
		}
		k.fn.narrowMul(row, from, width, b.ptr, s.Idx, s.Val)
		for j := 0; b.continued && j < width; j++ {
			row[j] += before[j]
		}
	})
}

// NarrowNormal computes dst += sᵀ·(s·x), where both are narrow.
func (k *Set[E]) NarrowNormal(dst Mat[float64], s Sparse[float64], x Mat[float64]) {
	width := narrowWidth(x)
	to, from := dst.Data[:s.Cols*width], x.Data[:s.Cols*width]
	s.bursts(width, func(b sparseBurst) {
		switch {
		case !b.long:
			k.fn.narrowNormal(to, from, width, b.ptr, s.Idx, s.Val)
		case !b.continued: // As in SparseNormal.
			var room [8]float64
			sum, row := Mat[float64]{onStack(room[:]), 1, width, width}, s.RowRange(b.row, b.row+1)
			k.NarrowMul(sum, row, x)
			For[float64]().ScatterRows(dst, row, sum)
		}
	})
}

func narrowWidth(x Mat[float64]) int {
	if !IsNarrow(x) {
		panic("kernel: a block is not narrow")
	}
	return x.Cols
}
