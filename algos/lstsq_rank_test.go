package algos_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

// withColumns returns the matrix of n rows that row makes from three random
// numbers for each.
func withColumns(n int, row func(i int, u, v, w float64) []float64) *mat.Dense {
	var data []float64
	random := testutil.Values[float64](3*n, 1)
	for i := range n {
		data = append(data, row(i, random[3*i], random[3*i+1], random[3*i+2])...)
	}
	return mat.NewDense(n, len(data)/n, data)
}

var deficientRows = map[string]func(i int, u, v, w float64) []float64{
	"zero":      func(_ int, u, v, _ float64) []float64 { return []float64{0, u, 0, v, 0} },
	"duplicate": func(_ int, u, v, _ float64) []float64 { return []float64{u, v, u, 3 * u} },
	"sum":       func(_ int, u, v, w float64) []float64 { return []float64{u, 100 * v, u + v, w, 0.1*w - v} },
	"constant":  func(_ int, u, _, _ float64) []float64 { return []float64{0.1, u, 7, 1.0 / 3} },
	"dummies": func(i int, u, _, _ float64) []float64 {
		row := []float64{0, 0, 0, 0, 0, u}
		row[i%3], row[3+i/7%2] = 1, 1
		return row
	},
}

func TestLeastSquaresHasTheLeastNorm(t *testing.T) {
	for name, row := range deficientRows {
		t.Run(name, func(t *testing.T) {
			a, b := withColumns(600, row), testutil.Random(600, 2, 2)
			eachVariant(t, a, b, revealingMethods, func(t *testing.T, opts fitOptions, want *algos.Fit) {
				sameFit(t, mustFit(t, a, b, opts), want, 1e-10)
				sameFit(t, mustFit(t, testutil.CSR(a), b, opts), want, 1e-10)
			})
			x := referenceFit(a, b, fitOptions{}).X
			testutil.Close(t, mustFit(t, a, testutil.Product(a, x), fitOptions{Method: algos.SketchAndSolve}).X, x, 1e-10)
			_, err := algos.LeastSquares(t.Context(), a, b, fitOptions{Method: algos.Cholesky})
			testutil.ErrorIs(t, err, randla.ErrIllConditioned)
		})
	}
}

// Rounding grows with the rows, fastest in sums of equal terms, and must not pass
// for rank.
func TestLeastSquaresFindsTheRankOfManyRows(t *testing.T) {
	n := fewerIfShort(150000, 8000)
	b := testutil.Random(n, 1, 2)
	for _, name := range []string{"constant", "dummies"} {
		a := withColumns(n, deficientRows[name])
		for _, intercept := range []bool{false, true} {
			want := referenceFit(a, b, fitOptions{Intercept: intercept})
			t.Run(fmt.Sprintf("%s/intercept=%t", name, intercept), func(t *testing.T) {
				testutil.EachBackend(t, func(t *testing.T) {
					eachMethod(t, revealingMethods[:2], func(t *testing.T, method algos.Method) {
						sameFit(t, mustFit(t, a, b, fitOptions{Method: method, Intercept: intercept}), want, 1e-9)
					})
				})
			})
		}
	}
}

func TestLeastSquaresFindsTheRankOfLongRows(t *testing.T) {
	for _, d := range []int{300, 5000, 300000}[:fewerIfShort(3, 2)] {
		for _, name := range []string{"constant", "dummies"} {
			a := withColumns(d, deficientRows[name]).T()
			n, _ := a.Dims()
			b := testutil.Random(n, 1, 2)
			want := referenceFit(a, b, fitOptions{})
			t.Run(fmt.Sprint(name, "/d=", d), func(t *testing.T) {
				testutil.EachBackend(t, func(t *testing.T) { sameFit(t, mustFit(t, a, b, fitOptions{}), want, 1e-8) })
			})
		}
	}
}

