package sparse

import (
	"cmp"
	"slices"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/pages"
)

// Sealed holds a matrix that only this package can reach. A public type that
// embeds it gains no exported field or method.
type Sealed struct{ s Mat[float64] }

func (m *Sealed) unseal() *Mat[float64] { return &m.s }

// Seal hides s.
func Seal(s Mat[float64]) Sealed { return Sealed{s} }

// Unseal returns the matrix in a type that embeds Sealed. It must not be changed.
func Unseal(m interface{ unseal() *Mat[float64] }) *Mat[float64] { return m.unseal() }

// SortRows puts each row in order of column. Equal columns keep their order.
func SortRows(s Mat[float64]) {
	type entry struct {
		column int
		value  float64
	}
	var row []entry
	for i := range s.Rows() {
		columns, values := s.Row(i)
		if slices.IsSorted(columns) {
			continue
		}
		row = memory.Grow(row[:0], len(columns))
		for p, j := range columns {
			row = append(row, entry{j, values[p]})
		}
		slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
		for p, e := range row {
			columns[p], values[p] = e.column, e.value
		}
	}
}

// FromTriplets returns the rows×cols matrix that is the sum of v[p] in row i[p]
// and column j[p], with each row in order of column. The indices must be in range.
func FromTriplets(rows, cols int, i, j []int, v []float64) Mat[float64] {
	s := Mat[float64]{Ptr: pages.MakeData[int](rows + 1), Idx: pages.MakeData[int](len(v)), Val: pages.MakeData[float64](len(v)), Cols: cols}
	countStarts(s.Ptr, i)
	for p, row := range i {
		next := &s.Ptr[row+1]
		s.Idx[*next], s.Val[*next] = j[p], v[p]
		*next++
	}
	SortRows(s)
	return sumDuplicates(s)
}

// countStarts sets ptr[i+1] to the start of row i, given the row of each entry.
// Filling the row then moves it to the end, where it belongs.
func countStarts(ptr, rows []int) {
	kernel.Clear(ptr)
	for _, i := range rows {
		ptr[i+1]++
	}
	start := 0
	for i, count := range ptr[1:] {
		ptr[i+1], start = start, start+count
	}
}

// sumDuplicates compacts sorted rows in place.
func sumDuplicates(s Mat[float64]) Mat[float64] {
	kept, p := 0, 0
	for i := range s.Rows() {
		for first := p; p < s.Ptr[i+1]; p++ {
			if p > first && s.Idx[p] == s.Idx[kept-1] {
				s.Val[kept-1] += s.Val[p]
				continue
			}
			s.Idx[kept], s.Val[kept] = s.Idx[p], s.Val[p]
			kept++
		}
		s.Ptr[i+1] = kept
	}
	s.Idx, s.Val = s.Idx[:kept], s.Val[:kept]
	return s
}
