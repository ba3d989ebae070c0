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

// eigenResidual returns ‖A·v − value·v‖, and the norm of |A|·|v|.
func eigenResidual(a columns, value float64, v vector) (residual, size float64) {
	image, sizes := a.times(v), make([]float64, len(v))
	image.add(of(-value), v)
	for j, column := range a {
		for i, entry := range column {
			sizes[i] += entry.abs() * v[j].abs()
		}
	}
	return image.norm().high, floats.Norm(sizes, 2)
}

func checkEigen(t *trial) {
	a := t.store(t.symmetric(t.order()))
	k, end := t.rank(a.rows), t.between(0, 2)
	opts := algos.EigenOptions{
		Method: pick(t, algos.Auto, algos.Lanczos, algos.Lanczos, algos.Exact), MostPositive: end == 1, MostNegative: end == 2, Tolerance: pick(t, 0, 0, 0, 1e-5), Seed: t.seed,
	}
	t.note("k = %d, %+v", k, opts)
	got, err := algos.Eigen(ctx, a.given, k, opts)
	if t.failed(err) {
		return
	}
	t.checkOrthonormal(got.Vectors, 1e-12)
	c := columnsOf(a)
	want, values := c.eigenvalues(), slices.Clone(got.Values)
	norm, tolerance := max(want[0], -want[a.rows-1]), cmp.Or(opts.Tolerance, 1e-10)
	switch end {
	case 0: // Either of λ and −λ may come first, if they tie to within the tolerance.
		for _, list := range [][]float64{want, values} {
			for i, v := range list {
				list[i] = math.Abs(v)
			}
		}
		slices.SortFunc(want, func(x, y float64) int { return cmp.Compare(y, x) })
	case 2:
		slices.Reverse(want)
	}
	// The vector of an empty row may stand for a value that is only the rounding of the other rows.
	smallest := slices.Min(append(slices.DeleteFunc(c.norms(), func(norm float64) bool { return norm == 0 }), norm))
	isAcceptable, isGood := true, true
	for i, v := range columnsOf(got.Vectors) {
		residual, size := eigenResidual(c, got.Values[i], v)
		t.require(residual <= 2*got.Residuals[i]+64*roundoff*size, "Residuals too small", "residual %d is %g, and reported as %g", i, residual, got.Residuals[i])
		miss, zero := math.Abs(values[i]-want[i]), max(1e-11, 100*a.roundoff())*max(size, smallest)+1e-29*norm
		isAcceptable = isAcceptable && miss <= 10*tolerance*norm && miss <= math.Abs(want[i])/10+zero
		isGood = isGood && residual <= tolerance*norm && miss <= 1e-8*math.Abs(want[i])+16*roundoff*size && residual <= max(math.Abs(want[i])/10, 1e-8*size)
	}
	t.verdict(got.Converged, isAcceptable, isGood, "%s gave %.6g with the residuals %.2g, want %.6g", got.Method, got.Values, got.Residuals, want[:k])
}

func checkPowerMethod(t *trial) {
	a := t.store(t.symmetric(t.order()))
	got, err := algos.PowerMethod(ctx, a.given, algos.PowerOptions{MaxIterations: 300, Seed: t.seed})
	if t.failed(err) {
		return
	}
	c := columnsOf(a)
	want := c.eigenvalues()
	norm := max(want[0], -want[a.rows-1])
	residual, size := eigenResidual(c, got.Value, columnsOf(testutil.Column(got.Vector))[0])
	t.require(math.Abs(residual-got.Residual) <= 1e-13*size, "wrong Residual", "it is %g, and reported as %g", residual, got.Residual)
	t.verdict(got.Converged, math.Abs(math.Abs(got.Value)-norm) <= 1e-7*norm, residual < 1e-11*norm, "the value is %g, and the norm %g", got.Value, norm)
}

func checkTruncatedPower(t *trial) {
	a := t.store(t.symmetric(t.order()))
	nonzeros := t.between(1, a.rows)
	t.note("%d nonzeros", nonzeros)
	got, err := algos.TruncatedPower(ctx, a.given, nonzeros, algos.TruncatedPowerOptions{MaxIterations: 300, Seed: t.seed})
	if t.failed(err) {
		return
	}
	v := columnsOf(testutil.Column(got.Vector))[0]
	image, norm := columnsOf(a).times(v), frobenius(a)
	value, count := image.dot(v), 0
	image.add(value.negated(), v)
	for j, element := range got.Vector {
		if element == 0 {
			image[j] = number{}
		} else {
			count++
		}
	}
	residual := image.norm().high
	t.require(count <= nonzeros, "too many nonzeros", "there are %d", count)
	t.require(math.Abs(got.Value-value.high)+math.Abs(got.Residual-residual) <= 1e-13*norm, "wrong pair", "got %+v, want %g and the residual %g", got, value.high, residual)
	t.verdict(got.Converged, residual <= 1e-7*norm, false, "the residual is %g", residual/norm)
}

