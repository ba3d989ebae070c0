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

// nonZeros returns a function that visits the entries of a, if a is sparse.
func nonZeros(a mat.Matrix) (func(visit func(i, j int, v float64)), bool) {
	switch a := a.(type) {
	case mat.Banded: // At is right whichever half of a band is stored.
		return func(visit func(i, j int, v float64)) {
			rows, cols := a.Dims()
			below, above := a.Bandwidth()
			for i := range rows {
				for j := max(0, i-below); j < cols && j-i <= above; j++ {
					visit(i, j, a.At(i, j))
				}
			}
		}, true
	case mat.NonZeroDoer:
		return a.DoNonZero, true
	}
	return nil, false
}

// compress copies the entries of a into compressed rows.
func compress(ctx context.Context, name string, a mat.Matrix, each func(visit func(i, j int, v float64))) (Matrix, error) {
	var (
		is, js       []int
		values       []float64
		upper, lower bool
		ended        error
	)
	// A user's DoNonZero cannot be stopped, so it is left to finish without any work of ours.
	each(func(i, j int, v float64) {
		if v == 0 || ended != nil {
			return
		}
		is, js, values = memory.Append(is, i), memory.Append(js, j), memory.Append(values, v)
		upper, lower = upper || j > i, lower || j < i
		if ctx != nil && len(values)%polledElements == 0 {
			ended = ctx.Err()
		}
	})
	if ended != nil {
		return Matrix{}, ended
	}
	// A symmetric type may visit only the half that it stores.
	if _, ok := a.(mat.Symmetric); ok && upper != lower {
		for p, v := range values {
			if is[p] != js[p] {
				is, js, values = memory.Append(is, js[p]), memory.Append(js, is[p]), memory.Append(values, v)
			}
		}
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
