package algos_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func residualOf(a, x, b mat.Matrix) float64 {
	r := testutil.Product(a, x)
	r.Sub(r, b)
	return mat.Norm(r, 2)
}

// regression returns a problem whose right-hand sides are mostly explained by A,
// so that a poor solution has a residual far above the least, and gonum's answer.
func regression(t *testing.T) (a, b, x *mat.Dense) {
	a = testutil.Rounded(testutil.WithSpectrum(2000, 6, []float64{1000, 300, 100, 30, 10, 1}, 1))
	b, x = testutil.Product(a, testutil.Random(6, 2, 2)), new(mat.Dense)
	b.Add(b, testutil.Random(2000, 2, 3))
	testutil.NoError(t, x.Solve(a, b))
	return a, b, x
}

func TestLeastSquaresDefaultIsAccurate(t *testing.T) {
	a, b, want := regression(t)
	fit, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{})
	testutil.NoError(t, err)
	testutil.Close(t, fit.X, want, 1e-9)
}

// With a Gaussian sketch of s rows, the squared residual exceeds the least by a
// fraction near χ²(d)/(s−d). Here ε = 0.1 gives s − d > 280, so each right-hand
// side misses the bound with a probability of about 10⁻⁴.
func TestSketchAndSolveMeetsItsBound(t *testing.T) {
	const epsilon = 0.1
	a, b, best := regression(t)
	least := residualOf(a, best, b)
	for _, kind := range sketch.Kinds() {
		for _, form := range testutil.Forms(a) {
			t.Run(string(kind)+"/"+form.Name, func(t *testing.T) {
				fit, err := algos.LeastSquares(t.Context(), form.Matrix, b,
					algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Kind: kind, Epsilon: epsilon})
				testutil.NoError(t, err)
				residual := residualOf(a, fit.X, b)
				if !(residual <= math.Sqrt(1+epsilon)*least) {
					t.Errorf("the residual is %v, and the least is %v", residual, least)
				}
				if !(math.Abs(fit.Residual-residual) <= testutil.Tolerance(form.Single)*residual) {
					t.Errorf("the reported residual is %v, want %v", fit.Residual, residual)
				}
				if fit.Method != algos.SketchAndSolve || fit.SketchRows < 6 || fit.SketchRows >= 2000 {
					t.Errorf("got the method %q with %d rows", fit.Method, fit.SketchRows)
				}
				testutil.SameBits(t, form.Matrix, a)
			})
		}
	}
}

func TestSketchAndSolveMeetsItsBoundOnFewRows(t *testing.T) {
	a, b := testutil.Random(20, 10, 1), testutil.Random(20, 1, 2)
	var want mat.Dense
	testutil.NoError(t, want.Solve(a, b))
	fit, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{Method: algos.SketchAndSolve})
	testutil.NoError(t, err)
	testutil.Close(t, fit.X, &want, 1e-12)
	if fit.Method == algos.SketchAndSolve || fit.SketchRows != 0 {
		t.Errorf("got the method %q with %d rows, want no sketch", fit.Method, fit.SketchRows)
	}
}

func TestLeastSquaresErrors(t *testing.T) {
	a, b := testutil.Random(400, 3, 1), testutil.Random(400, 2, 2)
	with := func(m *mat.Dense, i, j int, v float64) *mat.Dense {
		m = mat.DenseCopyOf(m)
		m.Set(i, j, v)
		return m
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range []algos.Method{algos.Auto, algos.SketchAndSolve} {
		solve := func(ctx context.Context, a, b mat.Matrix) error {
			_, err := algos.LeastSquares(ctx, a, b, algos.LeastSquaresOptions{Method: method})
			return err
		}
		ctx := t.Context()
		testutil.ErrorIs(t, solve(ctx, a, b.Slice(0, 399, 0, 2)), randla.ErrShape, "400", "399")
		testutil.ErrorIs(t, solve(ctx, nil, b), randla.ErrEmpty, "A")
		testutil.ErrorIs(t, solve(ctx, a, new(mat.Dense)), randla.ErrEmpty, "B")
		testutil.ErrorIs(t, solve(ctx, with(a, 17, 2, math.NaN()), b), randla.ErrNotFinite, "A", "NaN", "row 17, column 2")
		testutil.ErrorIs(t, solve(ctx, a, with(b, 399, 1, math.Inf(-1))), randla.ErrNotFinite, "B", "-Inf", "row 399, column 1")
		testutil.ErrorIs(t, solve(cancelled, a, b), context.Canceled)
	}
	for mention, opts := range map[string]algos.LeastSquaresOptions{
		"guess":   {Method: "guess"},
		"fourier": {Method: algos.SketchAndSolve, Kind: "fourier"},
		"2 rows":  {Method: algos.SketchAndSolve, Rows: 2},
		"NaN":     {Method: algos.SketchAndSolve, Epsilon: math.NaN()},
	} {
		_, err := algos.LeastSquares(t.Context(), a, b, opts)
		testutil.ErrorIs(t, err, randla.ErrArgument, mention)
	}
}
