package kernel

// shortVectors is the length of the longest row that the kernel scatterShort holds in registers.
const shortVectors = 8

// shortAhead is its prefetch distance in the sketch, in entries.
const shortAhead = 16

// ScatterEach is [Set.ScatterRows] for an s that has the same number of entries in each row, from
// entry 0 on. It is faster for short rows.
func (k *Set[E]) ScatterEach(dst Mat[E], s Sparse[E], src Mat[E]) {
	nonzeros := s.Ptr[1]
	if src.Cols > shortVectors*k.Lanes || nonzeros > burstEntries {
		k.ScatterRows(dst, s, src)
		return
	}
	to, from := dst.Block(0, 0, s.Cols, src.Cols).elements(), src.RowRange(0, s.Rows()).elements()
	ahead := (shortAhead + nonzeros - 1) / nonzeros
	for i, rows := 0, 0; i < s.Rows(); i += rows {
		rows = min(burstEntries/nonzeros, s.Rows()-ahead-i)
		if rows <= 0 { // The last rows have nothing to prefetch.
			rows, ahead = s.Rows()-i, 0
		}
		first, end, skip := i*nonzeros, (i+rows)*nonzeros, ahead*nonzeros
		k.fn.scatterShort(to, dst.Stride, from[i*src.Stride:], src.Stride, rows, src.Cols, nonzeros,
			s.Idx[first:end], s.Idx[first+skip:end+skip], s.Val[first:end])
		preemptible()
	}
}

// GroupRows is the number of rows that ScatterGroups transforms together.
const GroupRows = 8

// Groups says what happens to each group of rows in ScatterGroups. Each slice has GroupRows
// elements for each group. The kernel trusts that the Rows exist, and that those of one group
// differ.
type Groups[E Float] struct {
	Rows          []int // to which the results are added
	Before, After []E   // the factors of the inputs and of the results
}

// ScatterGroups takes count groups from src. Row j of group g is row lanes[j]+g. It multiplies the
// rows by Before, transforms them by the Hadamard matrix of order GroupRows, and adds the results,
// times After, to the Rows of dst. It prefetches for the group that is ahead groups later, so Rows
// must have that many more.
func (k *Set[E]) ScatterGroups(dst Mat[E], g Groups[E], src Mat[E], lanes [GroupRows]int, count, ahead int) {
	for j, row := range lanes {
		lanes[j] = row * src.Stride
		_ = src.Data[lanes[j]+(count-1)*src.Stride+src.Cols-1]
	}
	to := dst.ColRange(0, src.Cols).elements()
	for col := 0; col < src.Cols; col += burstCols {
		width := min(burstCols, src.Cols-col)
		for i, step := 0, burstCols/width; i < count; i += step {
			first, end, skip := i*GroupRows, min(i+step, count)*GroupRows, ahead*GroupRows
			k.fn.scatterGroups(to[col:], dst.Stride, src.Data[i*src.Stride+col:], src.Stride, width, onStack(lanes[:]),
				g.Rows[first:end], g.Rows[first+skip:end+skip], g.Before[first:end], g.After[first:end], ahead*src.Stride)
			preemptible()
		}
	}
}
