package algos_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// These are ordinary structured inputs on which a reported figure is easily false. The sweep in
// internal/sweep looks for more.

func matrixOf(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	return mapElements(mat.NewDense(rows, cols, nil), func(i, j int, _ float64) float64 { return entry(i, j) })
}

func oneIf(isTrue bool) float64 {
	if isTrue {
		return 1
	}
	return 0
}

func TestRankOfAnInterceptWithIndicators(t *testing.T) {
	a := matrixOf(5000, 3, func(i, j int) float64 { return oneIf(j == 0 || i%2 != j-1) })
	testutil.EachBackend(t, func(t *testing.T) {
		for _, kind := range append(sketch.Kinds(), "") {
			opts := algos.TallOptions{Kind: kind, Seed: testutil.Seed(0)}
			qr, err := algos.ThinQR(t.Context(), a, opts)
			testutil.NoError(t, err)
			basis, err := algos.Basis(t.Context(), a, opts)
			testutil.NoError(t, err)
			values, err := algos.SingularValues(t.Context(), a, opts)
			testutil.NoError(t, err)
			leverage, err := algos.LeverageScores(t.Context(), a, opts)
			testutil.NoError(t, err)
			if ranks := []int{qr.Rank, basis.Rank, values.Rank, leverage.Rank}; !slices.Equal(ranks, []int{2, 2, 2, 2}) {
				t.Fatalf("%q: the ranks are %v, want 2", kind, ranks)
			}
			for _, score := range []float64{slices.Min(leverage.Scores), slices.Max(leverage.Scores)} {
				wantBetween(t, "a distortion", math.Abs(math.Sqrt(4e-4/score)-1), 0, leverage.Distortion+1e-10)
			}
		}
	})
}

func TestRankOfAConstantMatrix(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for _, a := range []*mat.Dense{testutil.Filled(383, 383, 1), testutil.Filled(384, 384, 1), testutil.Filled(4000, 9, 0.1)} {
			qr, err := algos.PivotedQR(t.Context(), a, algos.PivotedQROptions{Seed: testutil.Seed(0)})
			testutil.NoError(t, err)
			id, err := algos.Interpolative(t.Context(), a, 5, algos.InterpolativeOptions{Seed: testutil.Seed(0)})
			testutil.NoError(t, err)
			if qr.Rank != 1 || id.Rank != 1 {
				t.Errorf("%d rows: the ranks are %d and %d, want 1", a.RawMatrix().Rows, qr.Rank, id.Rank)
			}
		}
	})
}

func TestDoubtfulDirectionThatIsRealIsKept(t *testing.T) {
	// The last column is 2·10⁻¹³ from the first, which the rounding of 5000 rows could also explain.
	a := testutil.Random(5000, 3, 1)
	a.SetCol(2, combined(mat.Col(nil, 0, a), mat.Col(nil, 2, a), func(first, own float64) float64 { return first + 2e-13*own }))
	for _, opts := range []algos.TallOptions{{}, {Rows: 500}} {
		qr, err := algos.ThinQR(t.Context(), a, opts)
		if err != nil || qr.Rank != 3 {
			t.Errorf("%+v: got the rank %d, %v", opts, qr.Rank, err)
		}
	}
}

func TestSmallEigenvaluesBesideAHugeEntry(t *testing.T) {
	testutil.Slow(t)
	const n = 300
	want := []float64{1.09661e-4, 4.38633e-4, 9.86879e-4}
	// A value that has converged is within its residual, which is at most 2⁻¹⁰ of it.
	isResolved := func(got, want float64) bool { return math.Abs(got-want) <= 1e-3*want }
	testutil.EachBackend(t, func(t *testing.T) {
		for _, huge := range []float64{1e8, 1e10, 1e20} {
			a := matrixOf(n, n, func(i, j int) float64 { return 2*oneIf(i == j) - oneIf(i == j+1 || j == i+1) })
			a.Set(0, 0, huge)
			for _, method := range []algos.Method{algos.Auto, algos.Lanczos} {
				got, err := algos.Eigen(t.Context(), testutil.CSR(a), 3, algos.EigenOptions{Method: method, MostNegative: true, Seed: testutil.Seed(0)})
				testutil.NoError(t, err)
				if got.Converged && !slices.EqualFunc(got.Values, want, isResolved) {
					t.Errorf("%g, %s: converged to %v, want %v", huge, method, got.Values, want)
				}
			}
		}
		a := matrixOf(4, 4, func(i, j int) float64 { return oneIf(i*j > 0) * (1 + oneIf(i == j)) })
		a.Set(0, 0, 1e80)
		got, err := algos.Eigen(t.Context(), a, 4, algos.EigenOptions{})
		if err != nil || !got.Converged || !floats.EqualApprox(got.Values, []float64{1e80, 4, 1, 1}, 1e-12) {
			t.Errorf("got %+v, %v", got, err)
		}
	})
}

