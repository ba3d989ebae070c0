package algos_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

var iterativeOnly = []algos.Method{algos.Iterative}

// sameSolution is sameFit, but the iterative method need not know a rank that is not full.
func sameSolution(t *testing.T, got, want *algos.Fit, tolerance float64) {
	t.Helper()
	if unknowns, _ := want.X.Dims(); got.Rank == -1 && want.Rank < unknowns-len(got.Constant) {
		got.Rank = want.Rank
	}
	sameFit(t, got, want, tolerance)
	notAbove(t, "the backward error", got.BackwardError, 1e-15)
}

func TestIterativeAgreesWithTheOracle(t *testing.T) {
	deficient := testutil.WithSpectrum(90, 30, fallingBy(22, 0.9), 1)
	for name, a := range map[string]*mat.Dense{
		"tall": testutil.Random(120, 25, 1), "wide": testutil.Random(25, 120, 1), "deficient": deficient,
		"sparse": mat.DenseCopyOf(shortRows(t, 200, 60, 3)), "one column": testutil.Random(9, 1, 1),
	} {
		rows, _ := a.Dims()
		for _, targets := range []int{1, 11} {
			b := testutil.Random(rows, targets, 2)
			t.Run(fmt.Sprint(name, targets), func(t *testing.T) {
				eachVariant(t, a, b, iterativeOnly, func(t *testing.T, opts fitOptions, want *algos.Fit) {
					for _, form := range mainForms(a) {
						if !form.Single {
							sameSolution(t, mustFit(t, form.Matrix, b, opts), want, 1e-10)
						}
					}
				})
			})
		}
	}
}

func TestIterativeAtExtremeScales(t *testing.T) {
	a, b := testutil.Random(60, 12, 1), testutil.Random(60, 1, 2)
	want := referenceFit(a, b, fitOptions{Intercept: true})
	for _, s := range [][2]float64{{1e200, 1e200}, {1e-200, 1e-200}, {1e-150, 1e150}, {1, 1e-300}} {
		fit := mustFit(t, timesScalar(a, s[0]), timesScalar(b, s[1]), fitOptions{Method: algos.Iterative, Intercept: true})
		testutil.Close(t, timesScalar(fit.X, s[0]/s[1]), want.X, 1e-12)
	}
	for _, c := range [][2]*mat.Dense{{a, testutil.Filled(60, 1, 0)}, {testutil.Filled(60, 12, 0), b}} {
		fit := mustFit(t, c[0], c[1], fitOptions{Method: algos.Iterative})
		testutil.SameBits(t, fit.X, testutil.Filled(12, 1, 0))
	}
	a.Set(7, 3, math.NaN())
	testutil.ErrorIs(t, errorOf(algos.LeastSquares(t.Context(), a, b, fitOptions{Method: algos.Iterative})), randla.ErrNotFinite, "row 7, column 3")
}

// Whatever the conditioning, the reported error covers the true one, or Converged is false.
func TestIterativeReportsItsError(t *testing.T) {
	for _, condition := range []float64{10, 1e3, 1e5, 1e7, 1e10} {
		for _, tolerance := range []float64{0, 1e-4} {
			for _, noise := range []float64{0, 1e-3} {
				const n, d = 300, 60
				a := testutil.WithSpectrum(n, d, fallingBy(d, math.Pow(condition, -1.0/(d-1))), 1)
				b := testutil.Product(a, testutil.Random(d, 1, 2))
				b.Add(b, timesScalar(testutil.Random(n, 1, 3), noise))
				fit, err := algos.LeastSquares(t.Context(), a, b, fitOptions{Method: algos.Iterative, Tolerance: tolerance})
				testutil.NoError(t, err)
				want := gonumSolve(a, b)
				actual := distanceOf(fit.X, want) / mat.Norm(want, 2)
				if condition <= 1e5 && !fit.Converged || actual > 2*fit.ForwardError && fit.ForwardError < 1 || fit.Converged && actual > max(tolerance, 1e-13*condition*condition) {
					t.Errorf("κ = %g, tolerance %g, noise %g: converged: %t, with the error %g, reported as %g", condition, tolerance, noise, fit.Converged, actual, fit.ForwardError)
				}
			}
		}
	}
}

func TestIterativeOnExportedTables(t *testing.T) {
	for name, export := range exportedTables {
		p := export(exporter{testutil.Rand(0), 40})
		want, a := p.exact(), p.matrix()
		opts := fitOptions{Method: algos.Iterative, Intercept: !p.noIntercept, Ridge: p.ridge, Weights: p.weights}
		for _, form := range mainForms(a) {
			if form.Single {
				continue
			}
			fit, err := algos.LeastSquares(t.Context(), form.Matrix, mat.NewVecDense(len(p.y), p.y), opts)
			testutil.NoError(t, err)
			// It may give up on the least norm among very different units, but must say so.
			if fit.Converged || want.rank == len(p.columns)-len(fit.Constant) {
				t.Run(name+", "+form.Name, func(t *testing.T) { want.check(t, "iterative", fit, p.slack) })
			}
		}
	}
}

