package algos_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func multiplied(t *testing.T, a, b mat.Matrix, opts algos.MultiplyOptions) *algos.MultiplyResult {
	t.Helper()
	p, err := algos.Multiply(t.Context(), a, b, opts)
	testutil.NoError(t, err)
	return p
}

// unevenFactors returns factors whose terms differ in size, and one is zero.
func unevenFactors(m, n, p int) (a, b *mat.Dense) {
	a = testutil.Random(m, n, 1)
	a.Apply(func(_, k int, v float64) float64 { return (v + 1) * float64(k%7) }, a)
	b = testutil.Random(n, p, 2)
	b.Apply(func(_, _ int, v float64) float64 { return v + 0.5 }, b)
	return testutil.Rounded(a), testutil.Rounded(b)
}

func TestMultiplyEveryPairOfForms(t *testing.T) {
	a, b := unevenFactors(5, 40, 3)
	for _, opts := range []algos.MultiplyOptions{{}, {Samples: 9}, {Samples: 9, Method: algos.Sketched}} {
		want := testutil.Product(a, b)
		if opts.Samples > 0 {
			want = multiplied(t, a, b, opts).C
		}
		for _, left := range testutil.Forms(a) {
			for _, right := range testutil.Forms(b) {
				testutil.Close(t, multiplied(t, left.Matrix, right.Matrix, opts).C, want, 1e-13)
			}
		}
		for _, sizes := range [][2]float64{{1e150, 1e150}, {1e-150, 1e-150}, {1e200, 1e-200}, {0, 1}} {
			got := multiplied(t, timesScalar(a, sizes[0]), timesScalar(b, sizes[1]), opts)
			testutil.Close(t, got.C, timesScalar(want, sizes[0]*sizes[1]), 1e-13)
		}
	}
}

func TestMultiplyAcrossTiles(t *testing.T) {
	for _, shape := range [][3]int{{2050, 1030, 2}, {2, 30, 300}} {
		a, b := unevenFactors(shape[0], shape[1], shape[2])
		testutil.Close(t, multiplied(t, a, b, algos.MultiplyOptions{}).C, testutil.Product(a, b), 1e-13)
		testutil.Close(t, multiplied(t, testutil.CSR(a.Slice(0, 2, 0, shape[1])), b, algos.MultiplyOptions{}).C, testutil.Product(a.Slice(0, 2, 0, shape[1]), b), 1e-13)
	}
}

// squaredErrors checks that an estimate is unbiased, and returns its mean squared
// error with a margin. Both allow six standard errors, which a right estimate
// exceeds with a probability of about 2e-9.
func squaredErrors(t *testing.T, a, b *mat.Dense, opts algos.MultiplyOptions) (mean, margin, bound float64) {
	t.Helper()
	trials := 4000
	if testutil.Brief() {
		trials = 400
	}
	exact := testutil.Product(a, b).RawMatrix().Data
	errors, squares := mat.NewDense(trials, len(exact), nil), make([]float64, trials)
	for i := range trials {
		opts.Seed = testutil.Seed(uint64(i))
		p := multiplied(t, a, b, opts)
		e := floats.SubTo(errors.RawRowView(i), p.C.RawMatrix().Data, exact)
		squares[i], bound = floats.Dot(e, e), p.ErrorBound
	}
	sixErrors := 6 / math.Sqrt(float64(trials))
	for j := range exact {
		if bias, deviation := stat.MeanStdDev(mat.Col(nil, j, errors), nil); !(math.Abs(bias) <= sixErrors*deviation) {
			t.Errorf("element %d has the bias %v, with the deviation %v", j, bias, deviation)
		}
	}
	mean, deviation := stat.MeanStdDev(squares, nil)
	return mean, sixErrors * deviation, bound
}

func TestSampledProductIsUnbiasedWithExactVariance(t *testing.T) {
	const n, r = 16, 6
	a, b := unevenFactors(2, n, 3)
	sizes, given := make([]float64, n), floats.Span(make([]float64, n), 0, 30)
	for k := range sizes {
		sizes[k] = mat.Norm(a.ColView(k), 2) * mat.Norm(b.RowView(k), 2)
	}
	for name, c := range map[string]struct {
		opts    algos.MultiplyOptions
		weights []float64
	}{
		"optimal": {algos.MultiplyOptions{Samples: r}, sizes},
		"uniform": {algos.MultiplyOptions{Samples: r, Uniform: true}, slices.Repeat([]float64{1}, n)},
		"given":   {algos.MultiplyOptions{Samples: r, Probabilities: given}, given},
	} {
		var first float64
		for k, size := range sizes {
			if size > 0 {
				first += size * size * floats.Sum(c.weights) / c.weights[k] / r
			}
		}
		want := first - math.Pow(mat.Norm(testutil.Product(a, b), 2), 2)/r
		mean, margin, bound := squaredErrors(t, a, b, c.opts)
		if !(math.Abs(mean-want) <= margin && math.Abs(bound*bound/first-1) < 1e-12) {
			t.Errorf("%s: the mean squared error is %v ± %v, want %v; the bound is %v, want %v", name, mean, margin, want, bound*bound, first)
		}
	}
}

