package sweep_test

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// rank chooses one that is small enough for the iterative methods more often than not.
func (t *trial) rank(largest int) int { return t.between(1, min(largest, pick(t, 3, 6, largest))) }

func (t *trial) svdOptions(a input, methods ...algos.Method) (k int, opts algos.SVDOptions) {
	k, opts = t.rank(min(a.rows, a.cols)), algos.SVDOptions{Method: pick(t, methods...), Seed: t.seed}
	switch t.between(0, 7) {
	case 4:
		opts.Iterations, opts.Kind = pick(t, 2, algos.None), t.kind()
	case 5:
		opts.Accuracy = pick(t, 1e-2, 1e-8)
	case 6:
		opts.Oversample = pick(t, 2, algos.None)
	case 7:
		opts.Tolerance, opts.Method, k = pick(t, 0.3, 1e-3, 1e-6), pick(t, algos.Auto, algos.Exact), pick(t, 0, k)
	}
	t.note("k = %d, %+v", k, opts)
	return k, opts
}

// zeroLevels returns, for each singular value, the size below which it is zero to the rounding of
// the entries that determine it. Value i does not depend on the i largest columns, or rows.
func zeroLevels(a columns, rounding float64, countsRows bool) []float64 {
	byColumns, byRows := a.norms(), a.transposed().norms()
	slices.Sort(byColumns)
	slices.Sort(byRows)
	levels := make([]float64, min(len(byColumns), len(byRows)))
	for i := range levels {
		levels[i] = rounding * floats.Norm(byColumns[:len(byColumns)-i], 2)
		if countsRows {
			levels[i] = min(levels[i], rounding*floats.Norm(byRows[:len(byRows)-i], 2))
		}
	}
	return levels
}

// checkValues tests the verdict on singular values that should have the given relative accuracy.
// Rounding may add to that, but must leave a digit of each value that is not zero.
func (t *trial) checkValues(converged bool, got, want, zeroLevels []float64, accuracy, rounding float64, isCapped bool) {
	isAcceptable, isGood := true, !isCapped
	for i, value := range got {
		miss, isZero := math.Abs(value-want[i]), want[i] <= zeroLevels[i] || want[i] <= 1e-28*want[0]
		isAcceptable = isAcceptable && miss <= 10*accuracy*want[i]+rounding*want[0] && (isZero || miss <= want[i]/4)
		isGood = isGood && (miss <= max(accuracy*accuracy/10, 1e-14)*want[i] || want[i] <= 1e-28*want[0] && miss <= rounding*want[0])
	}
	t.verdict(converged, isAcceptable, isGood, "the last values are %.4g, want %.4g", got[max(0, len(got)-4):], want[max(0, len(got)-4):len(got)])
}

func defaultAccuracy(a input) float64 {
	if a.roundoff() > roundoff {
		return 1e-4
	}
	return 1e-5
}

// checkEstimate tests a relative error that may come from random probes.
func (t *trial) checkEstimate(actual, reported, rounding float64) {
	t.require(actual <= 2*reported+rounding && reported <= 2*actual+rounding, "wrong Error", "it is %g, and reported as %g", actual, reported)
}

func (t *trial) checkTriplets(a input, got *algos.SVDResult, opts algos.SVDOptions) {
	t.note("got method %s after %d steps", got.Method, got.Iterations)
	rounding := max(1e-12, 200*a.roundoff())
	t.checkOrthonormal(got.V, rounding)
	scaled := testutil.Product(a, got.V)
	if got.U != nil {
		t.checkOrthonormal(got.U, rounding)
		scaled = testutil.Product(got.U, mat.NewDiagDense(len(got.S), got.S))
	}
	actual := relativeDistance(a, testutil.Product(scaled, got.V.T()))
	if got.U != nil {
		t.checkEstimate(actual, got.Error, rounding)
	} else if got.Converged && got.Error > 1e-6 || actual > 2*got.Error { // A stream reports no less than the rounding of a difference of squares.
		t.checkEstimate(actual, got.Error, rounding)
	}
	if opts.Tolerance > 0 {
		t.checkTolerance(got.Converged, actual, opts.Tolerance, rounding, false)
		return
	}
	want := columnsOf(a).singularValues()
	isCapped := opts.Iterations != 0 || opts.Oversample != 0
	t.checkValues(got.Converged, got.S, want, zeroLevels(columnsOf(a), max(1e-9, 1e3*a.roundoff()), true), cmp.Or(opts.Accuracy, defaultAccuracy(a)), rounding, isCapped)
	for i, value := range got.S {
		nearest := value // A matrix that is not square also has the value zero.
		for _, w := range want {
			nearest = min(nearest, math.Abs(w-value))
		}
		t.require(nearest <= 10*got.Residuals[i]+4*roundoff*want[0], "Residuals too small", "value %d is off by %g, with the residual %g", i, nearest, got.Residuals[i])
	}
}