// An SVD cannot resolve these scales, but the answer is known: columns s₁·u, s₂·u
// and so on share the coefficient y of u as y·sⱼ/‖s‖².
func TestLeastNormIsInTheUnscaledUnknowns(t *testing.T) {
	const n = 500
	basis, b := testutil.Random(n, 3, 1), testutil.Random(n, 1, 2)
	y := referenceFit(basis, b, fitOptions{})
	for _, scales := range [][6]float64{
		{1e6, 1, 1e-6, 1e-6, 1, 1e6}, {1e6, 1e-6, 1, 3e6, 0, 0}, {1e6, 1e-6, 1, 0, 3e-6, 0}, {1e12, 1, 1, 3e12, 3, 1e12},
	} {
		a, want := mat.NewDense(n, 6, nil), mat.NewDense(6, 1, nil)
		a.Apply(func(i, j int, _ float64) float64 { return scales[j] * basis.At(i, j%3) }, a)
		for j, s := range scales {
			want.Set(j, 0, y.X.At(j%3, 0)*s/math.Pow(math.Hypot(s, scales[(j+3)%6]), 2))
		}
		eachMethod(t, revealingMethods, func(t *testing.T, method algos.Method) {
			fit := mustFit(t, a, b, fitOptions{Method: method})
			sameFit(t, fit, &algos.Fit{X: want, Rank: 3, Residual: y.Residual}, 1e-10)
			testutil.Close(t, testutil.Product(a, fit.X), testutil.Product(basis, y.X), 1e-10)
		})
	}
}

func TestRankToleranceDropsSmallSingularValues(t *testing.T) {
	a, b := testutil.WithSpectrum(500, 6, []float64{1, 1, 0.5, 0.1, 1e-8, 1e-9}, 1), testutil.Random(500, 1, 2)
	var (
		svd  mat.SVD
		want mat.Dense
	)
	svd.Factorize(a, mat.SVDThin)
	svd.SolveTo(&want, b, 4)
	eachMethod(t, revealingMethods, func(t *testing.T, method algos.Method) {
		fit := mustFit(t, a, b, fitOptions{Method: method, RankTolerance: 1e-5})
		sameFit(t, fit, &algos.Fit{X: &want, Rank: 4, Residual: residualOf(a, &want, b)}, 1e-6)
		wantBetween(t, "the condition", fit.Condition, 5, 20)
	})
}

func TestLeastSquaresOnDegenerateProblems(t *testing.T) {
	for name, p := range map[string][2]*mat.Dense{
		"one element": {testutil.Filled(1, 1, 4), testutil.Filled(1, 1, 2)},
		"one row":     {testutil.Random(1, 5, 1), testutil.Random(1, 2, 2)},
		"one column":  {testutil.Random(300, 1, 1), testutil.Random(300, 1, 2)},
		"square":      {testutil.Random(6, 6, 1), testutil.Random(6, 1, 2)},
		"zero A":      {mat.NewDense(300, 3, nil), testutil.Random(300, 2, 2)},
		"zero wide A": {mat.NewDense(2, 3, nil), testutil.Random(2, 1, 2)},
		"zero b":      {testutil.Random(300, 3, 1), mat.NewDense(300, 1, nil)},
		"both zero":   {mat.NewDense(300, 3, nil), mat.NewDense(300, 1, nil)},
	} {
		t.Run(name, func(t *testing.T) {
			eachVariant(t, p[0], p[1], revealingMethods, func(t *testing.T, opts fitOptions, want *algos.Fit) {
				for _, a := range []mat.Matrix{p[0], testutil.CSR(p[0])} {
					fit := mustFit(t, a, p[1], opts)
					if mat.Norm(want.X, 2) < 1e-14 { // Nothing is close to zero in relative terms.
						wantBetween(t, "‖x‖", mat.Norm(fit.X, 2), 0, 1e-14)
						fit.X = want.X
					}
					sameFit(t, fit, want, 1e-11)
					wantBetween(t, "the condition", fit.Condition, 1, 1e4)
				}
			})
		})
	}
	eachMethod(t, fitMethods, func(t *testing.T, method algos.Method) {
		for _, a := range []*mat.Dense{mat.NewDense(2, 2, []float64{1, 1, 1, 2}), testutil.Random(400, 2, 1)} {
			fit := mustFit(t, a, mat.NewDense(a.RawMatrix().Rows, 1, nil), fitOptions{Method: method})
			sameFit(t, fit, &algos.Fit{X: mat.NewDense(2, 1, nil), Rank: 2}, 0)
		}
	})
}

func TestLeastSquaresOnWideMatrices(t *testing.T) {
	b := testutil.Random(8, 2, 2)
	for name, a := range map[string]*mat.Dense{
		"full rank": testutil.Rounded(testutil.Random(8, 40, 1)),
		"rank 3":    testutil.WithSpectrum(8, 40, []float64{5, 1, 0.01}, 1),
	} {
		t.Run(name, func(t *testing.T) {
			eachVariant(t, a, b, revealingMethods, func(t *testing.T, opts fitOptions, want *algos.Fit) {
				for _, form := range testutil.Forms(a) {
					if !form.Single || name == "full rank" {
						sameFit(t, mustFit(t, form.Matrix, b, opts), want, 1e-10)
					}
				}
			})
		})
	}
}

