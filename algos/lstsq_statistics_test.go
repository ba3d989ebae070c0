package algos_test

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// exactErrors returns the standard errors of a fit to the columns of a, by rational arithmetic.
func exactErrors(a *mat.Dense, y, weights []float64, robust bool) []float64 {
	n, d := a.Dims()
	w, columns := rationalsOf(weights), make([]rationals, d)
	for j := range columns {
		columns[j] = rationalsOf(mat.Col(nil, j, a))
	}
	gram := make([]rationals, d)
	for i, u := range columns {
		for _, v := range columns {
			gram[i] = append(gram[i], u.times(w).dot(v))
		}
	}
	// influence[j] is the row of (AᵀWA)⁻¹Aᵀ for coefficient j.
	influence, inverse, r := make([]rationals, d), make([]rationals, d), rationalsOf(y)
	unexplained := rationalsOf(slices.Repeat([]float64{1}, n)) // 1 less the leverage
	for j := range d {
		rows, unit := make([]rationals, d), rationalsOf(testutil.Identity(d).RawRowView(j))
		for i := range rows {
			rows[i] = append(slices.Clone(gram[i]), unit[i])
		}
		inverse[j], _ = solveConsistent(rows)
		influence[j] = rationalsOf(make([]float64, n))
		for i, column := range columns {
			influence[j] = influence[j].less(new(big.Rat).Neg(inverse[j][i]), column)
		}
		r = r.less(influence[j].times(w).dot(rationalsOf(y)), columns[j])
		unexplained = unexplained.less(big.NewRat(1, 1), influence[j].times(w).times(columns[j]))
	}
	errors, freedom := make([]float64, d), floats.Count(func(w float64) bool { return w > 0 }, weights)-d
	for j := range errors {
		variance := floatOf(r.times(w).dot(r)) / float64(freedom) * floatOf(inverse[j][j])
		if robust {
			variance = 0
			for i, term := range influence[j].times(w).times(r) {
				variance += math.Pow(floatOf(term)/floatOf(unexplained[i]), 2)
			}
		}
		errors[j] = math.Sqrt(variance)
	}
	return errors
}

// sameErrors compares standard errors, with any intercept's first.
func sameErrors(t *testing.T, s algos.Statistics, want []float64, tolerance float64) {
	t.Helper()
	estimates := s.Coefficients
	if s.Intercept != nil {
		estimates = append([]algos.Estimate{*s.Intercept}, estimates...)
	}
	if len(estimates) != len(want) {
		t.Fatalf("got %d estimates (%s), want %d", len(estimates), s.Absent, len(want))
	}
	for j, e := range estimates {
		wantBetween(t, "a standard error", e.StandardError, want[j]*(1-tolerance), want[j]*(1+tolerance))
	}
}

func TestStandardErrorsOfRawColumns(t *testing.T) {
	const n = 40
	noise := testutil.Random(n, 5, 3)
	a := tabulated(n, 4, func(i, j int) float64 {
		return []float64{1, 1.7e9 + 60*float64(i), math.Round(1e3 * noise.At(i, 2)), math.Round(64*noise.At(i, 3)) / 1024}[j]
	})
	b, slopes := tabulated(n, 2, func(i, j int) float64 { return math.Round(float64(i*j) + 100*noise.At(i, 4*j)) }), mat.DenseCopyOf(a.Slice(0, n, 1, 4))
	for _, weights := range [][]float64{slices.Repeat([]float64{1}, n), generate(n, func(i int) float64 { return float64(i % 4) })} {
		for _, robust := range []bool{false, true} {
			opts := fitOptions{Intercept: true, Statistics: true, Robust: robust}
			streamed, err := algos.StreamLeastSquares(t.Context(), inBlocks(slopes, b, weights, n), opts)
			testutil.NoError(t, err)
			opts.Weights = weights
			for _, fit := range []*algos.Fit{streamed, mustFit(t, slopes, b, opts), mustFit(t, testutil.CSR(slopes), b, opts)} {
				for j, s := range fit.Statistics {
					sameErrors(t, s, exactErrors(a, mat.Col(nil, j, b), weights, robust), 1e-11)
					wantNineDigits(t, "the intercept's variance", s.Covariance.At(3, 3), s.Intercept.StandardError*s.Intercept.StandardError)
				}
			}
		}
	}
}

