package algos_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func diagonalOf(a *mat.Dense) []float64 {
	return sequence(a.RawMatrix().Rows, func(i float64) float64 { return a.At(int(i)-1, int(i)-1) })
}

func TestTracesAreUnbiasedAndCalibrated(t *testing.T) {
	testutil.Slow(t)
	const n, seeds = 150, 300
	for name, term := range map[string]func(i float64) float64{
		"flat": func(i float64) float64 { return 3 - 2*i/n }, "power": func(i float64) float64 { return 1 / (i * i) },
		"exponential": func(i float64) float64 { return math.Pow(0.8, i) }, "step": func(i float64) float64 { return map[bool]float64{true: 1, false: 1e-3}[i < 16] },
		"not symmetric": nil,
	} {
		a, methods := testutil.WithSpectrum(n, n, sequence(n, func(i float64) float64 { return 1 / i }), 1), []algos.Method{algos.XTrace}
		if term != nil {
			a, methods = withEigenvalues(n, sequence(n, term), 1), append(methods, algos.XNysTrace)
		}
		implicit := byProducts(a)
		for _, method := range methods {
			var misses, ratios []float64
			for seed := range testutil.Seeds(seeds) {
				got, err := algos.Trace(t.Context(), implicit, algos.TraceOptions{Method: method, Products: 40, Seed: seed})
				testutil.NoError(t, err)
				misses, ratios = append(misses, got.Value-a.Trace()), append(ratios, (got.Value-a.Trace())/got.Error)
			}
			if mean, deviation := stat.MeanStdDev(misses, nil); math.Abs(mean) > 4*deviation/math.Sqrt(seeds) {
				t.Errorf("%s, %s: the bias is %g, beside errors of %g", name, method, mean, deviation)
			}
			wantCalibrated(t, fmt.Sprint(name, ", ", method), ratios)
		}
		var ratios []float64
		for seed := range testutil.Seeds(seeds / 3) {
			got, err := algos.Diagonal(t.Context(), implicit, algos.TraceOptions{Products: 40, Seed: seed})
			testutil.NoError(t, err)
			for i, want := range diagonalOf(a) {
				ratios = append(ratios, (got.Values[i]-want)/got.Errors[i])
			}
		}
		wantCalibrated(t, name+", xdiag", ratios)
	}
}

func TestTracesOfLowRankAreExact(t *testing.T) {
	for _, values := range [][]float64{{0}, {3}, {1e-200, 2e-200}, {1e200, 1e190, 5e199}} {
		a := withEigenvalues(200, values, 1)
		for _, opts := range []algos.TraceOptions{{Products: 12}, {Tolerance: 1e-9}, {Method: algos.XNysTrace, Products: 12}} {
			got, err := algos.Trace(t.Context(), byProducts(a), opts)
			testutil.NoError(t, err)
			if want := floats.Sum(values); !(math.Abs(got.Value-want) <= min(1e-10*want, 5*got.Error)) || got.Error > 1e-10*want || !got.Converged || got.Products > 32 {
				t.Errorf("%v, %+v: got %+v", values, opts, got)
			}
		}
		got, err := algos.Diagonal(t.Context(), byProducts(a), algos.TraceOptions{Products: 12})
		testutil.NoError(t, err)
		testutil.Close(t, testutil.Column(got.Values), testutil.Column(diagonalOf(a)), 1e-10)
	}
}

func TestTraceSpendsWhatItSays(t *testing.T) {
	testutil.Slow(t)
	const n = 400
	a, products := withEigenvalues(n, sequence(n, func(i float64) float64 { return 1 / (i * i) }), 1), 0
	mul := func(dst, x []float64) {
		products++
		mat.NewVecDense(n, dst).MulVec(a, mat.NewVecDense(n, x))
	}
	counted, _ := matrix.NewImplicit(n, n, mul, mul)
	for _, c := range []struct {
		opts      algos.TraceOptions
		method    algos.Method
		most      int
		converged bool
	}{
		{algos.TraceOptions{Products: 61}, algos.XTrace, 60, true},
		{algos.TraceOptions{Products: n}, algos.Exact, n, true},
		{algos.TraceOptions{Tolerance: 2e-3}, algos.XTrace, 128, true},
		{algos.TraceOptions{Tolerance: 2e-3, Method: algos.XNysTrace}, algos.XNysTrace, 128, true},
		{algos.TraceOptions{Tolerance: 1e-9, Products: 100}, algos.XTrace, 100, false},
		{algos.TraceOptions{Tolerance: 1e-9}, algos.Exact, 2 * n, true},
		{algos.TraceOptions{Tolerance: 1e-12, Method: algos.XNysTrace}, algos.Exact, 2 * n, true},
	} {
		products = 0
		got, err := algos.Trace(t.Context(), counted, c.opts)
		testutil.NoError(t, err)
		if got.Products != products || products > c.most || got.Method != c.method || got.Converged != c.converged || math.Abs(got.Value-a.Trace()) > 4*got.Error+1e-14 {
			t.Errorf("%+v: got %+v in %d products, want %g", c.opts, got, products, a.Trace())
		}
	}
	d, err := algos.Diagonal(t.Context(), counted, algos.TraceOptions{Tolerance: 0.05})
	if err != nil || !d.Converged || d.Method != algos.XDiag || floats.Distance(d.Values, diagonalOf(a), 2) > 0.05*floats.Norm(d.Values, 2) {
		t.Errorf("got %+v, %v", d, err)
	}
	for _, form := range testutil.Forms(mat.NewDense(2, 2, []float64{1, 2, 3, 4})) {
		if got, err := algos.Trace(t.Context(), form.Matrix, algos.TraceOptions{}); err != nil || got.Value != 5 {
			t.Errorf("%s: got %+v, %v", form.Name, got, err)
		}
	}
}

func TestTraceRefusals(t *testing.T) {
	indefinite := byProducts(withEigenvalues(200, []float64{1, -1, 2}, 1))
	for want, opts := range map[string]algos.TraceOptions{
		"not positive semidefinite": {Method: algos.XNysTrace}, "Products": {Products: 3}, "Tolerance": {Tolerance: -1}, "unknown method": {Method: algos.XDiag},
	} {
		_, err := algos.Trace(t.Context(), indefinite, opts)
		testutil.ErrorIs(t, err, randla.ErrArgument, want)
	}
	_, err := algos.Trace(t.Context(), testutil.Random(2, 3, 1), algos.TraceOptions{})
	testutil.ErrorIs(t, err, randla.ErrShape)
	_, err = algos.Diagonal(t.Context(), byProducts(testutil.Filled(200, 200, math.NaN())), algos.TraceOptions{})
	testutil.ErrorIs(t, err, randla.ErrNotFinite)
}
