package algos_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func forceMixedPrecision(t *testing.T) {
	mixed.Force(true)
	t.Cleanup(func() { mixed.Force(false) })
}

// checkAgainstCovariance compares a PCA with gonum's decomposition of the covariance, and reports
// whether it took a pass to correct or to measure its vectors.
func checkAgainstCovariance(t *testing.T, given mat.Matrix, k int, opts algos.PCAOptions, digits, residual float64) (isMixed bool) {
	t.Helper()
	opts.Progress = func(p algos.Progress) { isMixed = isMixed || p.Stage == "correct" }
	got, err := algos.PCA(t.Context(), given, k, opts)
	testutil.NoError(t, err)
	// Subtracting a row first keeps the digits of a column that is far from zero.
	a := mapElements(mat.DenseCopyOf(given), func(_, j int, v float64) float64 { return v - given.At(0, j) })
	var (
		covariance mat.SymDense
		exact      mat.EigenSym
	)
	stat.CovarianceMatrix(&covariance, a, opts.Weights)
	if opts.Standardize {
		stat.CorrelationMatrix(&covariance, a, opts.Weights)
	}
	exact.Factorize(&covariance, false)
	want, images := exact.Values(nil), testutil.Product(got.Components, &covariance)
	slices.Reverse(want)
	for i, variance := range got.Variances {
		notAbove(t, "the error of a variance", math.Abs(variance/want[i]-1), digits)
		var r mat.VecDense
		r.AddScaledVec(images.RowView(i), -variance, got.Components.RowView(i))
		notAbove(t, "a residual", mat.Norm(&r, 2)/variance, residual)
	}
	return isMixed
}

func TestPCAInMixedPrecision(t *testing.T) {
	const n, d = 3001, 37
	forceMixedPrecision(t)
	base := testutil.WithSpectrum(n, d, fallingBy(d, 0.9), 1)
	changed := func(change func(i, j int, v float64) float64) *mat.Dense {
		return mapElements(mat.DenseCopyOf(base), change)
	}
	for name, a := range map[string]*mat.Dense{
		"plain":     base,
		"flat":      testutil.Random(n, d, 2),
		"timestamp": changed(func(_, j int, v float64) float64 { return v + 1.7e9*oneIf(j == 3) }),
		"constant":  changed(func(_, j int, v float64) float64 { return v*oneIf(j != 3) + 0.1 }),
		"outlier":   changed(func(i, _ int, v float64) float64 { return v * (1 + 1e3*oneIf(i == 77)) }),
		"tiny":      changed(func(_, _ int, v float64) float64 { return 1e-60 * v }),
		"cluster": matrixOf(n, d, func(i, j int) float64 {
			return (oneIf(j < 30)*(1-1e-8*float64(j)) + 0.01) * math.Cos(math.Pi*(float64(i)+0.5)*float64(j+1)/n)
		}),
		"repeated value": matrixOf(80*d, d, func(i, j int) float64 { return oneIf(i%d == j) }),
	} {
		t.Run(name, func(t *testing.T) {
			testutil.EachBackend(t, func(t *testing.T) {
				rows, _ := a.Dims()
				for _, opts := range []algos.PCAOptions{{}, {Weights: someWeights(rows)}, {Share: 0.6}, {Standardize: name != "constant"}} {
					if !checkAgainstCovariance(t, a, 9, opts, 1e-10, 1e-7) {
						t.Errorf("%+v did not try mixed precision", opts)
					}
				}
			})
		})
	}
	single, err := matrix.Dense32CopyOf(changed(func(_, _ int, v float64) float64 { return v + 0.02 }))
	testutil.NoError(t, err)
	testutil.EachBackend(t, func(t *testing.T) {
		for _, accuracy := range []float64{1e-3, 1e-4, 1e-6} {
			checkAgainstCovariance(t, single, 20, algos.PCAOptions{Accuracy: accuracy}, accuracy, 3*accuracy)
		}
	})
}

