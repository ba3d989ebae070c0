package algos_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// excessOf returns ‖Ax − b‖² − 1, for a b whose least residual is 1.
func excessOf(p planted, x, b mat.Matrix) float64 { return math.Pow(residualOf(p.a, x, b), 2) - 1 }

// The excess is distributed as χ²(d)/χ²(s−d+1). A mean of hundreds is nearly normal,
// and misses by five standard deviations with a probability under 10⁻⁵.
func TestGaussianSketchHasItsMeanExcess(t *testing.T) {
	const d = 8
	p, trials := newPlanter(200, d).plant(100), fewerIfShort(1000, 100)
	b := p.rhs(1)
	for _, s := range []int{30, 90} {
		sum, m := 0.0, float64(s-d+1)
		for seed := range testutil.Seeds(trials) {
			sum += excessOf(p, mustFit(t, p.a, b, fitOptions{Method: algos.SketchAndSolve, Kind: sketch.Gaussian, Rows: s, Seed: seed}).X, b)
		}
		mean := d / (m - 2)
		margin := 5 * mean * math.Sqrt(2*(d+m-2)/(d*(m-4))/float64(trials))
		wantBetween(t, "the mean excess", sum/float64(trials), mean-margin, mean+margin)
	}
}

func TestSketchAndSolveIsWithinItsDistortion(t *testing.T) {
	const n, d, s = 1000, 6, 150
	f := newPlanter(n, d)
	p := f.plant(1e3)
	b := p.rhs(1)
	for _, kind := range sketch.Kinds() {
		for seed := range testutil.Seeds(fewerIfShort(20, 2)) {
			op, err := sketch.New(kind, s, n, seed)
			testutil.NoError(t, err)
			var su, sa, sb, want mat.Dense
			testutil.NoError(t, op.Apply(&su, f.u))
			testutil.NoError(t, op.Apply(&sa, p.a))
			testutil.NoError(t, op.Apply(&sb, b))
			testutil.NoError(t, want.Solve(&sa, &sb))
			var svd mat.SVD
			svd.Factorize(&su, mat.SVDNone)
			values := svd.Values(nil)
			distortion := max(values[0]-1, 1-values[d])

			fit := mustFit(t, p.a, b, fitOptions{Method: algos.SketchAndSolve, Operator: op})
			testutil.Close(t, fit.X, &want, 1e-9)
			wantBetween(t, "the residual", residualOf(p.a, fit.X, b), 1, (1+distortion)/(1-distortion))
			excess, backward := excessOf(p, fit.X, b), p.scaledBackwardError(fit.X, b)
			wantBetween(t, "the estimate of the excess", fit.Excess, excess/2, excess*2)
			wantBetween(t, "the backward error", fit.BackwardError, backward/4, backward*4)
			if fit.Kind != op.Kind() || fit.SketchRows != s || fit.Iterations != 0 {
				t.Errorf("%s: got %s with %d rows and %d iterations", kind, fit.Kind, fit.SketchRows, fit.Iterations)
			}
		}
	}
}

// The excess is near χ²(d)·ε/(d·ln n), so a trial fails with a probability of about
// P(χ²(8) > 66) < 10⁻¹⁰.
func TestSRHTWithReplacementMeetsItsBounds(t *testing.T) {
	const n, d, kappa, epsilon = 4096, 8, 100, 0.2
	p := newPlanter(n, d).plant(kappa)
	b := p.rhs(1)
	gamma := mat.Norm(p.rhs(0), 2) / mat.Norm(b, 2)
	for seed := range testutil.Seeds(fewerIfShort(100, 5)) {
		op, err := sketch.NewSRHTWithReplacement(int(d*math.Log(n)/epsilon), n, seed)
		testutil.NoError(t, err)
		x := mustFit(t, p.a, b, fitOptions{Method: algos.SketchAndSolve, Operator: op}).X
		wantBetween(t, "the excess", excessOf(p, x, b), 1e-6, epsilon)
		wantBetween(t, "the error", distanceOf(x, p.x), 0, math.Sqrt(epsilon)/p.values[d-1])
		wantBetween(t, "the relative error", distanceOf(x, p.x), 0, kappa*math.Sqrt(epsilon*(1/gamma/gamma-1)))
	}
}

// The bound does not rest on luck: a solve iterates if its sketch falls short.
func TestSketchAndSolveMeetsEpsilon(t *testing.T) {
	p := newPlanter(2000, 6).plant(1e3)
	b := p.rhs(1)
	for _, kind := range sketch.Kinds() {
		for seed := range testutil.Seeds(fewerIfShort(20, 1)) {
			for _, epsilon := range []float64{1, 0.1, 0.02} {
				fit := mustFit(t, p.a, b, fitOptions{Method: algos.SketchAndSolve, Kind: kind, Epsilon: epsilon, Seed: seed})
				wantBetween(t, "the excess", excessOf(p, fit.X, b), 0, epsilon)
				if fit.Method != algos.SketchAndSolve || fit.SketchRows < 6 || fit.SketchRows >= 2000 {
					t.Errorf("got the method %q with %d rows", fit.Method, fit.SketchRows)
				}
			}
		}
	}
}

func TestSketchAndSolveMeetsItsBoundOnFewRows(t *testing.T) {
	a, b := testutil.Random(20, 10, 1), testutil.Random(20, 1, 2)
	fit := mustFit(t, a, b, fitOptions{Method: algos.SketchAndSolve})
	sameFit(t, fit, referenceFit(a, b, fitOptions{}), 1e-12)
	if fit.Method == algos.SketchAndSolve || fit.SketchRows != 0 {
		t.Errorf("got the method %q with %d rows, want no sketch", fit.Method, fit.SketchRows)
	}
}