var svdMethods = []algos.Method{algos.Auto, algos.Auto, algos.Subspace, algos.BlockKrylov, algos.Covariance, algos.Exact}

func checkSVD(t *trial) {
	a := t.general(1, true)
	k, opts := t.svdOptions(a, svdMethods...)
	if got, err := algos.SVD(ctx, a.given, k, opts); !t.failed(err) {
		t.checkTriplets(a, got, opts)
	}
}

func checkStreamSVD(t *trial) {
	a := t.general(1, true)
	k, opts := t.svdOptions(a, algos.Auto, algos.Subspace)
	if got, err := algos.StreamSVD(ctx, t.source(a, nil, nil), k, opts); !t.failed(err) {
		t.checkTriplets(a, got, opts)
	}
}

func checkQB(t *trial) {
	a := t.general(1, true)
	k, opts := t.rank(min(a.rows, a.cols)), algos.QBOptions{Tolerance: pick(t, 0, 0.3, 1e-3, 1e-9), Iterations: pick(t, 0, algos.None), Kind: t.kind(), Seed: t.seed}
	t.note("k = %d, %+v", k, opts)
	got, err := algos.QB(ctx, a.given, k, opts)
	if t.failed(err) {
		return
	}
	actual, rounding := relativeDistance(a, testutil.Product(got.Q, got.B)), max(1e-12, 200*a.roundoff())
	t.checkOrthonormal(got.Q, rounding)
	t.checkEstimate(actual, got.Error, rounding)
	t.checkTolerance(got.Converged, actual, opts.Tolerance, rounding, false)
}

func (t *trial) pcaOptions(a input, methods ...algos.Method) (k int, opts algos.PCAOptions) {
	opts = algos.PCAOptions{Method: pick(t, methods...), Standardize: t.oneIn(3), Seed: t.seed}
	k = t.rank(min(a.rows*3/4, a.cols)) // A quarter of the rows may have no weight.
	if t.oneIn(6) && opts.Method != algos.Sketched {
		opts.Share = pick(t, 0.5, 0.99)
	}
	t.note("k = %d, %+v", k, opts)
	return k, opts
}

func (t *trial) checkComponents(a input, weights []float64, got *algos.PCAModel, opts algos.PCAOptions) {
	t.note("got method %s after %d steps", got.Method, got.Iterations)
	rounding, total := max(1e-12, 200*a.roundoff()), totalWeight(weights, a.rows)
	t.checkOrthonormal(got.Components.T(), rounding)
	z, means := centred(a, weights, true)
	offset := largestOffset(z, means, total)
	if 100*a.roundoff()*offset > 1 {
		return // A column may count as constant.
	}
	if opts.Standardize {
		z = z.withUnitColumns()
		for _, column := range z {
			column.scale(of(total - 1).sqrt())
		}
	}
	// Within the rounding of the data, which a large mean magnifies, a value counts as zero.
	levels := zeroLevels(z, max(1e-9, 1e3*a.roundoff(), 100*a.roundoff()*offset), weights == nil)
	want, values := z.singularValues(), make([]float64, len(got.Variances))
	for i, variance := range got.Variances {
		if values[i] = math.Sqrt(variance) * math.Sqrt(total-1); variance == 0 && want[i] <= levels[i] {
			values[i] = want[i]
		}
	}
	explained, norm := floats.Norm(want[:len(values)], 2), floats.Norm(want, 2)
	if got.Method == algos.Sketched {
		for i, ratio := range got.Ratios {
			share := math.Pow(want[i]/max(norm, 1e-300), 2)
			t.require(ratio <= share+1e-6 && share <= ratio+got.Unseen+1e-6, "wrong Unseen", "ratio %d is %g, reported as %g, with %g unseen", i, share, ratio, got.Unseen)
		}
	}
	isShort := explained < math.Sqrt(opts.Share)*norm*(1-1e-4)
	t.require(!isShort || !got.Converged, "false Converged", "the share is %g", explained/norm*(explained/norm))
	accuracy := defaultAccuracy(a)
	if got.Method == algos.Sketched { // It squares, and keeps about three digits of the last variance.
		accuracy = 1e-3
	}
	t.checkValues(got.Converged, values, want, levels, accuracy, rounding, opts.Share > 0 || got.Method == algos.Sketched)
}

