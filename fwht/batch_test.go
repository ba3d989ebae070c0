package fwht_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// A batch is a call of Rows or Columns, with the result that Vector gives.
type batch struct {
	transform      func(mat.Mutable, fwht.Options) error
	opts           fwht.Options
	input          mat.Matrix
	single, double mat.Matrix
}

// newBatch returns count vectors of length n: the columns of a matrix if down is
// set, and otherwise its rows.
func newBatch(t testutil.T, n, count int, down bool, opts fwht.Options) batch {
	a := testutil.Random(count, n, 1)
	b := batch{fwht.Rows, opts, a, rowByRow[float32](t, a, opts), rowByRow[float64](t, a, opts)}
	if down {
		b = batch{fwht.Columns, opts, mat.DenseCopyOf(a.T()), mat.DenseCopyOf(b.single.T()), mat.DenseCopyOf(b.double.T())}
	}
	return b
}

func rowByRow[E float](t testutil.T, a *mat.Dense, opts fwht.Options) *mat.Dense {
	count, n := a.Dims()
	result, x := mat.NewDense(count, n, nil), make([]E, n)
	for i := range count {
		for j, v := range a.RawRowView(i) {
			x[j] = E(v)
		}
		for j, v := range transformed(t, x, opts) {
			result.Set(i, j, float64(v))
		}
	}
	return result
}

func (b batch) check(t testutil.T) {
	for _, target := range testutil.Targets(b.input) {
		want := b.double
		if target.Single {
			want = b.single
		}
		testutil.NoError(t, b.transform(target.Matrix, b.opts))
		testutil.SameBits(t, target.Matrix, want)
		target.CheckGaps(t)
	}
}

func TestSmallBatches(t *testing.T) {
	testutil.EachBackend(t, rapid.MakeCheck(func(t *rapid.T) {
		n, count := 1<<rapid.IntRange(0, 9).Draw(t, "log n"), rapid.IntRange(1, 70).Draw(t, "count")
		newBatch(t, n, count, rapid.Bool().Draw(t, "down"), rapid.SampledFrom(everyOption).Draw(t, "options")).check(t)
	}))
}

// These shapes outgrow the caches, so that they are cut into tiles for threads.
func TestLargeBatches(t *testing.T) {
	shapes := []struct {
		n, count int
		down     bool
	}{
		{4096, 37, true}, {64, 1031, false},
		{2, 70001, true}, {512, 1051, true}, {1 << 18, 1, true}, {1 << 16, 3, true},
		{2, 70001, false}, {4096, 37, false}, {1 << 18, 2, false},
	}
	if testutil.Brief() {
		shapes = shapes[:2]
	}
	for i, s := range shapes {
		t.Run(fmt.Sprintf("%+v", s), func(t *testing.T) {
			b := newBatch(t, s.n, s.count, s.down, fwht.Options{Orthonormal: true, Sequency: i%2 == 1})
			check := func(t *testing.T) { b.check(t) }
			testutil.EachBackend(t, check)
			testutil.EachThreadCount(t, check)
		})
	}
}

func TestBatchErrors(t *testing.T) {
	a := testutil.Rounded(testutil.Random(6, 12, 1))
	for mention, transform := range map[string]func(mat.Mutable, fwht.Options) error{
		"row length 12":   fwht.Rows,
		"column length 6": fwht.Columns,
	} {
		for _, target := range testutil.Targets(a) {
			testutil.ErrorIs(t, transform(target.Matrix, fwht.Options{Orthonormal: true}), randla.ErrShape, mention)
			testutil.SameBits(t, target.Matrix, a)
		}
		for _, m := range []mat.Mutable{nil, (*mat.Dense)(nil), (*matrix.Dense32)(nil), new(mat.Dense), new(matrix.Dense32)} {
			testutil.ErrorIs(t, transform(m, fwht.Options{}), randla.ErrEmpty)
		}
		type other struct{ *mat.Dense }
		testutil.ErrorIs(t, transform(other{testutil.Identity(2)}, fwht.Options{}), randla.ErrArgument, "other")
	}
}

// Gonum's Slice makes matrices that have rows but no columns, and the reverse.
func TestBatchWithoutElements(t *testing.T) {
	a := testutil.Identity(4)
	for _, m := range []mat.Matrix{a.Slice(0, 4, 0, 0), a.Slice(0, 0, 0, 4)} {
		testutil.ErrorIs(t, fwht.Rows(m.(*mat.Dense), fwht.Options{}), randla.ErrEmpty)
		testutil.ErrorIs(t, fwht.Columns(m.(*mat.Dense), fwht.Options{}), randla.ErrEmpty)
	}
}
