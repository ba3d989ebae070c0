package algos_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func TestLeastSquaresTakesEveryForm(t *testing.T) {
	const n, d = 400, 5
	a := testutil.Rounded(mapElements(testutil.Random(n, d, 1), func(_, j int, v float64) float64 { return v + float64(j) }))
	forms := testutil.Forms(a)
	for _, k := range []int{1, 3, 70}[:fewerIfShort(3, 2)] {
		b := testutil.Random(n, k, 2)
		t.Run(fmt.Sprint("k=", k), func(t *testing.T) {
			eachVariant(t, a, b, fitMethods, func(t *testing.T, opts fitOptions, want *algos.Fit) {
				if opts.Method == algos.SketchAndSolve {
					least := want.Residual
					want = mustFit(t, a, b, opts)
					wantBetween(t, "the residual", want.Residual, 0.99*least, math.Sqrt(1.1)*least)
				}
				for _, form := range forms {
					fit := mustFit(t, form.Matrix, b, opts)
					sameFit(t, fit, want, 1e-11)
					if opts.Method != algos.Auto && fit.Method != opts.Method {
						t.Errorf("%s: the method is %s", form.Name, fit.Method)
					}
				}
				if opts.Weights != nil && !slices.Equal(opts.Weights, someWeights(n)) {
					t.Error("the weights changed")
				}
			})
		})
		testutil.SameBits(t, b, testutil.Random(n, k, 2))
	}
	want := mustFit(t, a.Slice(0, n, 0, 2), a, fitOptions{})
	for _, form := range forms {
		testutil.SameBits(t, form.Matrix, a)
		testutil.SameBits(t, mustFit(t, a.Slice(0, n, 0, 2), form.Matrix, fitOptions{}).X, want.X)
	}
}

func TestLeastSquaresTakesManyRightHandSides(t *testing.T) {
	for _, n := range []int{200, 3} {
		a, b := testutil.Random(n, 4, 1), testutil.Random(n, 129, 2)
		b.SetCol(7, make([]float64, n))
		eachVariant(t, a, b, revealingMethods, func(t *testing.T, opts fitOptions, want *algos.Fit) {
			sameFit(t, mustFit(t, a, b, opts), want, 1e-11)
		})
	}
}

// Weighted rows are copied a part at a time, and this matrix has two parts.
func TestLeastSquaresWeighsRowsInParts(t *testing.T) {
	if testutil.Brief() {
		t.Skip("the matrix is large")
	}
	const n, d = 140000, 16
	a, b := testutil.Random(n, d, 1), testutil.Random(n, 1, 2)
	opts := fitVariants(n)["all"]
	want := referenceFit(a, b, opts)
	eachMethod(t, accurateMethods, func(t *testing.T, method algos.Method) {
		opts.Method = method
		fit := mustFit(t, a, b, opts)
		sameFit(t, fit, want, 1e-10)
		if method == algos.Cholesky {
			wantBetween(t, "the number of iterations", float64(fit.Iterations), 0, 2)
		}
	})
}

func TestLeastSquaresHasTheSameBitsOnAnyThreads(t *testing.T) {
	n := fewerIfShort(20000, 3000)
	a := testutil.Random(n, 24, 1)
	for _, m := range []mat.Matrix{a, testutil.CSR(a)}[:fewerIfShort(2, 1)] {
		for k, opts := range []fitOptions{{}, fitVariants(n)["all"]} {
			b := testutil.Random(n, 1+2*k, 2)
			eachMethod(t, fitMethods, func(t *testing.T, method algos.Method) {
				opts.Method = method
				want := mustFit(t, m, b, opts)
				testutil.EachThreadCount(t, func(t *testing.T) {
					fit := mustFit(t, m, b, opts)
					testutil.SameBits(t, fit.X, want.X)
					sameFit(t, fit, want, 0)
				})
			})
		}
	}
}

func TestLeastSquaresNeedsLittleMemory(t *testing.T) {
	testutil.Slow(t)
	if testutil.Brief() {
		t.Skip("the matrix is large")
	}
	for _, c := range []struct {
		n, d int
		most float64
	}{
		{200000, 3, 50e6},             // nothing of order n²
		{100000, 64, 100000 * 64 * 4}, // half of A, so no copy of it
	} {
		a, b := testutil.Random(c.n, c.d, 1), testutil.Random(c.n, 1, 2)
		check := func(opts fitOptions) {
			what := fmt.Sprintf("the allocation of %s %s at %d×%d", opts.Method, opts.Kind, c.n, c.d)
			wantBetween(t, what, bytesTakenFromEmptyPools(func() { mustFit(t, a, b, opts) }), 0, c.most)
		}
		for _, method := range fitMethods {
			check(fitOptions{Method: method})
		}
		for _, kind := range sketch.Kinds() {
			check(fitOptions{Method: algos.SketchAndSolve, Kind: kind})
		}
		a = mapElements(a, func(_, _ int, v float64) float64 { return v + 1e9 })
		for _, method := range fitMethods {
			check(fitOptions{Method: method, Intercept: true})
		}
	}
}

// bytesTakenFromEmptyPools counts workspace too, which a pool could otherwise supply
// unseen. It fixes the number of threads, each of which takes workspace of its own.
func bytesTakenFromEmptyPools(call func()) float64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	runtime.GC() // Two collections empty the pools.
	runtime.GC()
	return bytesTakenBy(call)
}

