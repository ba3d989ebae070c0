package algos_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func lineFrom(origin float64, n int) table {
	return table{columns: [][]float64{generate(n, func(i int) float64 { return origin + float64(i) })}, y: generate(n, func(i int) float64 { return 3 * float64(i) })}
}

func TestLineOverTimestamps(t *testing.T) {
	for _, origin := range []float64{1.7e12, 1.7e15} {
		p := lineFrom(origin, 10)
		check := func(what string, fit *algos.Fit) {
			if math.Abs(fit.X.At(0, 0)-3) > 1e-14 || math.Abs(fit.Intercept[0]/origin+3) > 1e-14 || fit.Rank != 1 || !fit.Converged {
				t.Errorf("%s, from %g: the slope is %v in %+v", what, origin, fit.X.At(0, 0), fit)
			}
		}
		p.eachFit(t, p.exact(), check)
		fit, err := algos.StreamLeastSquares(t.Context(), p.source(3), fitOptions{Method: algos.SketchAndSolve, Intercept: true})
		testutil.NoError(t, err)
		check("one pass", fit)
	}
}

func TestLargeConstantLeavesTheInterceptAlone(t *testing.T) {
	x := testutil.Values[float64](100, 1)
	without := table{columns: [][]float64{x}, y: generate(100, func(i int) float64 { return 5 + 2*x[i] + math.Sin(float64(i*i)) })}
	for constant, ridge := range map[float64]float64{1.7e9: 1, 1.7e18: 0} {
		without.ridge = ridge
		p, want := without.clone(), without.exact()
		p.columns = append(p.columns, slices.Repeat([]float64{constant}, 100))
		p.eachFit(t, want, func(what string, fit *algos.Fit) {
			if fit.X.At(1, 0) != 0 || math.Abs(fit.X.At(0, 0)-want.x[0]) > 1e-14 || math.Abs(fit.Intercept[0]-want.intercept) > 1e-13 {
				t.Errorf("%s, beside %g: got %v and %v, want %v and %v", what, constant, fit.X.RawMatrix().Data, fit.Intercept, want.x, want.intercept)
			}
		})
	}
}

func TestWideRankIgnoresUnits(t *testing.T) {
	p := table{columns: [][]float64{{1e16, 0}, {0, 1}, {0, 0}}, y: []float64{1, 1}, noIntercept: true}
	p.eachFit(t, p.checkExact(t), func(what string, fit *algos.Fit) {
		if fit.Residual > 1e-15 || fit.Rank != 2 {
			t.Errorf("%s: got %+v", what, fit)
		}
	})
}

// The oracle solves the dual, (S·Sᵀ + I)·α = y − τ·t, with the slope τ of the timestamps as
// one more unknown. The largest case stays sparse.
func TestWideRidgeBesideTimestamps(t *testing.T) {
	const n = 200
	for _, d := range []int{2000, fewerIfShort(22000, 300)} {
		random := testutil.Rand(1)
		a, y := mat.NewDense(n, d+1, nil), generate(n, func(i int) float64 { return random.NormFloat64() + float64(i)/50 })
		for i := range n {
			for range 25 {
				a.Set(i, random.IntN(d/10)*10, 0.2)
			}
			a.Set(i, d, 1.7e12+3.6e6*float64(i))
		}
		centred := centredCopy(a, false)
		s, hours := centred.Slice(0, n, 0, d), mat.Col(nil, d, centred)
		floats.Scale(1/3.6e6, hours)
		system, b := mat.NewDense(n+1, n+1, nil), append(slices.Clone(y), 0)
		system.Slice(0, n, 0, n).(*mat.Dense).Add(testutil.Product(s, s.T()), testutil.Identity(n))
		system.SetCol(n, append(slices.Clone(hours), 0))
		system.SetRow(n, append(slices.Clone(hours), -1/(3.6e6*3.6e6)))
		floats.AddConst(-floats.Sum(y)/n, b[:n])
		var dual mat.VecDense
		testutil.NoError(t, dual.SolveVec(system, mat.NewVecDense(n+1, b)))
		for _, form := range []mat.Matrix{a, testutil.CSR(a), testutil.CSR(a.T()).T()} {
			fit := mustFit(t, form, mat.NewVecDense(n, y), fitOptions{Intercept: true, Ridge: 1})
			testutil.Close(t, fit.X.Slice(0, d, 0, 1), testutil.Product(s.T(), dual.SliceVec(0, n)), 1e-12)
			wantBetween(t, "the slope of time, over the true one", fit.X.At(d, 0)*3.6e6/dual.AtVec(n), 1-1e-12, 1+1e-12)
			wantBetween(t, "the residual, over the true one", fit.Residual/mat.Norm(dual.SliceVec(0, n), 2), 1-1e-12, 1+1e-12)
			wantBetween(t, "the rank", float64(fit.Rank), n, n)
		}
	}
}

