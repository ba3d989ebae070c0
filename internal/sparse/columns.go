package sparse

import (
	"slices"

	"github.com/randla-go/randla/internal/memory"
)

// UsedColumns returns the columns of s that have an entry, in order, or else column 0, so that
// no matrix of them is empty. Its cost does not depend on the number of columns.
func UsedColumns(s Mat[float64]) []int {
	if s.Entries() == 0 {
		return []int{0}
	}
	used := memory.Clone(s.Idx[s.Ptr[0]:s.Ptr[s.Rows()]])
	slices.Sort(used)
	return slices.Compact(used)
}

// PickColumns returns a copy of the given columns of s, which are in increasing order.
func PickColumns(s Mat[float64], columns []int) Mat[float64] {
	position := func(j int) (int, bool) { return slices.BinarySearch(columns, j) }
	if s.Cols <= s.Entries() { // A table is faster.
		table := memory.Make[int](s.Cols)
		for p, j := range columns {
			table[j] = p + 1
		}
		position = func(j int) (int, bool) { return table[j] - 1, table[j] > 0 }
	}
	count := 0
	for _, j := range s.Idx[s.Ptr[0]:s.Ptr[s.Rows()]] {
		if _, ok := position(j); ok {
			count++
		}
	}
	picked := Mat[float64]{Ptr: memory.Make[int](s.Rows() + 1), Idx: memory.Make[int](count)[:0], Val: memory.Make[float64](count)[:0], Cols: len(columns)}
	for i := range s.Rows() {
		indices, values := s.Row(i)
		for p, j := range indices {
			if to, ok := position(j); ok {
				picked.Idx, picked.Val = append(picked.Idx, to), append(picked.Val, values[p])
			}
		}
		picked.Ptr[i+1] = len(picked.Val)
	}
	return picked
}
