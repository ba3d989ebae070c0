package matrix_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func ExampleNewCSR() {
	a, err := matrix.NewCSR(2, 3, []int{0, 2, 3}, []int{2, 0, 1}, []float64{2, 1, 3})
	if err != nil {
		panic(err)
	}
	fmt.Println(mat.Formatted(a))
	// Output:
	// ⎡1  0  2⎤
	// ⎣0  3  0⎦
}

func ExampleNewCSRFromTriplets() {
	a, err := matrix.NewCSRFromTriplets(2, 2, []int{1, 0, 1}, []int{0, 1, 0}, []float64{1, 5, 2})
	if err != nil {
		panic(err)
	}
	fmt.Println(a.NNZ(), a.At(1, 0))
	// Output: 2 3
}

func TestMalformedCSR(t *testing.T) {
	for _, c := range []struct {
		r, c            int
		indptr, indices []int
		kind            error
		mention         string
	}{
		{0, 3, []int{0}, []int{0, 1}, randla.ErrEmpty, "0×3"},
		{2, -3, []int{0, 1, 2}, []int{0, 1}, randla.ErrArgument, "negative"},
		{math.MaxInt, 3, nil, []int{0, 1}, randla.ErrArgument, "too large"},
		{2, 3, []int{0, 2}, []int{0, 1}, randla.ErrShape, "length 2, want 3"},
		{2, 3, []int{0, 1, 2}, []int{0}, randla.ErrShape, "1 column indices for 2 values"},
		{2, 3, []int{1, 1, 2}, []int{0, 1}, randla.ErrArgument, "from 1 to 2"},
		{2, 3, []int{0, 1, 3}, []int{0, 1}, randla.ErrArgument, "from 0 to 3"},
		{2, 3, []int{0, 9, 2}, []int{0, 1}, randla.ErrArgument, "from 9 to 2 at row 1"},
		{2, 3, []int{0, 1, 2}, []int{0, 3}, randla.ErrArgument, "column 3"},
		{2, 3, []int{0, 1, 2}, []int{-1, 0}, randla.ErrArgument, "column -1"},
		{2, 3, []int{0, 0, 2}, []int{1, 1}, randla.ErrArgument, "NewCSRFromTriplets"},
	} {
		_, err := matrix.NewCSR(c.r, c.c, c.indptr, c.indices, []float64{1, 2})
		testutil.ErrorIs(t, err, c.kind, c.mention)
	}
	_, err := matrix.NewCSRFromTriplets(2, 3, []int{0}, nil, []float64{1})
	testutil.ErrorIs(t, err, randla.ErrShape, "0 column indices")
	for _, at := range [][2]int{{-1, 0}, {2, 0}, {0, -1}, {0, 3}} {
		_, err = matrix.NewCSRFromTriplets(2, 3, at[:1], at[1:], []float64{1})
		testutil.ErrorIs(t, err, randla.ErrArgument, fmt.Sprintf("row %d, column %d", at[0], at[1]))
	}
}

func TestCSRNeitherKeepsNorChangesItsArguments(t *testing.T) {
	indptr, indices, data := []int{0, 2}, []int{1, 0}, []float64{5, 6}
	a, err := matrix.NewCSR(1, 2, indptr, indices, data)
	testutil.NoError(t, err)
	if indices[0] != 1 || data[0] != 5 {
		t.Fatalf("the arguments became %v and %v", indices, data)
	}
	indptr[1], indices[0], data[0] = 9, 9, 9
	testutil.SameBits(t, a.T(), testutil.Column([]float64{6, 5}))
}

func TestZeroCSRIsEmpty(t *testing.T) {
	var a matrix.CSR
	a.DoNonZero(func(i, j int, _ float64) { t.Errorf("visited (%d, %d)", i, j) })
	if r, c := a.Dims(); r != 0 || c != 0 || a.NNZ() != 0 {
		t.Errorf("it is %d×%d with %d entries", r, c, a.NNZ())
	}
}

func TestTripletsAreSummedInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, c, n := rapid.IntRange(1, 6).Draw(t, "r"), rapid.IntRange(1, 6).Draw(t, "c"), rapid.IntRange(0, 60).Draw(t, "n")
		rows := rapid.SliceOfN(rapid.IntRange(0, r-1), n, n).Draw(t, "rows")
		cols := rapid.SliceOfN(rapid.IntRange(0, c-1), n, n).Draw(t, "cols")
		data, want, visited := testutil.Values[float64](n, 1), mat.NewDense(r, c, nil), mat.NewDense(r, c, nil)
		for p, v := range data {
			want.Set(rows[p], cols[p], want.At(rows[p], cols[p])+v)
		}
		a, err := matrix.NewCSRFromTriplets(r, c, rows, cols, data)
		testutil.NoError(t, err)
		a.DoNonZero(visited.Set)
		testutil.SameBits(t, a, want)
		testutil.SameBits(t, visited, want)
	})
}

func FuzzNewCSR(f *testing.F) {
	f.Add([]byte{0, 2, 3}, []byte{2, 0, 1})
	f.Fuzz(func(t *testing.T, indptr, indices []byte) {
		signed := func(b []byte) (ints []int) {
			for _, v := range b {
				ints = append(ints, int(int8(v)))
			}
			return ints
		}
		a, err := matrix.NewCSR(len(indptr)-1, 5, signed(indptr), signed(indices), testutil.Values[float64](len(indices), 1))
		if err != nil {
			return
		}
		seen := mat.NewDense(len(indptr)-1, 5, nil)
		a.DoNonZero(seen.Set)
		testutil.SameBits(t, a, seen)
	})
}