func TestLargeSparseWideRankIgnoresUnits(t *testing.T) {
	// Each of two rows is reached only by a column of its own, one huge and one tiny.
	const n, d = 50, 90000
	a := mat.NewDense(n, d, nil)
	for j := 2; j < d; j += 100 {
		a.Set(2+j/100%(n-2), j, 1)
	}
	a.Set(0, 0, 1e16)
	a.Set(1, 1, 1e-16)
	fit := mustFit(t, testutil.CSR(a), testutil.Filled(n, 1, 1), fitOptions{})
	if fit.Rank != n || fit.Residual > 1e-13 || math.Abs(fit.X.At(1, 0)/1e16-1) > 1e-14 {
		t.Errorf("the rank is %d, the residual %g, and the tiny column has %g", fit.Rank, fit.Residual, fit.X.At(1, 0))
	}
}

func TestPenaltyThatDwarfsAColumnLeavesItItsDigits(t *testing.T) {
	p := table{columns: [][]float64{{1e-17, 2e-17, 0}, {0, 0, 1}}, y: []float64{1, 1, 1}, ridge: 1, noIntercept: true}
	fit := mustFit(t, p.matrix(), mat.NewVecDense(3, p.y), fitOptions{Ridge: 1})
	wantBetween(t, "the coefficient", fit.X.At(0, 0), 3e-17-1e-30, 3e-17+1e-30)
}

func TestSavedSketchSaysWhenItHasLostTheDigits(t *testing.T) {
	for origin, harmless := range map[float64]bool{0: true, 2024: true, 1.7e12: false, 1.7e15: false, 1.7e18: false} {
		p := lineFrom(0, 500)
		p.columns[0] = generate(500, func(i int) float64 { return origin + max(1, origin/1e15)*float64(i%50) })
		p.y = generate(500, func(i int) float64 { return 3 * (p.columns[0][i] - origin) })
		stream, err := sketch.NewStream(sketch.SparseSign, 64, 2, 1)
		testutil.NoError(t, err)
		testutil.NoError(t, stream.Add(0, p.matrix(), mat.NewVecDense(500, p.y)))
		fit, err := algos.LeastSquaresFromSketch(t.Context(), stream, []int{1}, fitOptions{Intercept: true})
		testutil.NoError(t, err)
		if fit.Converged != harmless || math.Abs(fit.X.At(0, 0)/3-1) > fit.ForwardError {
			t.Errorf("from %g: the slope is %v in %+v", origin, fit.X.At(0, 0), fit)
		}
	}
}

func TestForwardErrorFollowsTheTrueOne(t *testing.T) {
	f := newPlanter(500, 10)
	for _, kappa := range []float64{1, 1e4, 1e8, 1e12} {
		for _, residual := range []float64{0, 1e-6, 1} {
			p := f.plant(kappa)
			b, theory := p.rhs(residual), 0x1p-53*kappa*(1+kappa*residual)
			for _, method := range []algos.Method{algos.Auto, algos.QR, algos.SketchAndPrecondition} {
				fit := mustFit(t, p.a, b, fitOptions{Method: method})
				what := fmt.Sprintf("the estimate of %s at κ = %g and ‖r‖ = %g", method, kappa, residual)
				wantBetween(t, what, fit.ForwardError, min(distanceOf(fit.X, p.x)/mat.Norm(fit.X, 2), 1)/2, 200*theory)
			}
		}
	}
}

func TestToleranceThatConditioningForbidsIsNotMet(t *testing.T) {
	p := newPlanter(500, 10).plant(1e10)
	fit, err := algos.LeastSquares(t.Context(), p.a, p.rhs(1), fitOptions{Tolerance: 1e-6})
	if err != nil || fit.Converged {
		t.Errorf("got %+v and %v", fit, err)
	}
}

