package algos_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// checkStable solves a planted problem at each size of residual, and returns the
// methods that gave the answers. The forward error is held against that of qr, or against
// Wedin's bound for one roundoff, u·κ·(1 + κ·‖r‖), since qr's error can be small by chance.
func checkStable(t *testing.T, p planted, qr func(a, b *mat.Dense) *mat.Dense, residuals []float64, methods ...algos.Method) map[algos.Method]bool {
	n, d := p.a.Dims()
	bs, used := mat.NewDense(n, len(residuals), nil), map[algos.Method]bool{}
	for j, residual := range residuals {
		bs.SetCol(j, p.rhs(residual).RawMatrix().Data)
	}
	byQR := qr(p.a, bs)
	for j, residual := range residuals {
		for _, method := range methods {
			t.Run(fmt.Sprintf("κ=%.0e/residual=%.0e/%s", 1/p.values[d-1], residual, method), func(t *testing.T) {
				fit := mustFit(t, p.a, bs.ColView(j), fitOptions{Method: method})
				used[fit.Method] = true
				wantBetween(t, "the backward error", p.backwardError(fit.X, bs.ColView(j)), 0, 20*unitRoundoff)
				kappa := 1 / p.values[d-1]
				allowed := max(10*distanceOf(byQR.ColView(j), p.x), unitRoundoff*kappa*(1+kappa*residual))
				wantBetween(t, "the forward error", distanceOf(fit.X, p.x), 0, allowed)
				// Preconditioning is proven to converge only if κ·u is small. Beyond that it may hand over to QR.
				handedOver := fit.Method == algos.QR && unitRoundoff*kappa > 1e-3
				if fit.Rank != d || method != algos.Auto && fit.Method != method && !handedOver {
					t.Errorf("got rank %d by %s", fit.Rank, fit.Method)
				}
			})
		}
	}
	return used
}

func gonumSolve(a, b *mat.Dense) *mat.Dense {
	var x mat.Dense
	_ = x.Solve(a, b) // The only error is a warning about the condition number.
	return &x
}

func TestLeastSquaresIsBackwardStable(t *testing.T) {
	f := newPlanter(fewerIfShort(4000, 600), fewerIfShort(50, 20))
	for exponent := 0; exponent <= 14; exponent += fewerIfShort(1, 7) {
		checkStable(t, f.plant(math.Pow10(exponent)), gonumSolve, []float64{1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-3, 1},
			algos.Auto, algos.SketchAndPrecondition, algos.QR)
	}
}

func TestLeastSquaresIsStableWhereAutoSketches(t *testing.T) {
	testutil.Slow(t)
	if testutil.Brief() {
		t.Skip("the matrix is large")
	}
	// gonum's QR is too slow at this size, so the basis is of cosines, and the
	// forward error is that of the method which the test above holds against it.
	const n, d = 18000, 400
	f := planter{mapElements(mat.NewDense(n, d+1, nil), func(i, j int, _ float64) float64 {
		return math.Sqrt(2.0/n) * math.Cos(float64((2*i+1)*(j+1)%(4*n))*math.Pi/(2*n))
	}), testutil.Orthonormal(d, d, 2)}
	qr := func(a, b *mat.Dense) *mat.Dense { return mustFit(t, a, b, fitOptions{Method: algos.QR}).X }
	if used := checkStable(t, f.plant(1e11), qr, []float64{1e-14, 1e-6, 1}, algos.Auto); len(used) != 1 || !used[algos.SketchAndPrecondition] {
		t.Errorf("auto used %v, so the test needs another shape", used)
	}
}

func TestCholeskyIsStableOrSaysThatItCannotBe(t *testing.T) {
	f, opts := newPlanter(1000, 20), fitOptions{Method: algos.Cholesky}
	for _, kappa := range []float64{1, 1e3, 1e6} {
		checkStable(t, f.plant(kappa), gonumSolve, []float64{1e-14, 1e-6, 1}, algos.Cholesky)
	}
	for _, kappa := range []float64{1e8, 1e10, 1e14} {
		p := f.plant(kappa)
		_, err := algos.LeastSquares(t.Context(), p.a, p.rhs(1), opts)
		testutil.ErrorIs(t, err, randla.ErrIllConditioned, "cholesky", "qr")
	}
}

func TestToleranceGivesItsDigitsSooner(t *testing.T) {
	f := newPlanter(2000, 30)
	for _, kappa := range []float64{10, 1e4} {
		p := f.plant(kappa)
		b, opts := p.rhs(0.1), fitOptions{Method: algos.SketchAndPrecondition}
		before := mustFit(t, p.a, b, opts).Iterations
		for _, opts.Tolerance = range []float64{1e-6, 1e-2} {
			fit := mustFit(t, p.a, b, opts)
			wantBetween(t, "the error of x", distanceOf(fit.X, p.x), 0, opts.Tolerance)
			wantBetween(t, "the error of A·x", residualOf(p.a, fit.X, p.rhs(0)), 0, opts.Tolerance*mat.Norm(b, 2))
			wantBetween(t, "the number of iterations", float64(fit.Iterations), 1, float64(before-1))
			before = fit.Iterations
		}
	}
}

func TestOneIterationIsReportedAsNotConverged(t *testing.T) {
	p := newPlanter(2000, 30).plant(1e8)
	b := p.rhs(1e-3)
	for seed := range testutil.Seeds(fewerIfShort(10, 2)) {
		fit, err := algos.LeastSquares(t.Context(), p.a, b, fitOptions{Method: algos.SketchAndPrecondition, MaxIterations: 1, Seed: seed})
		testutil.NoError(t, err)
		if fit.Converged || fit.Iterations != 1 {
			t.Fatalf("converged is %t after %d iterations", fit.Converged, fit.Iterations)
		}
		residual, backward := residualOf(p.a, fit.X, b), p.scaledBackwardError(fit.X, b)
		wantBetween(t, "the residual", fit.Residual, residual*(1-1e-9), residual*(1+1e-9))
		wantBetween(t, "the backward error", fit.BackwardError, backward/4, backward*4)
	}
}

