package algos_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// leaveOneOutError refits without each row in turn, and returns the weighted RMSE of the predictions.
func leaveOneOutError(a, b *mat.Dense, opts fitOptions) float64 {
	var sum float64
	weights := opts.Weights
	for i, weight := range weights {
		opts.Weights = replaced(slices.Clone(weights), 0, i)
		fit := referenceFit(a, b, opts)
		miss := mat.Dot(a.RowView(i), fit.X.ColView(0)) + floats.Sum(fit.Intercept) - b.At(i, 0)
		sum += weight * miss * miss
	}
	return math.Sqrt(sum / floats.Sum(weights))
}

func TestAutoRidgeIsExactLeaveOneOut(t *testing.T) {
	ridges := floats.LogSpan(make([]float64, 6), 1e-2, 1e3)
	for _, shape := range [][2]int{{40, 12}, {15, 32}} {
		n, d := shape[0], shape[1]
		a := testutil.Random(n, d, 1)
		a.SetRow(1, a.RawRowView(0))
		b := mapElements(testutil.Random(n, 1, 2), func(i, _ int, v float64) float64 { return 3 + v + a.At(i, 0) })
		for _, opts := range []fitOptions{
			{Weights: generate(n, func(int) float64 { return 1 })},
			{Weights: generate(n, func(i int) float64 { return math.Pow(1e-3, float64(i%3)) }), Intercept: true},
		} {
			auto := opts
			auto.AutoRidge, auto.Ridges = true, ridges
			fit := mustFit(t, a, b, auto)
			for i, ridge := range ridges {
				opts.Ridge = ridge
				wantNineDigits(t, "an estimated error", fit.RidgeErrors[i], leaveOneOutError(a, b, opts))
			}
			wantNineDigits(t, "the ridge", fit.Ridge, ridges[floats.MinIdx(fit.RidgeErrors)])
			opts.Ridge, auto.Ridges = fit.Ridge, nil
			testutil.Close(t, fit.X, referenceFit(a, b, opts).X, 1e-10)
			notAbove(t, "the smallest error of the default path", slices.Min(mustFit(t, a, b, auto).RidgeErrors), 1.002*slices.Min(fit.RidgeErrors))
		}
	}
}

func TestAutoRidgeIgnoresWhatIsNotThere(t *testing.T) {
	for seed := range uint64(6) {
		for _, shape := range [][2]int{{60, 8}, {20, 45}} {
			// The first three columns are a whole set of indicators, and two rows have no weight.
			n, d := shape[0], shape[1]
			a := mapElements(testutil.Random(n, d, seed), func(i, j int, v float64) float64 {
				if j < 3 {
					return float64(max(0, 1-(i+j)%3))
				}
				return v
			})
			b := mapElements(testutil.Random(n, 1, seed+10), func(i, _ int, v float64) float64 { return v + a.At(i, 4) })
			weights, opts := replaced(generate(n, func(i int) float64 { return float64(1 + i%2) }), 0, 0, 1), fitOptions{AutoRidge: true, Intercept: true}
			streamed, err := algos.StreamLeastSquares(t.Context(), inBlocks(a, b, weights, n), opts)
			testutil.NoError(t, err)
			opts.Weights = weights[2:]
			want := mustFit(t, a.Slice(2, n, 0, d), b.Slice(2, n, 0, 1), opts)
			opts.Weights = weights
			for _, fit := range []*algos.Fit{streamed, mustFit(t, a, b, opts)} {
				wantBetween(t, "the ridge", fit.Ridge, max(1e-6, 0.99*want.Ridge), 1.01*want.Ridge)
				testutil.Close(t, fit.X, referenceFit(a, b, fitOptions{Ridge: fit.Ridge, Intercept: true, Weights: weights}).X, 1e-9)
			}
		}
	}
}

// noisyRegression has slopes of 0.1 and noise of 1, so the best penalty is near 100.
func noisyRegression(n, d int) (a, b *mat.Dense) {
	a = testutil.Random(n, d, 1)
	return a, mapElements(testutil.Random(n, 1, 2), func(i, _ int, v float64) float64 { return v + 0.1*floats.Sum(a.RawRowView(i)) })
}

func TestAutoRidgeWithoutLeverages(t *testing.T) {
	a, b := noisyRegression(600, 60)
	exact := mustFit(t, a, b, fitOptions{AutoRidge: true, Intercept: true})
	best := slices.Min(exact.RidgeErrors)
	folded := mustFit(t, a, b, fitOptions{AutoRidge: true, Intercept: true, Method: algos.Iterative})
	sketched, err := algos.StreamLeastSquares(t.Context(), inBlocks(a, b, nil, 100), fitOptions{AutoRidge: true, Intercept: true, Method: algos.SketchAndSolve, Rows: 4000})
	testutil.NoError(t, err)
	for _, fit := range []*algos.Fit{folded, sketched} {
		wantBetween(t, "the estimated error", slices.Min(fit.RidgeErrors), 0.9*best, 1.15*best)
		chosen := mustFit(t, a, b, fitOptions{AutoRidge: true, Intercept: true, Ridges: []float64{fit.Ridge}})
		notAbove(t, "the error of the choice", chosen.RidgeErrors[0], 1.03*best)
	}
}

func TestGCVRefusesToInterpolate(t *testing.T) {
	a, b := noisyRegression(30, 40)
	a.SetRow(1, a.RawRowView(0))
	b.Set(1, 0, b.At(0, 0))
	opts := fitOptions{AutoRidge: true, Ridges: []float64{1e-8, 1e3}, Method: algos.SketchAndSolve, Rows: 400}
	fit, err := algos.StreamLeastSquares(t.Context(), inBlocks(a, b, nil, 10), opts)
	testutil.NoError(t, err)
	if fit.Ridge != 1e3 || !math.IsInf(fit.RidgeErrors[0], 1) {
		t.Errorf("chose %g from the errors %v", fit.Ridge, fit.RidgeErrors)
	}
}

func TestAutoRidgeAboveTheLargestOrder(t *testing.T) {
	// Each column is the indicator of two rows, and its effect is as large as the noise. The best λ is then 1.
	const d = 33000
	effects, b := testutil.Random(d, 1, 1), testutil.Random(2*d, 1, 2)
	starts, columns := make([]int, 2*d+1), make([]int, 2*d)
	for i := range columns {
		starts[i+1], columns[i] = i+1, i/2
		b.Set(i, 0, b.At(i, 0)+effects.At(i/2, 0))
	}
	a, err := matrix.NewCSR(2*d, d, starts, columns, generate(2*d, func(int) float64 { return 1 }))
	testutil.NoError(t, err)
	fit := mustFit(t, a, b, fitOptions{AutoRidge: true, Ridges: []float64{0.01, 1, 100}})
	if fit.Ridge != 1 || fit.Method != algos.Iterative || !fit.Converged {
		t.Errorf("%s chose %g from the errors %v", fit.Method, fit.Ridge, fit.RidgeErrors)
	}
}
