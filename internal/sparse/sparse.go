// Package sparse provides operations on matrices in compressed sparse row format. The caller must check the shapes.
package sparse

import (
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/pages"
)

// A Mat is a view of a matrix in compressed rows.
type Mat[E kernel.Float] = kernel.Sparse[E]

// Transpose stores sᵀ in ptr, of length s.Cols+1, and in idx and val, which have
// room for every entry. Each row of the result is in order of column.
func Transpose[E kernel.Float](s Mat[E], ptr, idx []int, val []E) Mat[E] {
	countStarts(ptr, s.Idx[s.Ptr[0]:s.Ptr[s.Rows()]])
	for i := range s.Rows() {
		columns, values := s.Row(i)
		for p, j := range columns {
			idx[ptr[j+1]], val[ptr[j+1]] = i, values[p]
			ptr[j+1]++
		}
	}
	return Mat[E]{Ptr: ptr, Idx: idx[:s.Entries()], Val: val[:s.Entries()], Cols: s.Rows()}
}

// Transposed returns a new matrix that holds sᵀ.
func Transposed(s Mat[float64]) Mat[float64] {
	return Transpose(s, pages.Make[int](s.Cols+1), pages.Make[int](s.Entries()), pages.Make[float64](s.Entries()))
}