func TestStandardErrorsOnNIST(t *testing.T) {
	coefficients := nistCoefficients(t)
	// Wampler's first two fit exactly, so their errors are only rounding.
	for _, name := range []string{"norris", "pontius", "noint1", "noint2", "filip", "longley", "wampler3", "wampler4", "wampler5"} {
		t.Run(name, func(t *testing.T) {
			a, y := nistProblem(t, name, len(coefficients[name]))
			n, d := a.Dims()
			want := exactErrors(a, y.RawVector().Data, slices.Repeat([]float64{1}, n), false)
			// The errors by gonum's QR.
			var (
				qr            mat.QR
				r, inverse, x mat.Dense
			)
			qr.Factorize(a)
			qr.RTo(&r)
			_, _ = qr.SolveTo(&x, false, y), inverse.Inverse(r.Slice(0, d, 0, d)) // They warn of the condition.
			sigma, byQR := residualOf(a, &x, y)/math.Sqrt(float64(n-d)), 1e-15
			for j := range d {
				byQR = max(byQR, math.Abs(sigma*mat.Norm(inverse.RowView(j), 2)/want[j]-1))
			}
			wantBetween(t, "the error of QR", byQR, 0, 1e-6)
			sameErrors(t, mustFit(t, a, y, fitOptions{Statistics: true}).Statistics[0], want, 10*byQR)
			if d > 1 {
				sameErrors(t, mustFit(t, a.Slice(0, n, 1, d), y, fitOptions{Statistics: true, Intercept: true}).Statistics[0], want, 10*byQR)
			}
		})
	}
}

func TestStatisticsAgreeWithStatsmodels(t *testing.T) {
	// The figures are from WLS of statsmodels 0.13, with Student's distribution: the first column's
	// error, |t|, p and upper bound, the intercept's error, and adjusted R².
	for _, c := range []struct {
		name             string
		weighted, robust bool
		want             [6]float64
	}{
		{"norris", false, false, [6]float64{0.0004297968482, 2331.60578589, 4.65404085247e-90, 1.00299027031, 0.232818234301, 0.999993561939}},
		{"norris", true, true, [6]float64{0.000538694365167, 1860.13459031, 1.00825466409e-86, 1.00313878092, 0.175731883592, 0.99999402643}},
		{"longley", false, false, [6]float64{84.9149257748, 0.17737602823, 0.863140832809, 207.152779836, 890420.383607, 0.992465007629}},
		{"longley", true, false, [6]float64{71.0123391025, 0.126517878368, 0.902103410942, 151.656741063, 818158.355447, 0.993961100953}},
		{"longley", false, true, [6]float64{91.1193866011, 0.165298218449, 0.872362612377, 221.188245336, 1799477.23066, 0.992465007629}},
		{"pontius", true, false, [6]float64{3.90697205209e-10, 1848.38974676, 9.70142021609e-96, 7.22951633338e-07, 0.000697793676225, 0.999988585085}},
		{"pontius", false, true, [6]float64{5.30439022883e-10, 1361.33004983, 1.08219214331e-90, 7.23176399116e-07, 0.000916557210192, 0.999988216987}},
	} {
		data := mat.DenseCopyOf(publicMatrix(t, "nist/"+c.name+".csv"))
		n, cols := data.Dims()
		opts := fitOptions{Intercept: true, Statistics: true, Robust: c.robust}
		if c.weighted {
			opts.Weights = generate(n, func(i int) float64 { return float64(1 + i%3) })
		}
		s := mustFit(t, data.Slice(0, n, 1, cols), data.ColView(0), opts).Statistics[0]
		e := s.Coefficients[0]
		for i, got := range []float64{e.StandardError, math.Abs(e.T), e.P, e.Upper, s.Intercept.StandardError, s.AdjustedRSquared} {
			wantNineDigits(t, fmt.Sprint(c.name, ": figure ", i), got, c.want[i])
		}
	}
}

func TestUndefinedStatisticsAreAbsent(t *testing.T) {
	a, b := testutil.Random(400, 4, 1), testutil.Random(400, 1, 2)
	for reason, opts := range map[string]fitOptions{"penalty": {Ridge: 1}, "sketch": {Method: algos.SketchAndSolve, Rows: 100}, "iterative": {Method: algos.Iterative}} {
		opts.Statistics = true
		if s := mustFit(t, a, b, opts).Statistics[0]; !strings.Contains(s.Absent, reason) || s.Coefficients != nil {
			t.Errorf("%s: got %+v", reason, s)
		}
	}
	constant := mustFit(t, a, testutil.Filled(400, 1, 0.3), fitOptions{Statistics: true, Intercept: true}).Statistics[0]
	if !strings.Contains(constant.Absent, "nothing to explain") {
		t.Errorf("a constant has %+v", constant)
	}
	want := mustFit(t, a.Slice(0, 400, 0, 3), b, fitOptions{Statistics: true}).Statistics[0]
	a.SetCol(3, mat.Col(nil, 2, a))
	got := mustFit(t, a, b, fitOptions{Statistics: true}).Statistics[0]
	wantNineDigits(t, "the error of a column that is not aliased", got.Coefficients[0].StandardError, want.Coefficients[0].StandardError)
	if e := got.Coefficients[3]; !math.IsNaN(e.StandardError) || !strings.Contains(e.Absent, "collinear") {
		t.Errorf("an aliased column has %+v", e)
	}
}