// The power method estimates from below, so only a sketch's distortion can raise the figure. It
// is low by a factor of 3 if its start is nearly orthogonal to a singular vector, with a
// probability below 0.05. The median of 9 matrices then fails with a probability below 4e-5.
func TestLeastSquaresEstimatesTheCondition(t *testing.T) {
	const n, d, draws = 1000, 12, 9
	graded := func(kappa float64, seed uint64) *mat.Dense {
		return testutil.WithSpectrum(n, d, floats.LogSpan(make([]float64, d), 1, 1/kappa), seed)
	}
	for name, draw := range map[string]func(seed uint64) mat.Matrix{
		"κ=1":   func(seed uint64) mat.Matrix { return graded(1, seed) },
		"κ=1e3": func(seed uint64) mat.Matrix { return graded(1e3, seed) },
		"κ=1e6": func(seed uint64) mat.Matrix { return graded(1e6, seed) },
		"wide":  func(seed uint64) mat.Matrix { return graded(1e3, seed).T() },
		"uneven": func(seed uint64) mat.Matrix {
			return mapElements(graded(10, seed), func(_, j int, v float64) float64 { return v * math.Pow10(j-4) })
		},
	} {
		ratios := map[algos.Method][]float64{}
		for seed := range uint64(draws) {
			a := draw(seed)
			rows, _ := a.Dims()
			var svd mat.SVD
			svd.Factorize(a, mat.SVDNone)
			for _, method := range fitMethods {
				fit := mustFit(t, a, testutil.Random(rows, 1, 20), fitOptions{Method: method})
				ratios[method] = append(ratios[method], fit.Condition/svd.Cond())
			}
		}
		for method, all := range ratios {
			slices.Sort(all)
			if median, largest := all[draws/2], all[draws-1]; !(median >= 1.0/3 && largest <= 3) {
				t.Errorf("%s, %s: the estimates are %.2g times the condition number", name, method, all)
			}
		}
	}
}

func TestLeastSquaresAtExtremeScales(t *testing.T) {
	for name, a := range map[string]*mat.Dense{"tall": testutil.Random(400, 4, 1), "wide": testutil.Random(5, 9, 1)} {
		n, _ := a.Dims()
		b := testutil.Random(n, 1, 2)
		t.Run(name, func(t *testing.T) {
			eachVariant(t, a, b, fitMethods, func(t *testing.T, opts fitOptions, _ *algos.Fit) {
				if name == "wide" && opts.Method == algos.Cholesky {
					opts.Ridge = 3
				}
				want := mustFit(t, a, b, opts)
				for _, aScale := range []float64{1e-150, 1, 1e150} {
					for _, bScale := range []float64{1e-150, 1, 1e150} {
						scaled := opts
						scaled.Ridge *= aScale * aScale
						for _, m := range []mat.Matrix{timesScalar(a, aScale), testutil.CSR(timesScalar(a, aScale))} {
							fit := mustFit(t, m, timesScalar(b, bScale), scaled)
							fit.X.Scale(aScale/bScale, fit.X)
							fit.Residual /= bScale
							for j := range fit.Intercept {
								fit.Intercept[j] /= bScale
							}
							sameFit(t, fit, want, 1e-11)
						}
					}
				}
			})
		})
	}
}

func TestLeastSquaresIgnoresTheScaleOfTheWeights(t *testing.T) {
	a, b := testutil.Random(400, 4, 1), testutil.Random(400, 1, 2)
	want := referenceFit(a, b, fitOptions{Intercept: true, Weights: someWeights(400)})
	eachMethod(t, accurateMethods, func(t *testing.T, method algos.Method) {
		for _, size := range []float64{1e-300, 1e-150, 1e150, 1e300} {
			weights := timesScalar(testutil.Column(someWeights(400)), size).RawMatrix().Data
			for _, aScale := range []float64{1e-150, 1, 1e150} {
				fit := mustFit(t, timesScalar(a, aScale), b, fitOptions{Method: method, Intercept: true, Weights: weights})
				fit.Residual /= math.Sqrt(size)
				fit.X.Scale(aScale, fit.X)
				sameFit(t, fit, want, 1e-11)
			}
		}
	})
}

func TestLeastSquaresReportsOverflow(t *testing.T) {
	eachMethod(t, fitMethods, func(t *testing.T, method algos.Method) {
		for _, n := range []int{400, 2} {
			a, b := timesScalar(testutil.Random(n, 4, 1), 1e-200), timesScalar(testutil.Random(n, 1, 2), 1e200)
			_, err := algos.LeastSquares(t.Context(), a, b, fitOptions{Method: method})
			testutil.ErrorIs(t, err, randla.ErrNotFinite, "overflow")
		}
	})
}

func TestLeastSquaresWithUnevenColumns(t *testing.T) {
	a, b := testutil.Random(500, 7, 1), testutil.Random(500, 1, 2)
	uneven := mapElements(a, func(_, j int, v float64) float64 { return v * math.Pow10(2*j-6) })
	eachMethod(t, accurateMethods, func(t *testing.T, method algos.Method) {
		fit := mustFit(t, uneven, b, fitOptions{Method: method})
		fit.X.Apply(func(j, _ int, v float64) float64 { return v * math.Pow10(2*j-6) }, fit.X)
		sameFit(t, fit, referenceFit(a, b, fitOptions{}), 1e-12)
	})
}