func TestNullVectorsConverge(t *testing.T) {
	// The last 50 vertices are isolated in the Laplacian, and their rows are the only null space of the other.
	var e edges
	e.path(0, 400)
	laplacian := e.laplacian(t, 450)
	definite := testutil.CSR(mapElements(laplacian, func(i, j int, v float64) float64 { return v + oneIf(i == j && i < 400) }))
	for _, a := range []mat.Matrix{laplacian, definite, byProducts(mat.DenseCopyOf(laplacian))} {
		got, err := algos.Eigen(t.Context(), a, 2, algos.EigenOptions{Method: algos.Lanczos, MostNegative: true, Seed: testutil.Seed(0)})
		if err != nil || !got.Converged || floats.Norm(got.Values, 2) > 1e-12 {
			t.Errorf("got the values %v, converged: %t, %v", got.Values, got.Converged, err)
		}
	}
}

func TestOjaFindsComponentsBesideAHugeOne(t *testing.T) {
	testutil.Slow(t)
	deviations := []float64{1000, 1, 0.1}
	testutil.EachBackend(t, func(t *testing.T) {
		for seed := range testutil.Seeds(20) {
			x := mapElements(gaussianSamples(10000, 3, seed), func(_, j int, v float64) float64 { return v * deviations[j] })
			o := trainedOja(t, x, 2, algos.OjaOptions{Center: true, Seed: seed})
			wantBetween(t, "the cosine of the second component", o.Components().At(1, 1), 0.999, 1)
			wantBetween(t, "its variance", o.Variances()[1], 0.9, 1.1)
		}
	})
}

func TestStatisticsNameTheirObstacle(t *testing.T) {
	wide, b := mat.NewDense(4, 5, nil), testutil.Column([]float64{1, 2, 4, 3})
	wide.SetCol(4, []float64{1, 2, 3, 5})
	alone := mat.NewDense(4, 2, []float64{1, 0, 2, 0, 0, 1, 5, 0})
	testutil.EachBackend(t, func(t *testing.T) {
		for _, intercept := range []bool{false, true} {
			if s := mustFit(t, wide, b, fitOptions{Statistics: true, Intercept: intercept}).Statistics[0]; !strings.Contains(s.Absent, "more columns than rows") {
				t.Errorf("a wide matrix has %+v", s)
			}
		}
		opts := fitOptions{Statistics: true, Robust: true}
		streamed, err := algos.StreamLeastSquares(t.Context(), inBlocks(alone, mat.DenseCopyOf(b), nil, 2), opts)
		testutil.NoError(t, err)
		for _, fit := range []*algos.Fit{mustFit(t, alone, b, opts), streamed} {
			if s := fit.Statistics[0]; !strings.Contains(s.Absent, "row 2 (counting from 0) has leverage 1") {
				t.Errorf("a row of leverage 1 gives %+v", s)
			}
		}
	})
}

func TestConfidenceNearOne(t *testing.T) {
	for _, level := range []float64{0.01, 0.5, 0.95, 1 - 1e-6, 1 - 1e-12} {
		fit := mustFit(t, testutil.Column([]float64{1, 2, 3}), testutil.Column([]float64{1, 2, 4}), fitOptions{Intercept: true, Statistics: true, Confidence: level})
		e := fit.Statistics[0].Coefficients[0]
		wantNineDigits(t, "Cauchy's quantile", (e.Upper-e.Value)/e.StandardError, 1/math.Tan(math.Pi*(1-level)/2))
	}
}

func TestDefaultRidgesReachTheNoise(t *testing.T) {
	a, noise := gaussianSamples(1000, 3, 1), gaussianSamples(1000, 1, 2)
	b := matrixOf(1000, 1, func(i, _ int) float64 { return floats.Sum(a.RawRowView(i)) + 1e-5*noise.At(i, 0) })
	testutil.EachBackend(t, func(t *testing.T) {
		for _, method := range []algos.Method{algos.Auto, algos.Iterative} {
			fit := mustFit(t, a, b, fitOptions{AutoRidge: true, Method: method})
			wantBetween(t, "the RMSE", fit.RMSE[0], 0.85e-5, 1.15e-5)
			wantBetween(t, "the estimated error", slices.Min(fit.RidgeErrors), 0.85e-5, 1.15e-5)
		}
	})
}