func checkNystrom(t *trial) {
	a := t.store(t.semidefinite(t.order()))
	k, opts := t.between(1, a.rows), algos.NystromOptions{Method: pick(t, algos.Auto, algos.Auto, algos.Sketched), Tolerance: pick(t, 0, 0, 0.1, 1e-4), Seed: t.seed}
	// Entries that were printed with five digits are within what counts as semidefinite.
	noise := 100 * a.roundoff()
	if t.oneIn(6) && !t.extreme {
		noise = 1e-4
		a.Apply(func(_, _ int, v float64) float64 { return math.Round(v*unitOf(v)*0x1p17) / 0x1p17 / unitOf(v) }, a.Dense)
		a.given = inForm(a.Dense, a.form)
	}
	t.note("k = %d, noise %g, %+v", k, noise, opts)
	got, err := algos.Nystrom(ctx, a.given, k, opts)
	if t.failed(err) {
		return
	}
	values := columnsOf(a).eigenvalues()
	noise = max(1e-11, noise, -100*values[a.rows-1]/max(values[0], 1e-300))
	if rank, isClear := clearRank(values, belowGap, 1e-3); opts.Tolerance == 0 && noise == 1e-11 {
		// Pivots are judged beside their own diagonal, and a sketch beside the whole.
		scaled, _ := clearRank(columnsOf(a).withUnitColumns().transposed().withUnitColumns().singularValues(), 0, 1e-15)
		t.checkRank(got.Rank, min(rank, k), isClear && scaled == rank)
	}
	actual := indicator(a.Trace() > 0)
	if got.Rank > 0 {
		root := frobenius(got.F) / math.Sqrt(a.Trace())
		actual = 1 - root*root
	}
	t.checkError(actual, got.Error, got.Uncertainty, 10*noise)
	t.checkTolerance(got.Converged, actual, opts.Tolerance, 10*noise, got.Uncertainty > 0)
}

func checkSolveSemidefinite(t *trial) {
	a := t.store(t.semidefinite(t.order()))
	b := t.gaussian(a.rows, pick(t, 1, 3))
	opts := algos.SemidefiniteOptions{Shift: pick(t, 1, 1e-4, 1e-9, 0) * frobenius(a), Rank: pick(t, 0, 0, 3, algos.None), MaxIterations: 1000, Seed: t.seed}
	t.note("%+v", opts)
	got, err := algos.SolveSemidefinite(ctx, a.given, b, opts)
	if t.failed(err) {
		return
	}
	var worst, rounding float64
	for j, x := range columnsOf(got.X) {
		target := columnsOf(b)[j]
		norm := target.norm().high
		_, size := eigenResidual(columnsOf(a), 0, x)
		target.add(of(-opts.Shift), x)
		residual := columnsOf(a).residual(x, target) / norm
		worst, rounding = max(worst, residual), max(rounding, 8*roundoff*(1+size/norm))
		t.require(residual <= 10*got.Residuals[j]+1e-11, "Residuals too small", "residual %d is %g, and reported as %g", j, residual, got.Residuals[j])
	}
	t.verdict(got.Converged, worst <= 1e-9, worst+rounding <= 1e-11, "the residual is %g", worst)
}

func checkKernelMatrix(t *trial) {
	x := t.store(t.structured(t.between(1, 30), t.between(1, 6)))
	if x.isImplicit() {
		x.given = x.Dense
	}
	points := columnsOf(x.T())
	distance := func(i, j int) float64 {
		difference := slices.Clone(points[i])
		difference.add(of(-1), points[j])
		return difference.norm().high
	}
	length := cmp.Or(distance(0, x.rows-1), 1) * pick(t, 1, 1e-3, 1e3)
	kernel := algos.Kernel{Kind: algos.MaternKernel, Gamma: 1 / length, Nu: pick(t, 0.5, 1.5, 2.5)}
	if gamma := 1 / length / length; t.oneIn(2) && 1e-300 < gamma && gamma < 1e300 {
		kernel = algos.Kernel{Gamma: gamma}
	}
	t.note("%+v", kernel)
	k, err := algos.NewKernelMatrix(x.given, kernel)
	if t.failed(err) {
		return
	}
	want := filled(x.rows, x.rows, func(i, j int) float64 {
		z := distance(i, j) / length
		if kernel.Nu == 0 {
			return math.Exp(-z * z)
		}
		z = min(z*math.Sqrt(2*kernel.Nu), 1e3)
		return math.Exp(-z) * (1 + z*indicator(kernel.Nu > 1) + z*z/3*indicator(kernel.Nu > 2))
	})
	var product mat.Dense
	if !t.failed(k.Mul(ctx, &product, testutil.Identity(x.rows))) {
		t.require(mat.EqualApprox(&product, want, 1e-12) && mat.EqualApprox(k, want, 1e-12), "wrong entries", "they are off by %g", relativeDistance(want, &product))
	}
}