// Most of the residual of each later vector is then along the first, and needs no pass of its own.
func TestSingleDataWithADominantComponentTakesOnePassToCheck(t *testing.T) {
	const n, d, k = 6000, 100, 20
	forceMixedPrecision(t)
	values := fallingBy(d, 0.97)
	values[0] = 25
	a, err := matrix.Dense32CopyOf(testutil.WithSpectrum(n, d, values, 1))
	testutil.NoError(t, err)
	testutil.EachBackend(t, func(t *testing.T) {
		opts, passes := algos.PCAOptions{Accuracy: 3e-4}, 0
		checkAgainstCovariance(t, a, k, opts, opts.Accuracy, 2*opts.Accuracy)
		opts.Progress = func(p algos.Progress) { passes += int(oneIf(p.Stage == "correct")) }
		if _, err := algos.PCA(t.Context(), a, k, opts); err != nil || passes != 1 {
			t.Errorf("it took %d passes, and gave the error %v", passes, err)
		}
	})
}

// Adding a row of norm s, orthogonal to the rest, only inserts one variance. So gonum's decomposition
// without it is an oracle at any s.
func TestPCAWithAnOutlierThatTheSampleMisses(t *testing.T) {
	const n, d, k = 3001, 37, 6
	forceMixedPrecision(t)
	ordinary := testutil.WithSpectrum(n, d, fallingBy(d, 0.8), 1)
	for _, row := range []int{1, n - 2} {
		rest := mat.NewDense(n-1, d-1, nil)
		rest.Apply(func(i, j int, _ float64) float64 { return ordinary.At(i+int(oneIf(i >= row)), j+1) }, rest)
		var exact stat.PC
		exact.PrincipalComponents(rest, nil)
		want := exact.VarsTo(nil)
		for _, size := range []float64{30, 300, 3e3, 1e5, 1e8} {
			a := mapElements(mat.DenseCopyOf(ordinary), func(_, j int, v float64) float64 { return v * oneIf(j > 0) })
			a.Set(row, 0, size)
			for j := 1; j < d; j++ {
				a.Set(row, j, stat.Mean(mat.Col(nil, j-1, rest), nil))
			}
			passes := 0
			got, err := algos.PCA(t.Context(), a, k, algos.PCAOptions{Progress: func(p algos.Progress) {
				passes += int(oneIf(p.Stage == "moments" && p.Done == 0))
			}})
			testutil.NoError(t, err)
			if passes != 1 || !got.Converged {
				t.Errorf("an outlier of %g took %d passes for the covariance, and Converged is %v", size, passes, got.Converged)
			}
			notAbove(t, "the error of the outlier's variance", math.Abs(got.Variances[0]*n/size/size-1), 1e-10)
			for i, variance := range got.Variances[1:] {
				notAbove(t, "the error of a variance", math.Abs(variance*(n-1)/(n-2)/want[i]-1), 1e-8)
			}
		}
	}
}

func TestSampleChoosesThePrecision(t *testing.T) {
	if randla.Backend() == "go" || testutil.Brief() {
		t.Skip("needs a vector back end, and a large matrix")
	}
	a := testutil.Random(8000, 300, 1)
	mapped := func(scale float64) *mat.Dense {
		return mapElements(mat.DenseCopyOf(a), func(_, j int, v float64) float64 { return v * (1 + scale*oneIf(j < 2)) / float64(1+j) })
	}
	if !checkAgainstCovariance(t, mapped(0), 5, algos.PCAOptions{}, 1e-10, 1e-7) {
		t.Error("an ordinary matrix did not use mixed precision")
	}
	if checkAgainstCovariance(t, mapped(400), 5, algos.PCAOptions{}, 1e-8, 1e-7) {
		t.Error("a matrix with two huge columns tried mixed precision")
	}
	var corrects bool
	indicators := mapElements(mat.DenseCopyOf(a), func(i, j int, _ float64) float64 { return oneIf(i%250 == j) })
	_, err := algos.PCA(t.Context(), indicators, 5, algos.PCAOptions{Progress: func(p algos.Progress) { corrects = corrects || p.Stage == "correct" }})
	if err != nil || corrects {
		t.Errorf("tied variances tried mixed precision, or gave the error %v", err)
	}
}