func TestSketchedProductMeetsItsBound(t *testing.T) {
	a, b := unevenFactors(2, 24, 2)
	for _, kind := range sketch.Kinds() {
		if mean, _, bound := squaredErrors(t, a, b, algos.MultiplyOptions{Kind: kind, Samples: 10}); !(mean <= bound*bound) {
			t.Errorf("%s: the mean squared error is %v, above the bound %v", kind, mean, bound*bound)
		}
		op, err := sketch.New(kind, 10, 24, 5)
		testutil.NoError(t, err)
		var s mat.Dense
		testutil.NoError(t, op.Explicit(&s))
		want := testutil.Product(testutil.Product(a, s.T()), testutil.Product(&s, b))
		testutil.Close(t, multiplied(t, a, b, algos.MultiplyOptions{Operator: op}).C, want, 1e-13)
	}
}

func TestMultiplyMeetsItsTolerance(t *testing.T) {
	a, b := unevenFactors(8, 3000, 8)
	exact := testutil.Product(a, b)
	for _, opts := range []algos.MultiplyOptions{{}, {Uniform: true}, {Method: algos.Sketched}} {
		for opts.Seed = range testutil.Seeds(10) {
			opts.Tolerance = 0.1
			p := multiplied(t, a, b, opts)
			p.C.Sub(p.C, exact)
			if e := mat.Norm(p.C, 2) / mat.Norm(a, 2) / mat.Norm(b, 2); !(e <= 0.1) || p.Method == algos.Exact {
				t.Errorf("%+v: %s has the error %v", opts, p.Method, e)
			}
		}
		opts.Tolerance = 1e-200
		if p := multiplied(t, a, b, opts); p.Method != algos.Exact || p.ErrorBound != 0 {
			t.Errorf("%+v: got %s with the bound %v", opts, p.Method, p.ErrorBound)
		}
	}
}

func TestMultiplyIgnoresThreads(t *testing.T) {
	a, b := unevenFactors(70, 5000, 70)
	for _, opts := range []algos.MultiplyOptions{{}, {Samples: 5000}, {Samples: 100, Method: algos.Sketched}} {
		agreeAcrossThreads(t, func(t *testing.T) mat.Matrix { return multiplied(t, a, b, opts).C })
	}
}

func TestMultiplyErrors(t *testing.T) {
	a, b := unevenFactors(2, 3, 2)
	call := func(ctx context.Context, a, b mat.Matrix, opts algos.MultiplyOptions) error {
		_, err := algos.Multiply(ctx, a, b, opts)
		return err
	}
	for mention, opts := range map[string]algos.MultiplyOptions{
		"unknown method": {Method: algos.QR},
		"Samples is -1":  {Samples: -1},
		"not both":       {Samples: 1, Tolerance: 0.1},
		"needs Samples":  {Uniform: true},
		"cannot go":      {Method: algos.Exact, Samples: 2},
		"are for":        {Kind: sketch.SRHT, Uniform: true, Samples: 2},
		"term 2":         {Samples: 2, Probabilities: []float64{0, 1, 0}},
		"negative":       {Samples: 2, Probabilities: []float64{1, -1, 1}},
	} {
		testutil.ErrorIs(t, call(t.Context(), a, b, opts), randla.ErrArgument, mention)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	holed := mat.DenseCopyOf(b)
	holed.Set(0, 1, math.NaN()) // It meets only zeros of A.
	for _, opts := range []algos.MultiplyOptions{{}, {Samples: 1}, {Samples: 1, Method: algos.Sketched}} {
		testutil.ErrorIs(t, call(t.Context(), a, a, opts), randla.ErrShape, "2×3")
		testutil.ErrorIs(t, call(ended, a, b, opts), context.Canceled)
		testutil.ErrorIs(t, call(t.Context(), timesScalar(a, 1e200), timesScalar(b, 1e200), opts), randla.ErrNotFinite, "overflows")
		for _, left := range []mat.Matrix{a, testutil.CSR(a)} {
			testutil.ErrorIs(t, call(t.Context(), left, holed, opts), randla.ErrNotFinite, "B holds NaN in row 0, column 1")
		}
	}
}