// coherent returns [I; noise], all of whose weight is in d rows.
func coherent(n, d int, noise float64) *mat.Dense {
	a := timesScalar(testutil.Random(n, d, 1), noise)
	a.Copy(testutil.Identity(d))
	return a
}

func TestLeastSquaresOnCoherentRows(t *testing.T) {
	testutil.Slow(t)
	const n, d = 5000, 50
	a, b, want := coherent(n, d, 0), testutil.Filled(n, 1, 1), testutil.Filled(d, 1, 1)
	eachMethod(t, accurateMethods, func(t *testing.T, method algos.Method) {
		testutil.Close(t, mustFit(t, a, b, fitOptions{Method: method}).X, want, 1e-13)
	})
	for _, kind := range sketch.Kinds() {
		t.Run(string(kind), func(t *testing.T) {
			for seed := range testutil.Seeds(fewerIfShort(8, 1)) {
				opts := fitOptions{Method: algos.SketchAndPrecondition, Kind: kind, Seed: seed}
				testutil.Close(t, mustFit(t, a, b, opts).X, want, 1e-12)
				if testutil.Brief() {
					continue
				}
				opts.Method = algos.SketchAndSolve
				testutil.Close(t, mustFit(t, a, testutil.Product(a, want), opts).X, want, 1e-12)
				wantBetween(t, "the residual", residualOf(a, mustFit(t, a, b, opts).X, b), 0, math.Sqrt(1.1*(n-d)))
			}
		})
	}
}

// CountSketch adds two of the 30 heavy rows together in all but 10⁻⁴ of its draws
// of 60 rows.
func TestSketchThatLostRankIsRedrawn(t *testing.T) {
	const n, d = 1000, 30
	for _, noise := range []float64{0, 1e-14, 1e-8, 1e-5} {
		a := coherent(n, d, noise)
		want := testutil.Random(d, 1, 2)
		b := testutil.Product(a, want)
		eachMethod(t, []algos.Method{algos.SketchAndSolve, algos.SketchAndPrecondition}, func(t *testing.T, method algos.Method) {
			for seed := range testutil.Seeds(fewerIfShort(10, 1)) {
				fit := mustFit(t, a, b, fitOptions{Method: method, Kind: sketch.CountSketch, Rows: 2 * d, Seed: seed})
				testutil.Close(t, fit.X, want, 1e-12)
				if fit.Rank != d || fit.Method != method || fit.Kind != sketch.SparseSign {
					t.Errorf("noise %g: got rank %d by %s with %s", noise, fit.Rank, fit.Method, fit.Kind)
				}
			}
		})
	}
}

// A large sketch gives a small excess, unless it has nearly lost a direction. These
// seeds include some that add two of the heavy rows together.
func TestNearlyLostDirectionIsFoundInALargeSketch(t *testing.T) {
	const n, d = 2000, 30
	a, b := coherent(n, d, 1e-6), testutil.Random(n, 1, 2)
	least, redrawn := mustFit(t, a, b, fitOptions{Method: algos.QR}), 0
	for seed := range testutil.Seeds(fewerIfShort(40, 10)) {
		fit := mustFit(t, a, b, fitOptions{Method: algos.SketchAndSolve, Kind: sketch.CountSketch, Rows: 20 * d, Seed: seed})
		wantBetween(t, "the residual", fit.Residual, least.Residual, 1.1*least.Residual)
		wantBetween(t, "the condition number", fit.Condition, least.Condition/3, least.Condition*3)
		if fit.Kind == sketch.SparseSign {
			redrawn++
		}
	}
	if redrawn == 0 {
		t.Error("no sketch was redrawn")
	}
}

// Only a preconditioner may change its operator, and it gains only on tall dense data in memory.
func TestDefaultKindOfSketch(t *testing.T) {
	const d = 10
	for _, n := range []int{50*d - 1, 50 * d} {
		p := newPlanter(n, d).plant(1e6)
		b, opts := p.rhs(1e-3), fitOptions{Method: algos.SketchAndPrecondition}
		want := sketch.SparseSign
		if n >= 50*d {
			want = sketch.SparseHadamard
		}
		fit := mustFit(t, p.a, b, opts)
		wantBetween(t, "the backward error", p.backwardError(fit.X, b), 0, 20*unitRoundoff)
		if fit.Kind != want {
			t.Errorf("%d rows: got %s, want %s", n, fit.Kind, want)
		}
		streamed, err := algos.StreamLeastSquares(t.Context(), inBlocks(p.a, mat.DenseCopyOf(b), nil, 100), opts)
		testutil.NoError(t, err)
		for name, fit := range map[string]*algos.Fit{
			"streamed":         streamed,
			"sparse":           mustFit(t, testutil.CSR(p.a), b, opts),
			"sketch and solve": mustFit(t, p.a, b, fitOptions{Method: algos.SketchAndSolve}),
		} {
			if fit.Kind != sketch.SparseSign {
				t.Errorf("%d rows, %s: got %q", n, name, fit.Kind)
			}
		}
	}
}

func TestPreconditionSurvivesTheSmallestSketches(t *testing.T) {
	p := newPlanter(500, 20).plant(1e6)
	b := p.rhs(1e-3)
	for _, rows := range []int{20, 21, 25, 40} {
		for seed := range testutil.Seeds(fewerIfShort(10, 1)) {
			fit := mustFit(t, p.a, b, fitOptions{Method: algos.SketchAndPrecondition, Rows: rows, Seed: seed})
			wantBetween(t, "the backward error", p.backwardError(fit.X, b), 0, 20*unitRoundoff)
		}
	}
}
