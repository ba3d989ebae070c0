package algos_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

func trainedOja(t *testing.T, x mat.Matrix, k int, opts algos.OjaOptions) *algos.Oja {
	t.Helper()
	_, d := x.Dims()
	o, err := algos.NewOja(d, k, opts)
	testutil.NoError(t, err)
	testutil.NoError(t, o.AddBatch(t.Context(), x))
	v := o.Components()
	testutil.Close(t, testutil.Product(v, v.T()), testutil.Identity(k), 1e-13)
	return o
}

func TestOjaNeedsNoTuning(t *testing.T) {
	x, planted := spikedSamples(5000, 20, 1, 5, 3, 2)
	for _, size := range []float64{1, 1e150, 1e-150} {
		o := trainedOja(t, timesScalar(x, size), 3, algos.OjaOptions{})
		checkAlignment(t, o.Components(), planted, 0.98)
		testutil.Close(t, testutil.Column(o.Variances()), timesScalar(testutil.Column([]float64{26, 10, 5}), size*size), 0.12)
	}
	x.Add(x, testutil.Filled(5000, 20, 1e9))
	o := trainedOja(t, x, 3, algos.OjaOptions{Center: true})
	checkAlignment(t, o.Components(), planted, 0.98)
	testutil.Close(t, testutil.Column(o.Mean()), testutil.Filled(20, 1, 1e9), 1e-9)
}

func TestOjaFollowsItsRule(t *testing.T) {
	const rate = 0.01
	x := testutil.Rounded(gaussianSamples(50, 6, 1))
	o, err := algos.NewOja(6, 1, algos.OjaOptions{Rate: rate})
	testutil.NoError(t, err)
	v := mat.VecDenseCopyOf(o.Components().RowView(0))
	for i := range 50 {
		testutil.NoError(t, o.Add(x.RawRowView(i)))
		v.AddScaledVec(v, rate*mat.Dot(x.RowView(i), v), x.RowView(i))
		v.ScaleVec(1/v.Norm(2), v)
	}
	checkAlignment(t, o.Components(), mat.DenseCopyOf(v.T()), 1-1e-14)
	for _, form := range testutil.Forms(x) {
		testutil.SameBits(t, trainedOja(t, form.Matrix, 1, algos.OjaOptions{Rate: rate}).Components(), o.Components())
	}
}

func TestOjaOnDegenerateStreams(t *testing.T) {
	line := testutil.WithSpectrum(300, 5, []float64{1e100}, 1)
	for _, opts := range []algos.OjaOptions{{}, {Center: true}, {Rate: 1e300}} {
		trainedOja(t, testutil.Filled(20, 5, 0), 5, opts)
		trainedOja(t, testutil.Filled(20, 5, 1), 5, opts)
		if v := trainedOja(t, line, 5, opts).Variances(); !(v[1] < 1e-3*v[0]) {
			t.Errorf("%+v: points on a line have the variances %v", opts, v)
		}
	}
}

func TestOjaRefusesWithoutChange(t *testing.T) {
	x, opts := gaussianSamples(9, 3, 1), algos.OjaOptions{Center: true}
	o, twin := trainedOja(t, x, 2, opts), trainedOja(t, x, 2, opts)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	testutil.ErrorIs(t, o.Add([]float64{1, 2}), randla.ErrShape, "length 2")
	testutil.ErrorIs(t, o.Add([]float64{1, math.NaN(), 3}), randla.ErrNotFinite, "element 1")
	testutil.ErrorIs(t, o.Add([]float64{1, 1e200, 3}), randla.ErrNotFinite, "overflows")
	testutil.ErrorIs(t, o.AddBatch(t.Context(), mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, math.Inf(1)})), randla.ErrNotFinite, "row 1, column 2")
	testutil.ErrorIs(t, o.AddBatch(ended, x), context.Canceled)
	for _, each := range []*algos.Oja{o, twin} {
		testutil.NoError(t, each.Add([]float64{1, 2, 3}))
	}
	testutil.SameBits(t, o.Components(), twin.Components())
	if o.Samples() != 10 {
		t.Errorf("counted %d samples, want 10", o.Samples())
	}
	_, err := algos.NewOja(3, 4, opts)
	testutil.ErrorIs(t, err, randla.ErrArgument, "k is 4")
	testutil.ErrorIs(t, new(algos.Oja).Add(nil), randla.ErrEmpty)
	testutil.NoAllocations(t, func() error { return o.Add(x.RawRowView(0)) })
}