func TestIterativeStopsAtItsCap(t *testing.T) {
	a, b := testutil.WithSpectrum(200, 50, fallingBy(50, 0.9), 1), testutil.Random(200, 1, 2)
	fit, err := algos.LeastSquares(t.Context(), a, b, fitOptions{Method: algos.Iterative, MaxIterations: 5})
	testutil.NoError(t, err)
	if fit.Converged || fit.Iterations != 5 || fit.BackwardError < 1e-8 {
		t.Errorf("converged: %t in %d iterations, with the backward error %g", fit.Converged, fit.Iterations, fit.BackwardError)
	}
	wantBetween(t, "the residual", fit.Residual, residualOf(a, fit.X, b)*(1-1e-12), residualOf(a, fit.X, b)*(1+1e-12))
}

// Without the preconditioner this takes over a thousand iterations.
func TestPreconditionerShortensASteadyDecay(t *testing.T) {
	const d = 400
	a, b := testutil.WithSpectrum(600, d, fallingBy(d, 0.94), 1), testutil.Random(600, 1, 2)
	fit := mustFit(t, a, b, fitOptions{Method: algos.Iterative, Ridge: 1e-8})
	var stackedA, stackedB mat.Dense
	stackedA.Stack(a, timesScalar(testutil.Identity(d), 1e-4))
	stackedB.Stack(b, testutil.Filled(d, 1, 0))
	testutil.Close(t, fit.X, gonumSolve(&stackedA, &stackedB), 1e-10)
	notAbove(t, "the iterations", float64(fit.Iterations), 200)
}

// The optimality condition is the oracle: Aᵀr = λ·x, and without a penalty x = Aᵀy.
func TestAnyNumberOfColumns(t *testing.T) {
	const rows, cols = 50000, 34000
	source := testutil.Rand(1)
	var e edges
	for i := range rows {
		e.is, e.js, e.values = append(e.is, i, i), append(e.js, i%(cols-1), source.IntN(cols-1)), append(e.values, 2, source.Float64())
	}
	// The last column repeats the first.
	for p, j := range e.js {
		if j == 0 {
			e.is, e.js, e.values = append(e.is, e.is[p]), append(e.js, cols-1), append(e.values, 3*e.values[p])
		}
	}
	a, err := matrix.NewCSRFromTriplets(rows, cols, e.is, e.js, e.values)
	testutil.NoError(t, err)
	b := testutil.Random(rows, 1, 1)
	for _, ridge := range []float64{0, 0.5} {
		fit := mustFit(t, a, b, fitOptions{Ridge: ridge})
		r, gradient := sparseTimes(a, fit.X), timesScalar(fit.X, ridge).RawMatrix().Data
		r.Sub(r, b)
		a.DoNonZero(func(i, j int, v float64) { gradient[j] += v * r.At(i, 0) })
		notAbove(t, "the gradient", floats.Norm(gradient, 2), 1e-10)
		// Each iteration can leave u·κ²·‖x‖ in the null space, however small these two coefficients are.
		drift := float64(fit.Iterations) * unitRoundoff * fit.Condition * fit.Condition * mat.Norm(fit.X, 2)
		notAbove(t, "the part in the null space", math.Abs(fit.X.At(cols-1, 0)-3*fit.X.At(0, 0)), drift)
		if fit.Method != algos.Iterative || fit.Rank != map[float64]int{0: -1, 0.5: cols}[ridge] {
			t.Errorf("the method is %s, and the rank %d", fit.Method, fit.Rank)
		}
	}
	testutil.ErrorIs(t, errorOf(algos.LeastSquares(t.Context(), a, b, fitOptions{Method: algos.QR})), randla.ErrArgument, "iterative")
}

func TestAutoIteratesWhereThatIsFastest(t *testing.T) {
	for _, c := range []struct {
		rows, cols int
		want       algos.Method
	}{{20000, 5000, algos.Iterative}, {20000, 100, algos.Cholesky}} {
		if fit := mustFit(t, shortRows(t, c.rows, c.cols, 6), testutil.Random(c.rows, 1, 1), fitOptions{Intercept: true}); fit.Method != c.want {
			t.Errorf("%d×%d took the method %s, want %s", c.rows, c.cols, fit.Method, c.want)
		}
	}
}