func TestFitSurvivesGob(t *testing.T) {
	want := mustFit(t, testutil.Random(20, 3, 1), testutil.Random(20, 1, 2), fitOptions{Intercept: true, Statistics: true})
	var (
		data bytes.Buffer
		got  algos.Fit
	)
	testutil.NoError(t, gob.NewEncoder(&data).Encode(want))
	testutil.NoError(t, gob.NewDecoder(&data).Decode(&got))
	testutil.SameBits(t, got.Statistics[0].Covariance, want.Statistics[0].Covariance.T())
}

func TestRSquaredOfEveryMethod(t *testing.T) {
	a, weights := testutil.Random(600, 5, 1), someWeights(600)
	b := mapElements(testutil.Random(600, 1, 2), func(i, _ int, v float64) float64 { return 50 + v + a.At(i, 0) })
	eachMethod(t, accurateMethods, func(t *testing.T, method algos.Method) {
		fit := mustFit(t, a, b, fitOptions{Method: method, Intercept: true, Weights: weights})
		var fitted mat.Dense
		testutil.NoError(t, fit.Model().Predict(&fitted, a))
		wantNineDigits(t, "R²", fit.RSquared[0], stat.RSquaredFrom(fitted.RawMatrix().Data, b.RawMatrix().Data, weights))
		squares := combined(fitted.RawMatrix().Data, b.RawMatrix().Data, func(x, y float64) float64 { return (x - y) * (x - y) })
		wantNineDigits(t, "the RMSE", fit.RMSE[0], math.Sqrt(stat.Mean(squares, weights)))
	})
}

func TestManyRightHandSides(t *testing.T) {
	a, b := testutil.WithSpectrum(900, 12, fallingBy(12, 0.5), 1), testutil.Random(900, 70, 2)
	eachVariant(t, a, b, accurateMethods, func(t *testing.T, opts fitOptions, want *algos.Fit) {
		fit := mustFit(t, a, b, opts)
		notAbove(t, "the error", distanceOf(fit.X, want.X), 1e-9*mat.Norm(want.X, 2))
		wantNineDigits(t, "the residual", fit.Residual, want.Residual)
	})
}

// The rows are many and long enough for their Gram matrix to be formed in float32.
func TestFloat32DataKeepsFullAccuracy(t *testing.T) {
	testutil.Slow(t)
	const n, d = 3000, 240
	b := testutil.Random(n, 1, 2)
	for name, last := range map[string]func(first, own float64) float64{
		"independent": func(_, own float64) float64 { return own },
		"near":        func(first, own float64) float64 { return first + own/300 },
		"duplicate":   func(first, _ float64) float64 { return first },
	} {
		a := mapElements(testutil.Random(n, d, 1), func(_, _ int, v float64) float64 { return v + 1 })
		a.SetCol(d-1, combined(mat.Col(nil, 0, a), mat.Col(nil, d-1, a), last))
		for _, opts := range []fitOptions{{}, {Intercept: true, Ridge: 0.01, Weights: generate(n, func(i int) float64 { return float64(1 + i%2) })}} {
			got := mustFit(t, singleOf(a), b, opts)
			opts.Method = algos.QR
			want := mustFit(t, testutil.Rounded(a), b, opts)
			// Wedin's bound on the error of a backward stable solution, for each of the two:
			// u·κ·(2 + (κ + 1)·‖r‖/(‖A‖·‖x‖)), where ‖A‖ ≥ √(n·d). Stable means 16 roundoffs.
			kappa, size := want.Condition, mat.Norm(want.X, 2)
			bound := 16 * unitRoundoff * kappa * (2*size + (kappa+1)*want.Residual/math.Sqrt(n*d))
			notAbove(t, name, distanceOf(got.X, want.X), 2*bound)
		}
	}
}