// Cancelling at any report of progress makes it the last.
func TestLeastSquaresStopsWhenCancelled(t *testing.T) {
	a, b := testutil.Random(3000, 20, 1), testutil.Random(3000, 1, 2)
	eachMethod(t, fitMethods, func(t *testing.T, method algos.Method) {
		for _, p := range [][2]mat.Matrix{{a, b}, {a.T(), b.Slice(0, 20, 0, 1)}} {
			steps := 0
			mustFit(t, p[0], p[1], fitOptions{Method: method, Progress: func(algos.Progress) { steps++ }})
			wantBetween(t, "the number of reports", float64(steps), 2, 100)
			before := callersGoroutines()
			for last := 1; last <= steps; last += fewerIfShort(1, 5) {
				ctx, cancel := context.WithCancel(t.Context())
				seen := 0
				fit, err := algos.LeastSquares(ctx, p[0], p[1], fitOptions{Method: method, Progress: func(algos.Progress) {
					if seen++; seen == last {
						cancel()
					}
				}})
				cancel()
				testutil.ErrorIs(t, err, context.Canceled)
				if fit != nil || seen != last {
					t.Fatalf("cancelled at report %d, got %d reports and the fit %v", last, seen, fit)
				}
			}
			wantBetween(t, "the number of goroutines", float64(callersGoroutines()), 0, float64(before))
		}
	})
}

// callersGoroutines counts the goroutines that are in the package algos, or that
// it started. The idle threads that all calls share are not among them.
func callersGoroutines() (count int) {
	stacks := make([]byte, 1<<20)
	for stack := range bytes.SplitSeq(stacks[:runtime.Stack(stacks, true)], []byte("\n\n")) {
		if bytes.Contains(stack, []byte("randla/algos.")) {
			count++
		}
	}
	return count
}

func TestLeastSquaresLocatesWhatIsNotFinite(t *testing.T) {
	with := func(m *mat.Dense, i, j int, v float64) *mat.Dense {
		m = mat.DenseCopyOf(m)
		m.Set(i, j, v)
		return m
	}
	for _, shape := range [][2]int{{400, 3}, {6, 9}} {
		n := shape[0]
		a, b := testutil.Random(n, shape[1], 1), testutil.Random(n, 2, 2)
		for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
			forms := testutil.Forms(with(a, 4, 2, bad)) // Row 4 has no weight.
			eachVariant(t, a, b, fitMethods, func(t *testing.T, opts fitOptions, _ *algos.Fit) {
				for _, form := range forms {
					_, err := algos.LeastSquares(t.Context(), form.Matrix, b, opts)
					testutil.ErrorIs(t, err, randla.ErrNotFinite, "A", fmt.Sprint(bad), "row 4, column 2")
				}
				_, err := algos.LeastSquares(t.Context(), a, with(b, 4, 1, bad), opts)
				testutil.ErrorIs(t, err, randla.ErrNotFinite, "B", fmt.Sprint(bad), "row 4, column 1")
			})
		}
	}
}

func TestLeastSquaresErrors(t *testing.T) {
	const n = 400
	a, b := testutil.Random(n, 3, 1), testutil.Random(n, 2, 2)
	refused := func(a, b mat.Matrix, opts fitOptions, kind error, mentions ...string) {
		t.Helper()
		_, err := algos.LeastSquares(t.Context(), a, b, opts)
		testutil.ErrorIs(t, err, kind, mentions...)
	}
	weights := func(v float64) []float64 { return append(make([]float64, n-1), v) }
	op, err := sketch.NewGaussian(20, n+1, 1)
	testutil.NoError(t, err)

	refused(a, b.Slice(0, n-1, 0, 2), fitOptions{}, randla.ErrShape, "400", "399")
	refused(nil, b, fitOptions{}, randla.ErrEmpty, "A")
	refused(a, new(mat.Dense), fitOptions{}, randla.ErrEmpty, "B")
	refused(a, b, fitOptions{Operator: op}, randla.ErrShape, "400", "401")
	refused(a, b, fitOptions{Weights: []float64{1, 2}}, randla.ErrShape, "400", "2 weights")
	refused(a, b, fitOptions{Weights: weights(math.NaN())}, randla.ErrNotFinite, "weight 399")
	for mention, opts := range map[string]fitOptions{
		"guess":         {Method: "guess"},
		"fourier":       {Kind: "fourier"},
		"2 rows":        {Rows: 2},
		"-5 rows":       {Rows: -5},
		"4 unknowns":    {Rows: 3, Intercept: true},
		"NaN":           {Method: algos.SketchAndSolve, Epsilon: math.NaN()},
		"Rows":          {Method: algos.SketchAndSolve, Epsilon: 0.1, Rows: 50},
		"Tolerance":     {Epsilon: 0.1},
		"Ridge is -1":   {Ridge: -1},
		"Ridge is +Inf": {Ridge: math.Inf(1)},
		"2 and 0":       {Tolerance: 2},
		"0 and -1":      {RankTolerance: -1},
		"MaxIterations": {MaxIterations: -1},
		"weight 399":    {Weights: weights(-1)},
		"every weight":  {Weights: weights(0)},
	} {
		refused(a, b, opts, randla.ErrArgument, mention)
	}
}
