package operand

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/matrix"
)

// FromSparse returns s as a Matrix. Its rows must be in order of column, with
// no column twice.
func FromSparse(s *sparse.Mat[float64]) Matrix {
	return Matrix{Rows: s.Rows(), Cols: s.Cols, form: formSparse, sparse: s}
}

// StoredSparse returns the storage of a, which holds the transpose if a.Trans is
// set, if it is sparse. Its rows are in order of column, with no column twice.
func StoredSparse(a Matrix) (sparse.Mat[float64], bool) {
	if a.form != formSparse {
		return sparse.Mat[float64]{}, false
	}
	return *a.sparse, true
}

// SparseRows returns the rows of a sparse matrix, which are a copy if it is stored
// by columns.
func SparseRows(a Matrix) sparse.Mat[float64] {
	if a.Trans {
		return sparse.Transposed(*a.sparse)
	}
	return *a.sparse
}

// compress copies the entries of a into compressed rows.
func compress(ctx context.Context, name string, a mat.Matrix, each sparse.Visitor) (Matrix, error) {
	is, js, values, err := sparse.Triplets(ctx, a, each)
	if err != nil {
		return Matrix{}, err
	}
	rows, cols := a.Dims()
	m, err := matrix.NewCSRFromTriplets(rows, cols, is, js, values)
	if errors.Is(err, errs.ErrMemory) {
		return Matrix{}, err
	}
	if err != nil {
		return Matrix{}, errs.New(errs.ErrArgument, "the nonzeros of %s, a %T, are malformed: %v", name, a, err)
	}
	return FromSparse(sparse.Unseal(m)), nil
}

// Compressed returns a sparse copy of a dense matrix.
func Compressed(a Matrix) Matrix {
	s, row := &sparse.Mat[float64]{Ptr: memory.Make[int](a.Rows + 1), Cols: a.Cols}, dense.Zeros(1, a.Cols)
	for i := range a.Rows {
		Read(row, a, i, 0)
		for j, v := range row.Data {
			if v != 0 {
				s.Idx, s.Val = memory.Append(s.Idx, j), memory.Append(s.Val, v)
			}
		}
		s.Ptr[i+1] = len(s.Val)
	}
	return FromSparse(s).Until(a.ctx)
}

// readSparse fills dst with the block of a that starts in row i and column j.
func readSparse[E kernel.Float](dst dense.Mat[E], a Matrix, i, j int) {
	dense.ZeroContext(a.ctx, dst)
	rows, cols, down, across := dst.Rows, dst.Cols, dst.Stride, 1
	if a.Trans {
		i, j, rows, cols, down, across = j, i, cols, rows, across, down
	}
	for r := range rows {
		columns, values := a.sparse.Row(i + r)
		p, _ := slices.BinarySearch(columns, j)
		for ; p < len(columns) && columns[p] < j+cols; p++ {
			dst.Data[r*down+(columns[p]-j)*across] = E(values[p])
		}
	}
}

func checkSparse(name string, a Matrix) error {
	s := a.sparse
	_, p, found := FindNotFinite(dense.RowVector(s.Val[s.Ptr[0]:s.Ptr[s.Rows()]]))
	if !found {
		return nil
	}
	p += s.Ptr[0]
	next, _ := slices.BinarySearch(s.Ptr, p+1)
	return notFinite(name, a, s.Val[p], next-1, s.Idx[p])
}

// ScaledSparse returns diag(left)·A·diag(right), which shares the pattern of the sparse A.
// Either vector may be nil.
func ScaledSparse(a Matrix, left, right []float64) Matrix {
	if a.Trans {
		return ScaledSparse(a.T(), right, left).T()
	}
	s := *a.sparse
	s.Val = dense.CloneVector(s.Val)
	for i := range a.Rows {
		columns, values := s.Row(i)
		for p := 0; right != nil && p < len(values); p++ {
			values[p] *= right[columns[p]]
		}
		if left != nil {
			dense.ScaleRows(dense.RowVector(values), left[i:])
		}
	}
	return FromSparse(&s).Until(a.ctx)
}