func TestTraceErrorsOnFlatSpectra(t *testing.T) {
	testutil.Slow(t)
	const n, seeds = 100, 100
	cycle := matrixOf(n, n, func(i, j int) float64 { return 2*oneIf(i == j) - oneIf((i+1)%n == j || (j+1)%n == i) })
	testutil.EachBackend(t, func(t *testing.T) {
		for _, a := range []*mat.Dense{cycle, timesScalar(testutil.Identity(n), 0.1)} {
			for _, products := range []int{0, n - 1} {
				var covered int
				for seed := range testutil.Seeds(seeds) {
					got, err := algos.Trace(t.Context(), byProducts(a), algos.TraceOptions{Method: algos.XNysTrace, Products: products, Seed: seed})
					testutil.NoError(t, err)
					notAbove(t, "the error", math.Abs(got.Value-a.Trace()), 10*got.Error+1e-13)
					covered += int(oneIf(math.Abs(got.Value-a.Trace()) <= 2*got.Error+1e-13))
				}
				// At a coverage of 95%, fewer have a chance of 10⁻⁵.
				wantBetween(t, "the seeds that cover the trace", float64(covered), 84, seeds)
			}
		}
	})
}

func TestIterationOnNearlyDependentColumns(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for seed := range testutil.Seeds(100) {
			a := testutil.Rounded(testutil.Product(gaussianSamples(800, 3, seed), gaussianSamples(3, 7, seed+100)))
			b := testutil.Product(a, gaussianSamples(7, 1, seed+200))
			fit, err := algos.LeastSquares(t.Context(), a, b, fitOptions{Method: algos.Iterative, Seed: seed})
			testutil.NoError(t, err)
			if backward := residualOf(a, fit.X, b) / (mat.Norm(a, 2) * mat.Norm(fit.X, 2)); fit.Converged && backward > 1e-14 {
				t.Errorf("seed %d: converged with a backward error of %.2g, reported as %.2g", seed, backward, fit.BackwardError)
			}
		}
	})
}

func TestForwardErrorCoversRounding(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		// The rounding of the product gives three tiny singular values, which this penalty cannot hold.
		a, b := testutil.Product(gaussianSamples(200, 3, 1), gaussianSamples(3, 6, 2)), gaussianSamples(200, 1, 3)
		wantBetween(t, "the forward error", mustFit(t, a, b, fitOptions{Ridge: 1e-12}).ForwardError, 0.012, 1)

		a, b = mat.NewDense(3, 2, []float64{1, 2, 3, 5, 7, 1}), mat.NewDense(3, 1, []float64{1e-320, 2e-320, 4e-320})
		want := mustFit(t, a, timesScalar(timesScalar(b, 0x1p600), 0x1p400), fitOptions{}).X
		for _, method := range append(accurateMethods, algos.Iterative) {
			fit, err := algos.LeastSquares(t.Context(), a, b, fitOptions{Method: method})
			testutil.NoError(t, err)
			actual := distanceOf(timesScalar(timesScalar(fit.X, 0x1p600), 0x1p400), want) / mat.Norm(want, 2)
			wantBetween(t, "the forward error of a subnormal solution", fit.ForwardError, actual/10, 0.1)
		}
	})
}

func TestSampledProductOfMixedScales(t *testing.T) {
	a, b := mat.NewDense(1, 3, []float64{1e100, 1e-100, 0}), mat.NewDense(3, 1, []float64{0, 1e-100, 1e100})
	testutil.EachBackend(t, func(t *testing.T) {
		for seed := range testutil.Seeds(10) {
			got, err := algos.Multiply(t.Context(), a, b, algos.MultiplyOptions{Samples: 1, Seed: seed})
			testutil.NoError(t, err)
			wantNineDigits(t, "the product", got.C.At(0, 0), 1e-200)
			wantNineDigits(t, "its bound", got.ErrorBound, 1e-200)
		}
	})
}

func TestNystromOfAPrintedKernel(t *testing.T) {
	a := matrixOf(50, 50, func(i, j int) float64 { return math.Round(1e4*math.Exp(-math.Pow(float64(i-j)*3/49, 2))) / 1e4 })
	testutil.EachBackend(t, func(t *testing.T) {
		for seed := range testutil.Seeds(50) {
			for _, method := range []algos.Method{algos.RandomPivots, algos.Sketched} {
				got, err := algos.Nystrom(t.Context(), a, 20, algos.NystromOptions{Method: method, Seed: seed})
				testutil.NoError(t, err)
				notAbove(t, "the error", distanceOf(a, testutil.Product(got.F, got.F.T())), 0.01*mat.Norm(a, 2))
			}
		}
	})
}

