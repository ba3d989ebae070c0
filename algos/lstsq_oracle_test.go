package algos_test

import (
	"cmp"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

const unitRoundoff = 0x1p-53

type fitOptions = algos.LeastSquaresOptions

var (
	// revealingMethods reach full accuracy at any rank.
	revealingMethods = []algos.Method{algos.Auto, algos.SketchAndPrecondition, algos.QR, algos.DirectSVD}
	accurateMethods  = append([]algos.Method{algos.Cholesky}, revealingMethods...)
	fitMethods       = append([]algos.Method{algos.SketchAndSolve}, accurateMethods...)
)

func eachMethod(t *testing.T, methods []algos.Method, run func(t *testing.T, method algos.Method)) {
	for _, method := range methods {
		t.Run(string(method), func(t *testing.T) { run(t, method) })
	}
}

// fewerIfShort returns how many of something a test should take.
func fewerIfShort(full, short int) int {
	if testutil.Brief() {
		return short
	}
	return full
}

// orShifted replaces the default seed with the shifted one.
func orShifted(seed uint64) uint64 { return cmp.Or(seed, testutil.Seed(0)) }

// mustFit solves a problem that has to converge.
func mustFit(t *testing.T, a, b mat.Matrix, opts fitOptions) *algos.Fit {
	t.Helper()
	opts.Seed = orShifted(opts.Seed)
	fit, err := algos.LeastSquares(t.Context(), a, b, opts)
	testutil.NoError(t, err)
	if !fit.Converged {
		t.Fatalf("%s has not converged after %d iterations: the backward error is %.2g", fit.Method, fit.Iterations, fit.BackwardError)
	}
	return fit
}

func wantBetween(t testutil.T, what string, got, least, most float64) {
	t.Helper()
	if !(least <= got && got <= most) {
		t.Fatalf("%s is %v, want from %v to %v", what, got, least, most)
	}
}

func mapElements(a mat.Matrix, f func(i, j int, v float64) float64) *mat.Dense {
	var m mat.Dense
	m.Apply(f, a)
	return &m
}

func timesScalar(a mat.Matrix, factor float64) *mat.Dense {
	return mapElements(a, func(_, _ int, v float64) float64 { return factor * v })
}

func distanceOf(x, y mat.Matrix) float64 {
	return mat.Norm(mapElements(x, func(i, j int, v float64) float64 { return v - y.At(i, j) }), 2)
}

func residualOf(a, x, b mat.Matrix) float64 { return distanceOf(testutil.Product(a, x), b) }

// A planted problem has singular values log-spaced from 1 to 1/κ, a solution of
// unit norm, and a residual of any size that is orthogonal to the range of A.
type planted struct {
	a, x, v *mat.Dense // v holds the right singular vectors
	values  []float64
	outside mat.Matrix
}

// A planter holds the random factors of planted problems of one shape.
type planter struct{ u, v *mat.Dense }

func newPlanter(n, d int) planter {
	return planter{testutil.Orthonormal(n, d+1, 1), testutil.Orthonormal(d, d, 2)}
}

func (f planter) plant(kappa float64) planted {
	n, d := f.u.RawMatrix().Rows, f.v.RawMatrix().Rows
	p := planted{x: testutil.Orthonormal(d, 1, 3), v: f.v, values: make([]float64, d), outside: f.u.ColView(d)}
	for i := range d {
		p.values[i] = math.Pow(kappa, -float64(i)/float64(d-1))
	}
	p.a = testutil.Product(f.u.Slice(0, n, 0, d), mapElements(f.v.T(), func(i, _ int, v float64) float64 { return p.values[i] * v }))
	return p
}

func (p planted) rhs(residual float64) *mat.Dense {
	return mapElements(testutil.Product(p.a, p.x), func(i, _ int, v float64) float64 { return v + residual*p.outside.At(i, 0) })
}

// backwardError is Karlson and Waldén's estimate, relative to ‖A‖_F and ‖b‖. It is
// within √2 of the true one.
func (p planted) backwardError(x, b mat.Matrix) float64 {
	r := testutil.Product(p.a, x)
	r.Sub(b, r)
	norm := mat.Norm(mat.NewVecDense(len(p.values), p.values), 2)
	size := math.Hypot(mat.Norm(b, 2), norm*mat.Norm(x, 2))
	mu := norm * mat.Norm(r, 2) / size
	g := testutil.Product(testutil.Product(r.T(), p.a), p.v)
	return mat.Norm(mapElements(g, func(_, j int, v float64) float64 { return v / math.Hypot(p.values[j], mu) }), 2) / size
}

// scaledBackwardError is backwardError for columns of unit norm, as a Fit reports it. A sketch
// with the distortion ε changes both those norms and the triangle by 1 ± ε, and the library
// rounds μ to within √2. So the two agree to a factor of 4 if ε is below 0.4.
func (p planted) scaledBackwardError(x, b mat.Matrix) float64 {
	_, d := p.a.Dims()
	norms := generate(d, func(j int) float64 { return mat.Norm(p.a.ColView(j), 2) })
	scaled := planted{a: mapElements(p.a, func(_, j int, v float64) float64 { return v / norms[j] }), v: new(mat.Dense)}
	var svd mat.SVD
	svd.Factorize(scaled.a, mat.SVDThinV)
	svd.VTo(scaled.v)
	scaled.values = svd.Values(nil)
	return scaled.backwardError(mapElements(x, func(j, _ int, v float64) float64 { return v * norms[j] }), b)
}

// referenceFit centres and weighs a problem, and solves it by gonum's SVD. The
// singular values of A must be far from 1e-11 of its norm.
func referenceFit(a, b mat.Matrix, opts fitOptions) *algos.Fit {
	n, d := a.Dims()
	weights := testutil.Filled(1, n, 1)
	if opts.Weights != nil {
		weights.SetRow(0, opts.Weights)
	}
	prepare := func(m mat.Matrix) (prepared, means *mat.Dense) {
		means = timesScalar(testutil.Product(weights, m), 1/mat.Sum(weights))
		if !opts.Intercept {
			means.Zero()
		}
		return mapElements(m, func(i, j int, v float64) float64 { return math.Sqrt(weights.At(0, i)) * (v - means.At(0, j)) }), means
	}
	wa, aMeans := prepare(a)
	wb, bMeans := prepare(b)
	var (
		svd  mat.SVD
		u, v mat.Dense
	)
	svd.Factorize(wa, mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	fit, filter, noise := new(algos.Fit), svd.Values(nil), 1e-11*mat.Norm(a, 2)
	for i, value := range filter {
		if filter[i] = 0; value > noise {
			filter[i] = 1 / (value + opts.Ridge/value)
			fit.Rank++
		}
	}
	if opts.Ridge > 0 {
		fit.Rank = min(n, d)
	}
	fit.X = testutil.Product(&v, mapElements(testutil.Product(u.T(), wb), func(i, _ int, c float64) float64 { return filter[i] * c }))
	fit.Residual = residualOf(wa, fit.X, wb)
	if opts.Intercept {
		bMeans.Sub(bMeans, testutil.Product(aMeans, fit.X))
		fit.Intercept = bMeans.RawRowView(0)
	}
	return fit
}

// sameFit compares two answers to a problem whose B has elements of about 1.
func sameFit(t testutil.T, got, want *algos.Fit, tolerance float64) {
	t.Helper()
	if got.Rank != want.Rank || len(got.Intercept) != len(want.Intercept) {
		t.Fatalf("%s gave rank %d and %d intercepts, want %d and %d", got.Method, got.Rank, len(got.Intercept), want.Rank, len(want.Intercept))
	}
	testutil.Close(t, got.X, want.X, tolerance)
	slack := tolerance * (1 + want.Residual + mat.Norm(want.X, 2))
	wantBetween(t, "the residual", got.Residual, want.Residual-slack, want.Residual+slack)
	for j, c := range want.Intercept {
		wantBetween(t, "an intercept", got.Intercept[j], c-slack, c+slack)
	}
}

// someWeights returns n weights, of which every fifth is zero.
func someWeights(n int) []float64 {
	weights := testutil.Values[float64](n, 9)
	for i, v := range weights {
		weights[i] = float64((i+1)%5) * (1.5 + v)
	}
	return weights
}

// fitVariants returns the ways to change the objective of a problem of n rows.
func fitVariants(n int) map[string]fitOptions {
	return map[string]fitOptions{
		"plain":     {},
		"ridge":     {Ridge: 3},
		"intercept": {Intercept: true},
		"weights":   {Weights: someWeights(n)},
		"all":       {Ridge: 3, Intercept: true, Weights: someWeights(n)},
	}
}

// eachVariant calls run for each of fitVariants with each of the methods.
func eachVariant(t *testing.T, a, b mat.Matrix, methods []algos.Method, run func(t *testing.T, opts fitOptions, want *algos.Fit)) {
	n, _ := a.Dims()
	for name, opts := range fitVariants(n) {
		want := referenceFit(a, b, opts)
		for _, opts.Method = range methods {
			t.Run(name+"/"+string(opts.Method), func(t *testing.T) { run(t, opts, want) })
		}
	}
}