func TestLeastSquaresOnWideMatricesWithUnevenColumns(t *testing.T) {
	a := mapElements(testutil.Random(8, 40, 1), func(_, j int, v float64) float64 {
		if j%20 == 19 {
			return 1e6 * v
		}
		return 1e-6 * v
	})
	b := testutil.Random(8, 1, 2)
	wantBetween(t, "the residual", residualOf(a, mustFit(t, a, b, fitOptions{}).X, b), 0, 1e-13)
}

// A sparse matrix of this size is not copied. Only its first columns are not zero,
// which keeps the oracle small.
func TestLeastSquaresOnLargeSparseWideMatrices(t *testing.T) {
	testutil.Slow(t)
	if testutil.Brief() {
		t.Skip("the matrix is large")
	}
	const n, filled, d = 12, 40, 360000
	b := testutil.Random(n, 2, 2)
	for name, left := range map[string]*mat.Dense{
		"full rank":       testutil.Random(n, filled, 1),
		"rank 3":          testutil.WithSpectrum(n, filled, []float64{5, 1, 0.01}, 1),
		"ill-conditioned": mat.DenseCopyOf(newPlanter(filled, n).plant(1e9).a.T()),
	} {
		a := widened(t, left, d)
		t.Run(name, func(t *testing.T) {
			eachVariant(t, left, b, []algos.Method{algos.Auto}, func(t *testing.T, opts fitOptions, want *algos.Fit) {
				fit := mustFit(t, a, b, opts)
				wantBetween(t, "the norm of the rest of x", mat.Norm(fit.X.Slice(filled, d, 0, 2), 1), 0, 0)
				fit.X = mat.DenseCopyOf(fit.X.Slice(0, filled, 0, 2))
				sameFit(t, fit, want, 1e-13*fit.Condition)
			})
		})
	}
}

func TestLargeSparseWideMatricesAtExtremeScales(t *testing.T) {
	const n, filled, d = 32, 50, 140000
	a, b := testutil.Random(n, filled, 1), testutil.Random(n, 1, 2)
	want := referenceFit(a, b, fitOptions{}).X
	for _, size := range []float64{1e-150, 1e150}[:fewerIfShort(2, 1)] {
		fit := mustFit(t, widened(t, timesScalar(a, size), d), timesScalar(b, 1/size), fitOptions{})
		testutil.Close(t, timesScalar(fit.X.Slice(0, filled, 0, 1), size*size), want, 1e-12)
	}
}

func widened(t *testing.T, a *mat.Dense, cols int) mat.Matrix {
	n, d := a.Dims()
	is, js := make([]int, n*d), make([]int, n*d)
	for p := range is {
		is[p], js[p] = p/d, p%d
	}
	m, err := matrix.NewCSRFromTriplets(n, cols, is, js, a.RawMatrix().Data)
	testutil.NoError(t, err)
	return m
}

func TestLeastSquaresAgreesWithGonum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, d := rapid.IntRange(2, 200).Draw(t, "n"), rapid.IntRange(1, 16).Draw(t, "d")
		seed := rapid.Uint64().Draw(t, "seed")
		values := rapid.SliceOfN(rapid.Float64Range(0.01, 10), 1, min(n, d)).Draw(t, "singular values")
		a, b := testutil.WithSpectrum(n, d, values, seed), testutil.Random(n, rapid.IntRange(1, 3).Draw(t, "k"), seed+1)
		opts := fitOptions{
			Method: rapid.SampledFrom(revealingMethods).Draw(t, "method"), Seed: seed,
			Kind:  rapid.SampledFrom(sketch.Kinds()).Draw(t, "kind"),
			Ridge: rapid.SampledFrom([]float64{0, 0, 1e-3, 10}).Draw(t, "ridge"), Intercept: rapid.Bool().Draw(t, "intercept"),
		}
		if rapid.Bool().Draw(t, "weighted") {
			opts.Weights = someWeights(n)
		}
		fit, err := algos.LeastSquares(t.Context(), a, b, opts)
		testutil.NoError(t, err)
		sameFit(t, fit, referenceFit(a, b, opts), 1e-8)
		if !fit.Converged {
			t.Fatalf("not converged: the backward error is %g", fit.BackwardError)
		}
	})
}