// The first rows are no sample of the rest, and nor are the rows that the guess reads.
func TestPoorGuessOfTheOriginIsCorrected(t *testing.T) {
	const n = 5000
	p := lineFrom(1.7e15, n)
	p.weights = slices.Repeat([]float64{1}, n)
	for i := range 7 {
		p.columns[0][i], p.weights[i] = -float64(i), 1e-40
		p.columns[0][(2*i+1)*n/14], p.weights[(2*i+1)*n/14] = float64(i), 1e-40
	}
	p.columns[0][8], p.weights[8] = 0, 0
	for _, method := range []algos.Method{algos.QR, algos.Cholesky, algos.SketchAndPrecondition} {
		fit, err := algos.StreamLeastSquares(t.Context(), p.source(7), fitOptions{Method: method, Intercept: true})
		testutil.NoError(t, err)
		wantBetween(t, "the slope", fit.X.At(0, 0), 3-1e-13, 3+1e-13)
	}
}

func TestEachRightHandSideHasItsOwnOrigin(t *testing.T) {
	const n, k = 60, 70 // so many that they go in groups
	p := lineFrom(1.7e12, n)
	b := tabulated(n, k, func(i, j int) float64 { return float64(j%3)*1e14 + float64(i*j) })
	for _, weights := range [][]float64{nil, generate(n, func(i int) float64 { return float64(1 + i%3) })} {
		fit := mustFit(t, p.matrix(), b, fitOptions{Intercept: true, Weights: weights})
		testutil.Close(t, fit.X, tabulated(1, k, func(_, j int) float64 { return float64(j) }), 1e-14)
		testutil.Close(t, testutil.Column(fit.Intercept), tabulated(k, 1, func(j, _ int) float64 { return float64(j%3)*1e14 - 1.7e12*float64(j) }), 1e-14)
	}
}

func TestCollinearSetsAreNamed(t *testing.T) {
	is := func(modulus, remainder int) []float64 {
		return generate(60, func(i int) float64 { return float64(1 - min(1, (i+modulus-remainder)%modulus)) })
	}
	x := testutil.Values[float64](60, 1)
	p := table{columns: [][]float64{is(2, 0), x, is(2, 1), is(3, 0), is(3, 1), is(3, 2), x, testutil.Values[float64](60, 2)}, y: testutil.Values[float64](60, 3)}
	want := []algos.Collinearity{{Columns: []int{0, 2}, Intercept: true}, {Columns: []int{1, 6}}, {Columns: []int{3, 4, 5}, Intercept: true}}
	p.eachFit(t, p.checkExact(t), func(what string, fit *algos.Fit) {
		if !reflect.DeepEqual(fit.Collinear, want) {
			t.Fatalf("%s: got %v, want %v", what, fit.Collinear, want)
		}
	})
}

func TestSavedSketchOfConstantsIsNoFailure(t *testing.T) {
	x := testutil.Values[float64](20000, 1)
	stream, err := sketch.NewStream(sketch.SparseSign, 200, 3, 1)
	testutil.NoError(t, err)
	testutil.NoError(t, stream.Add(0, tabulated(len(x), 3, func(i, j int) float64 { return []float64{x[i], 1.7e9, 7}[j] })))
	fit, err := algos.LeastSquaresFromSketch(t.Context(), stream, []int{2}, fitOptions{Intercept: true})
	if err != nil || !fit.Converged || !slices.Equal(fit.Constant, []int{1}) || math.Abs(fit.Intercept[0]-7) > 1e-14 {
		t.Errorf("got %+v and %v", fit, err)
	}
}

func TestForwardErrorOfASketchCoversLeastNorm(t *testing.T) {
	p := exportedTables["start, end and duration"](exporter{testutil.Rand(1), 2000})
	fit, err := algos.StreamLeastSquares(t.Context(), p.source(500), fitOptions{Method: algos.SketchAndSolve, Intercept: true})
	testutil.NoError(t, err)
	distance, norm := p.exact().errorOf(fit)
	wantBetween(t, "the estimate", fit.ForwardError, distance/norm, 100*distance/norm)
}
