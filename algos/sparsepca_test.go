package algos_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// spikedSamples returns Gaussian noise plus a signal of each deviation, along
// directions that have four nonzeros each. The directions are rows.
func spikedSamples(n, d int, seed uint64, deviations ...float64) (x, directions *mat.Dense) {
	k := len(deviations)
	directions = mat.NewDense(k, d, nil)
	for i := range k {
		for p, v := range []float64{0.5, -0.5, 0.5, 0.5} {
			directions.Set(i, i+p*(d/4), v)
		}
	}
	x = gaussianSamples(n, d, seed)
	x.Add(x, testutil.Product(testutil.Product(gaussianSamples(n, k, ^seed), mat.NewDiagDense(k, deviations)), directions))
	return x, directions
}

func checkAlignment(t *testing.T, got, want *mat.Dense, least float64) {
	t.Helper()
	for i := range want.RawMatrix().Rows {
		if cosine := math.Abs(mat.Dot(got.RowView(i), want.RowView(i))); !(cosine >= least) {
			t.Fatalf("component %d has the cosine %v with the planted one, want at least %v", i, cosine, least)
		}
	}
}

func sparseComponents(t *testing.T, x mat.Matrix, k, nonzeros int) *algos.SparsePCAResult {
	t.Helper()
	c, err := algos.SparsePCA(t.Context(), x, k, nonzeros, algos.TruncatedPowerOptions{})
	testutil.NoError(t, err)
	if !c.Converged {
		t.Fatalf("no convergence in %d steps", c.Iterations)
	}
	return c
}

// Here n ≈ s²·ln d, a ninth of d.
func TestSparsePCARecoversFromFewSamples(t *testing.T) {
	for seed := range uint64(4) {
		x, planted := spikedSamples(110, 1000, seed, 2.5)
		checkAlignment(t, sparseComponents(t, x, 1, 4).Components, planted, 0.97)
	}
}

func TestSparsePCAOfEveryForm(t *testing.T) {
	for _, shape := range [][2]int{{200, 24}, {40, 48}} {
		x, planted := spikedSamples(shape[0], shape[1], 1, 12, 5)
		x = testutil.Rounded(x)
		want := sparseComponents(t, x, 2, 4)
		checkAlignment(t, want.Components, planted, 0.95)
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, x, nil)
		for _, form := range testutil.Forms(x) {
			got := sparseComponents(t, form.Matrix, 2, 4)
			testutil.Close(t, got.Components, want.Components, 1e-7)
			testutil.Close(t, testutil.Column(got.Mean), testutil.Product(x.T(), testutil.Filled(shape[0], 1, 1/float64(shape[0]))), 1e-12)
			for i := range 2 {
				v := got.Components.RowView(i)
				variance := mat.Inner(v, &covariance, v)
				testutil.Close(t, testutil.Column([]float64{got.Variances[i], got.Ratios[i] * covariance.Trace()}), testutil.Filled(2, 1, variance), 1e-10)
			}
		}
	}
}

func TestSparsePCAIgnoresOffsetAndScale(t *testing.T) {
	x, _ := spikedSamples(60, 20, 2, 9, 4)
	x.Apply(func(_, _ int, v float64) float64 { return math.Round(8 * v) }, x)
	want := sparseComponents(t, x, 2, 4)
	var moved mat.Dense
	moved.Add(x, testutil.Filled(60, 20, 1e10))
	for size, y := range map[float64]*mat.Dense{1: &moved, 1e150: timesScalar(x, 1e150), 1e-150: timesScalar(x, 1e-150)} {
		for _, form := range []mat.Matrix{y, testutil.CSR(y)} {
			got := sparseComponents(t, form, 2, 4)
			testutil.Close(t, got.Components, want.Components, 1e-7)
			testutil.Close(t, testutil.Column(got.Variances), timesScalar(testutil.Column(want.Variances), size*size), 1e-10)
		}
	}
}

func TestSparsePCACountsNoVarianceTwice(t *testing.T) {
	for _, c := range []struct {
		x    *mat.Dense
		want float64
	}{
		{gaussianSamples(30, 6, 1), 1},
		{testutil.WithSpectrum(30, 6, []float64{2, 1}, 1), 1},
		{testutil.Filled(30, 6, 0.1), 0},
		{testutil.Filled(30, 6, 0), 0},
	} {
		for _, nonzeros := range []int{2, 6} {
			got := sparseComponents(t, c.x, 6, nonzeros)
			if sum := floats.Sum(got.Ratios); !(math.Abs(sum-c.want) < 1e-10) || math.IsNaN(mat.Sum(got.Components)) {
				t.Errorf("the ratios are %v, want the sum %v", got.Ratios, c.want)
			}
		}
	}
}

func TestSparsePCAIgnoresThreads(t *testing.T) {
	x, _ := spikedSamples(400, 300, 1, 5)
	agreeAcrossThreads(t, func(t *testing.T) mat.Matrix { return sparseComponents(t, x, 1, 4).Components })
}

func TestSparsePCAErrors(t *testing.T) {
	x := gaussianSamples(5, 4, 1)
	ctx, cancel := context.WithCancel(t.Context())
	call := func(x mat.Matrix, k, nonzeros int) error {
		_, err := algos.SparsePCA(ctx, x, k, nonzeros, algos.TruncatedPowerOptions{Progress: func(algos.Progress) { cancel() }})
		return err
	}
	testutil.ErrorIs(t, call(x, 5, 1), randla.ErrArgument, "k is 5")
	testutil.ErrorIs(t, call(x, 1, 0), randla.ErrArgument, "nonzeros is 0")
	testutil.ErrorIs(t, call(x.Slice(0, 1, 0, 4), 1, 1), randla.ErrShape, "2 samples")
	testutil.ErrorIs(t, call(x, 1, 1), context.Canceled)
	ctx = t.Context()
	x.Set(3, 2, math.Inf(1))
	testutil.ErrorIs(t, call(x, 1, 1), randla.ErrNotFinite, "row 3, column 2")
}
