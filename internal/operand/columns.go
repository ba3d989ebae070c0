package operand

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// ColumnCounts returns the number of entries in each column of a sparse matrix.
func ColumnCounts(a Matrix) []int {
	s, counts := a.sparse, memory.Make[int](a.Cols)
	if a.Trans {
		for j := range counts {
			counts[j] = s.Ptr[j+1] - s.Ptr[j]
		}
		return counts
	}
	for _, j := range s.Idx[s.Ptr[0]:s.Ptr[a.Rows]] {
		counts[j]++
	}
	return counts
}

// RaiseMagnitudes raises largest[j] to the largest magnitude in column j of a, for at least the
// given columns. It skips the rows whose weight is zero. weights may be nil.
func RaiseMagnitudes(largest []float64, a Matrix, columns []int, weights []float64) {
	counts := func(i int) bool { return weights == nil || weights[i] > 0 }
	if a.form == formSparse {
		for s, i := SparseRows(a), 0; i < a.Rows; i++ {
			stored, values := s.Row(i)
			for p := 0; p < len(stored) && counts(i); p++ {
				largest[stored[p]] = max(largest[stored[p]], math.Abs(values[p]))
			}
		}
		return
	}
	height := min(a.Rows, BlockRows(a.Cols))
	if a.form == formImplicit {
		height = a.Rows
	}
	part := dense.New[float64](height, 1)
	for first := 0; first < a.Rows; first += height {
		part = part.RowRange(0, min(height, a.Rows-first))
		for _, j := range columns {
			Read(part, a, first, j)
			for i, v := range part.Data[:part.Rows] {
				if math.Abs(v) > largest[j] && counts(first+i) {
					largest[j] = math.Abs(v)
				}
			}
		}
	}
}