func TestPowerStepsInSingleLoseNoDigits(t *testing.T) {
	for _, ratio := range []float64{0.97, 0.7, 0.1} {
		a := testutil.WithSpectrum(700, 60, fallingBy(60, ratio), 1)
		for _, steps := range []int{1, 2, 12} {
			opts := algos.SVDOptions{Iterations: steps, Seed: testutil.Seed(0)}
			want, err := algos.SVD(t.Context(), a, 6, opts)
			testutil.NoError(t, err)
			mixed.Force(true)
			got, err := algos.SVD(t.Context(), a, 6, opts)
			mixed.Force(false)
			testutil.NoError(t, err)
			notAbove(t, "the last residual", got.Residuals[5], 1.01*want.Residuals[5]+1e-13)
			for i, s := range want.S {
				notAbove(t, "a difference of values", math.Abs(got.S[i]-s), 1e-3*want.Residuals[5]+1e-14)
			}
		}
	}
}

// The Gram matrix gives part of the last product, and U shares its memory with Q.
func TestResidualsAfterStepsOnTheGramMatrix(t *testing.T) {
	mixed.Force(true)
	defer mixed.Force(false)
	a := testutil.Rounded(testutil.WithSpectrum(2000, 120, fallingBy(120, 0.96), 1))
	single, err := matrix.Dense32CopyOf(a)
	testutil.NoError(t, err)
	for _, m := range []mat.Matrix{a, single} {
		got, err := algos.SVD(t.Context(), m, 40, algos.SVDOptions{Iterations: 2, Seed: testutil.Seed(0)})
		testutil.NoError(t, err)
		var left, right mat.VecDense
		for i, s := range got.S {
			left.MulVec(a, got.V.ColView(i))
			left.AddScaledVec(&left, -s, got.U.ColView(i))
			right.MulVec(a.T(), got.U.ColView(i))
			right.AddScaledVec(&right, -s, got.V.ColView(i))
			notAbove(t, "a residual", math.Hypot(left.Norm(2), right.Norm(2)), 2*got.Residuals[i]+1e-6)
			notAbove(t, "a value", s, math.Pow(0.96, float64(i))+1e-6)
		}
	}
}

func TestResidualOfAnEarlyStop(t *testing.T) {
	mixed.Force(true)
	defer mixed.Force(false)
	a := testutil.Random(600, 40, 1)
	b := testutil.Product(a, testutil.Filled(40, 1, 1))
	fit, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{Ridge: 1e-3, Tolerance: 1e-3})
	testutil.NoError(t, err)
	b.Sub(b, testutil.Product(a, fit.X))
	notAbove(t, "the error of the residual", math.Abs(fit.Residual/mat.Norm(b, 2)-1), 1e-6)
}

func TestRidgeInMixedPrecision(t *testing.T) {
	forceMixedPrecision(t)
	a, b := noisyRegression(2001, 35)
	for i := range 2001 {
		copy(a.RawRowView(i), []float64{1e6 + a.At(i, 0), 0.1, float64(i % 2), float64(1 - i%2)})
	}
	testutil.EachBackend(t, func(t *testing.T) {
		for _, weights := range [][]float64{nil, someWeights(2001)} {
			opts := fitOptions{Ridge: 1, Intercept: true, Weights: weights}
			got := mustFit(t, a, b, opts)
			opts.Method = algos.QR
			testutil.Close(t, got.X, mustFit(t, a, b, opts).X, 1e-11)
			if got.Method != algos.Cholesky || got.Iterations == 0 || !got.Converged {
				t.Errorf("got %s after %d steps, converged %t", got.Method, got.Iterations, got.Converged)
			}
		}
	})
}
