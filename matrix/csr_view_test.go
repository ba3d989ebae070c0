package matrix_test

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func TestCSRViews(t *testing.T) {
	whole := mat.NewDense(4, 3, []float64{1, 0, 2, 0, 0, 0, 0, 3, 4, 5, 0, 0})
	a, err := matrix.CSRCopyOf(whole)
	testutil.NoError(t, err)
	part, err := a.SliceRows(1, 3)
	testutil.NoError(t, err)
	testutil.SameBits(t, part, whole.Slice(1, 3, 0, 3))
	indptr, indices, data := part.RawArrays()
	if !slices.Equal(indptr, []int{0, 0, 2}) || !slices.Equal(indices, []int{1, 2}) || !slices.Equal(data, []float64{3, 4}) || part.NNZ() != 2 {
		t.Errorf("the arrays are %v, %v and %v", indptr, indices, data)
	}
	columns, values := a.RawRow(2)
	if &columns[0] != &indices[0] || &values[0] != &data[0] || cap(columns) != 2 || cap(values) != 2 {
		t.Error("a row is not a view, or an append to it would overwrite the next")
	}
	for _, bad := range [][2]int{{-1, 2}, {2, 2}, {3, 5}} {
		_, err := a.SliceRows(bad[0], bad[1])
		testutil.ErrorIs(t, err, randla.ErrShape, "4×3")
	}
}

func TestCSRCopyOf(t *testing.T) {
	whole := mat.NewDense(2, 3, []float64{1, 0, 2, 0, 0, -3})
	blocks := testutil.BlockImplicit(whole)
	vectors, err := matrix.NewImplicit(2, 3, blocks.MulVec, blocks.MulTransVec)
	testutil.NoError(t, err)
	band := mat.NewSymBandDense(3, 1, []float64{1, 2, 0, 4, 5, 0})
	for _, a := range []mat.Matrix{whole, whole.T(), testutil.CSR(whole), testutil.CSR(whole).T(), blocks, vectors, band, mat.NewVecDense(2, []float64{0, 1}).T()} {
		got, err := matrix.CSRCopyOf(a)
		testutil.NoError(t, err)
		testutil.SameBits(t, got, mat.DenseCopyOf(a))
		if _, _, data := got.RawArrays(); slices.Contains(data, 0) {
			t.Errorf("the copy of a %T stores zeros", a)
		}
	}
	// Visiting every element of this one would take hours.
	huge, err := matrix.CSRCopyOf(mat.NewDiagDense(1<<20, nil))
	if err != nil || huge.NNZ() != 0 {
		t.Errorf("got the error %v", err)
	}

	failure := errors.New("failure")
	fail := func(_, _ *mat.Dense) error { return failure }
	failing, err := matrix.NewBlockImplicit(2, 2, fail, fail)
	testutil.NoError(t, err)
	for a, want := range map[mat.Matrix]error{nil: randla.ErrEmpty, (*matrix.CSR)(nil): randla.ErrEmpty, new(mat.Dense): randla.ErrEmpty, failing: failure} {
		_, err := matrix.CSRCopyOf(a)
		testutil.ErrorIs(t, err, want)
	}
}