func checkPCA(t *trial) {
	a := t.general(2, true)
	k, opts := t.pcaOptions(a, svdMethods...)
	opts.Weights = t.weights(a.rows)
	if got, err := algos.PCA(ctx, a.given, k, opts); !t.failed(err) {
		t.checkComponents(a, opts.Weights, got, opts)
	}
}

func checkStreamPCA(t *trial) {
	a := t.general(2, true)
	k, opts := t.pcaOptions(a, algos.Auto)
	weights := t.weights(a.rows)
	if got, err := algos.StreamPCA(ctx, t.source(a, nil, weights), k, opts); !t.failed(err) {
		t.checkComponents(a, weights, got, opts)
	}
}

func checkPCAAccumulator(t *trial) {
	a := t.general(2, true)
	k, opts := t.pcaOptions(a, algos.Covariance, algos.Sketched)
	opts.Standardize = opts.Standardize && opts.Method != algos.Sketched
	sum, err := algos.NewPCAAccumulator(a.cols, k, opts)
	if t.failed(err) || t.failed(t.source(a, nil, nil)(ctx, func(b algos.Block) error { return sum.Add(b.A) })) {
		return
	}
	if got, err := sum.Model(ctx, k, opts); !t.failed(err) {
		t.checkComponents(a, nil, got, opts)
	}
}

func checkSparsePCA(t *trial) {
	a := t.general(2, false)
	k, nonzeros := t.between(1, min(a.cols, 3)), t.between(1, a.cols)
	t.note("k = %d with %d nonzeros", k, nonzeros)
	got, err := algos.SparsePCA(ctx, a.given, k, nonzeros, algos.TruncatedPowerOptions{MaxIterations: 500, Seed: t.seed})
	if t.failed(err) {
		return
	}
	z, means := centred(a, nil, true)
	if 100*a.roundoff()*largestOffset(z, means, float64(a.rows)) > 1 || t.extreme {
		return
	}
	var basis columns
	for i, v := range columnsOf(got.Components.T()) {
		count := floats.Count(func(x float64) bool { return x != 0 }, got.Components.RawRowView(i))
		t.require(count <= nonzeros, "too many nonzeros", "component %d has %d", i, count)
		for _, q := range basis {
			v.add(q.dot(v).negated(), q)
		}
		if got.Variances[i] == 0 || v.normalize().high < 1e-6 {
			return
		}
		basis = append(basis, v)
		want := math.Pow(z.times(v).norm().high, 2) / float64(a.rows-1)
		t.require(math.Abs(got.Variances[i]-want) <= 1e-5*want+1e-12*got.Variances[0], "wrong Variances", "component %d adds %g, reported as %g", i, want, got.Variances[i])
	}
}

// checkOja plants independent coordinates whose deviations fall by the same factor.
func checkOja(t *trial) {
	const samples = 4000
	d, step := t.between(2, 6), pick(t, 3, 10, 1e3, 1e5)
	k, opts := t.between(1, min(d, 3)), algos.OjaOptions{Center: t.oneIn(2), Seed: t.seed}
	t.note("%d components of %d, in steps of %g, %+v", k, d, step, opts)
	deviation := func(j int) float64 { return math.Pow(step, -float64(min(j, 1))) * math.Pow(3, -float64(max(j-1, 0))) }
	a := t.store(filled(samples, d, func(_, j int) float64 { return deviation(j) * t.random.NormFloat64() }))
	oja, err := algos.NewOja(d, k, opts)
	if t.failed(err) || t.failed(oja.AddBatch(ctx, a.given)) {
		return
	}
	t.checkOrthonormal(oja.Components().T(), 1e-12)
	for j, variance := range oja.Variances() {
		want := math.Pow(frobenius(a.ColView(j)), 2) / samples
		t.expect(oja.Components().At(j, j) > 0.98 && (t.extreme || math.Abs(variance-want) <= 0.2*want), "components found", 0.001,
			"component %d is %.3g, with the variance %g for %g", j, oja.Components().RawRowView(j), variance, want)
	}
}
