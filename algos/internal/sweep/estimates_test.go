package sweep_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// square chooses a matrix for the estimators, and options for one of the methods.
func (t *trial) square(methods ...algos.Method) (input, algos.TraceOptions) {
	n := pick(t, t.between(1, 20), t.between(40, 70), t.between(70, 160))
	opts := algos.TraceOptions{Method: pick(t, methods...), Products: pick(t, 0, 40, 40, 60, 12, 4), Tolerance: pick(t, 0, 0, 0, 0.05), Seed: t.seed}
	var a *mat.Dense
	switch {
	case opts.Method == algos.XNysTrace:
		a = t.semidefinite(n)
	case t.oneIn(2):
		a = t.structured(n, n)
	default:
		a = t.symmetric(n)
	}
	t.note("%+v", opts)
	return t.store(a), opts
}

// checkStandardError tests the promises of an estimate that is off by miss.
func (t *trial) checkStandardError(method algos.Method, products int, miss, standardError float64) {
	switch name := string(method); {
	case method == algos.Exact:
		t.require(miss <= 2*standardError, "wrong exact value", "it is off by %g, with the error %g", miss, standardError)
	case products >= 40:
		t.expect(miss <= 2*standardError, name+" within twice Error", 0.1, "it is off by %g, with the error %g", miss, standardError)
		t.expect(miss <= 10*standardError, name+" within ten times Error", 0.001, "")
	default:
		t.expect(miss <= 10*standardError, name+" within ten times Error, from few products", 0.03, "it is off by %g, with the error %g", miss, standardError)
	}
}

func checkTrace(t *trial) {
	a, opts := t.square(algos.Auto, algos.XTrace, algos.XTrace, algos.XNysTrace, algos.XNysTrace)
	got, err := algos.Trace(ctx, a.given, opts)
	if t.failed(err) {
		return
	}
	var want number
	for i := range a.rows {
		want = want.plus(of(a.At(i, i)))
	}
	miss := want.minus(of(got.Value)).abs()
	t.checkStandardError(got.Method, got.Products, miss, got.Error)
	t.require(opts.Products == 0 || got.Products <= opts.Products, "too many products", "%d", got.Products)
	if opts.Tolerance > 0 && got.Converged {
		t.expect(miss <= opts.Tolerance*want.abs()+2*got.Error*indicator(got.Method == algos.Exact), "within Tolerance", 0.1, "it is off by %g", miss/want.abs())
	}
}

func checkDiagonal(t *trial) {
	a, opts := t.square(algos.Auto, algos.XDiag, algos.XDiag, algos.XDiag)
	got, err := algos.Diagonal(ctx, a.given, opts)
	if t.failed(err) {
		return
	}
	misses := make([]float64, a.rows)
	for i := range misses {
		misses[i] = math.Abs(got.Values[i] - a.At(i, i))
	}
	t.checkStandardError(got.Method, got.Products, floats.Norm(misses, 2), got.Error)
	if i := t.random.IntN(a.rows); got.Products >= 40 && got.Method != algos.Exact {
		t.expect(misses[i] <= 2*got.Errors[i], "an element within twice its error", 0.12, "element %d is off by %g, with the error %g", i, misses[i], got.Errors[i])
	}
}

func checkMultiply(t *trial) {
	terms := pick(t, t.between(1, 5), t.between(6, 300))
	a, b := t.store(t.structured(t.between(1, 8), terms)), t.store(t.structured(terms, t.between(1, 8)))
	opts := algos.MultiplyOptions{Samples: t.between(1, 40), Seed: t.seed}
	switch t.between(0, 3) {
	case 1:
		opts.Uniform = true
	case 2:
		opts.Method, opts.Kind, opts.Samples = algos.Sketched, t.kind(), min(opts.Samples, terms)
	case 3:
		opts.Samples, opts.Tolerance = 0, 0.5
	}
	t.note("%+v", opts)
	got, err := algos.Multiply(ctx, a.given, b.given, opts)
	if t.failed(err) {
		return
	}
	var difference mat.Dense
	difference.Sub(got.C, testutil.Product(a, b))
	sizes := columnsOf(a).norms()
	floats.Mul(sizes, columnsOf(b.T()).norms())
	miss := frobenius(&difference) - 1e-13*floats.Sum(sizes) - 1e-320
	// These are Chebyshev's inequality.
	t.expect(miss <= 2*got.ErrorBound, "within twice ErrorBound", 0.25, "it is off by %g, with the bound %g", miss, got.ErrorBound)
	t.expect(miss <= 10*got.ErrorBound, "within ten times ErrorBound", 0.01, "")
	t.require(got.ErrorBound > 0 || miss <= 0, "ErrorBound of zero", "it is off by %g", miss)
}

func checkKMeans(t *trial) {
	a := t.general(1, false)
	k := t.between(1, min(a.rows, 6))
	t.note("k = %d", k)
	got, err := algos.KMeans(ctx, a.given, k, algos.KMeansOptions{Seed: t.seed})
	if t.failed(err) {
		return
	}
	var inertia float64
	centers, rounding := columnsOf(got.Centers.T()), 200*a.roundoff()
	for i, row := range columnsOf(a.T()) {
		distances := make([]float64, k)
		for c, center := range centers {
			difference := slices.Clone(row)
			difference.add(of(-1), center)
			distances[c] = difference.dot(difference).high
		}
		own := distances[got.Labels[i]]
		t.require(own <= slices.Min(distances)*(1+rounding), "wrong Labels", "row %d has the distances %g, and the label %d", i, distances, got.Labels[i])
		inertia += own
	}
	t.require(math.Abs(got.Inertia-inertia) <= (rounding+float64(a.rows)*0x1p-52)*inertia, "wrong Inertia", "it is %g, and reported as %g", inertia, got.Inertia)
}