func TestCURMatchesRowsToColumns(t *testing.T) {
	a := matrixOf(300, 300, func(i, j int) float64 { return oneIf(i/10 == j/10) })
	testutil.EachBackend(t, func(t *testing.T) {
		got, err := algos.CUR(t.Context(), a, 10, algos.InterpolativeOptions{Seed: testutil.Seed(0)})
		testutil.NoError(t, err)
		wantNineDigits(t, "the error", got.Error, math.Sqrt(2.0/3))
	})
}

func TestKernelsAtExtremeScales(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for distance, kernel := range map[float64]algos.Kernel{
			1e-162: {Kind: algos.MaternKernel, Nu: 0.5, Gamma: 1e162}, 1e162: {Kind: algos.MaternKernel, Nu: 0.5, Gamma: 1e-162}, 0x1p520: {Gamma: 0x1p-1040},
		} {
			k, err := algos.NewKernelMatrix(testutil.Column([]float64{0, distance}), kernel)
			testutil.NoError(t, err)
			var entries mat.Dense
			testutil.NoError(t, k.Mul(t.Context(), &entries, testutil.Identity(2)))
			wantNineDigits(t, "an entry", entries.At(0, 1), 1/math.E)
			wantNineDigits(t, "the entry by At", k.At(0, 1), 1/math.E)
		}
	})
}

func TestSVDOfAConstantMatrixConverges(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for _, entry := range []float64{1e-170, 0.1, 1e170} {
			for _, method := range []algos.Method{algos.Subspace, algos.BlockKrylov, algos.Covariance} {
				got, err := algos.SVD(t.Context(), testutil.Filled(300, 200, entry), 3, algos.SVDOptions{Method: method, Seed: testutil.Seed(0)})
				testutil.NoError(t, err)
				if wantNineDigits(t, "the value", got.S[0], entry*math.Sqrt(60000)); !got.Converged || got.S[1] > 10*got.Residuals[1] {
					t.Errorf("%g, %s: got %v with the residuals %v, converged: %t", entry, method, got.S, got.Residuals, got.Converged)
				}
			}
		}
	})
}

func TestHeavyEdgeLeavesNoFalseEigenvalue(t *testing.T) {
	const n = 500
	for _, heavy := range []float64{1e6, 1e10, 1e12} {
		a := mat.NewDense(n, n, nil)
		for i := range n - 1 {
			w := 1 + heavy*oneIf(i == 10)
			a.Set(i, i, a.At(i, i)+w)
			a.Set(i+1, i+1, w)
			a.Set(i, i+1, -w)
			a.Set(i+1, i, -w)
		}
		got, err := algos.Eigen(t.Context(), a, 3, algos.EigenOptions{Method: algos.Lanczos, MostNegative: true, MaxIterations: 2000, Seed: testutil.Seed(0)})
		testutil.NoError(t, err)
		if want := 2 - 2*math.Cos(math.Pi/n); got.Converged && math.Abs(got.Values[1]/want-1) > 0.25 {
			t.Errorf("with an edge of %g, converged to %v, want %g second", heavy, got.Values, want)
		}
	}
}

func TestTraceErrorWhenTheRankIsTheNumberOfVectors(t *testing.T) {
	a, misses := testutil.BlockImplicit(matrixOf(100, 100, func(i, j int) float64 { return oneIf(i == j && i < 20) })), 0
	for seed := range uint64(200) {
		got, err := algos.Trace(t.Context(), a, algos.TraceOptions{Method: algos.XTrace, Products: 40, Seed: testutil.Seed(seed)})
		testutil.NoError(t, err)
		notAbove(t, "the error", math.Abs(got.Value-20), 10*got.Error)
		misses += int(oneIf(math.Abs(got.Value-20) > 2*got.Error))
	}
	notAbove(t, "the misses", float64(misses), 42) // A rate of 0.1 gives more with a probability below 10⁻⁵.
}

func TestOverwhelmingWeightHasNoRidgeError(t *testing.T) {
	a, b := noisyRegression(50, 2)
	fit := mustFit(t, a, b, fitOptions{AutoRidge: true, Intercept: true, Weights: replaced(generate(50, func(int) float64 { return 1 }), 1e16, 0)})
	if !math.IsInf(slices.Min(fit.RidgeErrors), 1) {
		t.Errorf("got the errors %v", fit.RidgeErrors)
	}
}
