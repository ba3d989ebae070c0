package matrix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/pages"
	"github.com/randla-go/randla/internal/sparse"
)

// CSR is a sparse matrix in compressed sparse row format. It is immutable, and safe for concurrent use. The zero value
// is an empty matrix.
type CSR struct {
	sealed
}

// sealed gives the internal packages, and no others, access to the storage.
type sealed = sparse.Sealed

var (
	_ mat.Matrix         = (*CSR)(nil)
	_ mat.NonZeroDoer    = (*CSR)(nil)
	_ mat.RowNonZeroDoer = (*CSR)(nil)
)

// NewCSR returns the r×c matrix whose row i holds data[p] in column indices[p]
// for indptr[i] ≤ p < indptr[i+1], which is SciPy's layout. A row may list its
// columns in any order, but each only once. The slices are copied.
func NewCSR(r, c int, indptr, indices []int, data []float64) (_ *CSR, err error) {
	defer abort.Recover(&err)
	if err := checkSparseDims(r, c); err != nil {
		return nil, err
	}
	if len(indices) != len(data) {
		return nil, errs.New(errs.ErrShape, "matrix: %d column indices for %d values", len(indices), len(data))
	}
	// Validate the copies, so that the caller cannot change an index after its check.
	s := sparse.Mat[float64]{Ptr: clone(indptr), Idx: clone(indices), Val: clone(data), Cols: c}
	if err := checkPointers(s.Ptr, r, len(data)); err != nil {
		return nil, err
	}
	sparse.SortRows(s)
	for i := range r {
		columns, _ := s.Row(i)
		for p, j := range columns {
			if j < 0 || j >= c {
				return nil, errs.New(errs.ErrArgument, "matrix: row %d has an entry in column %d, outside a %d×%d matrix", i, j, r, c)
			}
			if p > 0 && j == columns[p-1] {
				return nil, errs.New(errs.ErrArgument,
					"matrix: row %d has column %d twice; NewCSRFromTriplets sums duplicates", i, j)
			}
		}
	}
	return &CSR{sparse.Seal(s)}, nil
}

// NewCSRFromTriplets returns the r×c matrix that holds data[p] in row rows[p] and column cols[p]. The triplets may be
// in any order. Values with the same row and column are summed in the order given. The slices are not retained.
func NewCSRFromTriplets(r, c int, rows, cols []int, data []float64) (_ *CSR, err error) {
	defer abort.Recover(&err)
	if err := checkSparseDims(r, c); err != nil {
		return nil, err
	}
	if len(rows) != len(data) || len(cols) != len(data) {
		return nil, errs.New(errs.ErrShape, "matrix: %d row indices and %d column indices for %d values",
			len(rows), len(cols), len(data))
	}
	for p, i := range rows {
		if j := cols[p]; i < 0 || i >= r || j < 0 || j >= c {
			return nil, errs.New(errs.ErrArgument, "matrix: triplet %d is in row %d, column %d, outside a %d×%d matrix", p, i, j, r, c)
		}
	}
	return &CSR{sparse.Seal(sparse.FromTriplets(r, c, rows, cols, data))}, nil
}

func clone[T float64 | int](s []T) []T {
	c := pages.MakeData[T](len(s))
	kernel.Move(c, s)
	return c
}

// checkSparseDims refuses a matrix for which no vector would fit in memory.
func checkSparseDims(r, c int) error {
	if max(r, c) >= min(math.MaxInt, 1<<40)/8 {
		return errs.New(errs.ErrArgument, "matrix: dimensions %d×%d are too large", r, c)
	}
	return checkDims(r, c)
}

func checkPointers(indptr []int, rows, entries int) error {
	if len(indptr) != rows+1 {
		return errs.New(errs.ErrShape, "matrix: indptr has length %d, want %d for %d rows", len(indptr), rows+1, rows)
	}
	if indptr[0] != 0 || indptr[rows] != entries {
		return errs.New(errs.ErrArgument, "matrix: indptr runs from %d to %d, want from 0 to %d, the number of values",
			indptr[0], indptr[rows], entries)
	}
	for i := range rows {
		if indptr[i] > indptr[i+1] {
			return errs.New(errs.ErrArgument, "matrix: indptr decreases from %d to %d at row %d", indptr[i], indptr[i+1], i)
		}
	}
	return nil
}

// Dims returns the numbers of rows and columns.
func (m *CSR) Dims() (r, c int) {
	s := sparse.Unseal(m)
	return max(s.Rows(), 0), s.Cols
}

// At returns the element in row i and column j, by binary search in the row.
func (m *CSR) At(i, j int) float64 {
	r, c := m.Dims()
	checkIndex(i, j, r, c)
	columns, values := sparse.Unseal(m).Row(i)
	if p, found := slices.BinarySearch(columns, j); found {
		return values[p]
	}
	return 0
}

// T returns the transpose, which shares the storage of m.
func (m *CSR) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// NNZ returns the number of stored entries, including explicitly stored zeros.
func (m *CSR) NNZ() int { return len(sparse.Unseal(m).Val) }

// RawRow returns the column indices, in increasing order, and the values of the entries stored in row i. The slices
// share the storage of m and must not be modified. RawRow panics if i is out of range.
func (m *CSR) RawRow(i int) (indices []int, values []float64) {
	r, c := m.Dims()
	checkIndex(i, 0, r, c)
	indices, values = sparse.Unseal(m).Row(i)
	return slices.Clip(indices), slices.Clip(values)
}

// SliceRows returns the matrix that consists of rows i to k−1 of m. It shares the column indices and values of m.
// SliceRows returns randla.ErrShape if the range is empty or out of bounds.
func (m *CSR) SliceRows(i, k int) (_ *CSR, err error) {
	defer abort.Recover(&err)
	r, c := m.Dims()
	if i < 0 || k <= i || k > r {
		return nil, errs.New(errs.ErrShape, "matrix: [%d:%d] is not a range of the rows of a %d×%d matrix", i, k, r, c)
	}
	s := sparse.Unseal(m)
	indptr, first, end := clone(s.Ptr[i:k+1]), s.Ptr[i], s.Ptr[k]
	for row := range indptr {
		indptr[row] -= first
	}
	return &CSR{sparse.Seal(sparse.Mat[float64]{Ptr: indptr, Idx: s.Idx[first:end], Val: s.Val[first:end], Cols: c})}, nil
}

// RawArrays returns the storage of m in the layout that [NewCSR] takes, with each row sorted by column. The slices must
// not be modified, because randla's kernels do not check the indices again.
func (m *CSR) RawArrays() (indptr, indices []int, data []float64) {
	s := sparse.Unseal(m)
	return slices.Clip(s.Ptr), slices.Clip(s.Idx), slices.Clip(s.Val)
}

// DoNonZero calls fn for each element that is not zero, in row-major order.
func (m *CSR) DoNonZero(fn func(i, j int, v float64)) {
	r, _ := m.Dims()
	for i := range r {
		m.DoRowNonZero(i, fn)
	}
}

// DoRowNonZero calls fn for each element of row i that is not zero, from left
// to right.
func (m *CSR) DoRowNonZero(i int, fn func(i, j int, v float64)) {
	columns, values := m.RawRow(i)
	for p, v := range values {
		if v != 0 {
			fn(i, columns[p], v)
		}
	}
}
