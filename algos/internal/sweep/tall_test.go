package sweep_test

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

var ctx = context.Background()

func (t *trial) kind() sketch.Kind {
	return pick(t, append([]sketch.Kind{"", "", "", ""}, sketch.Kinds()...)...)
}

// A tall problem has the rank of its scaled columns, if there is a clear gap.
type tall struct {
	input
	opts    algos.TallOptions
	rank    int
	isClear bool
}

func (t *trial) tall() tall {
	p := tall{input: t.general(1, false), opts: algos.TallOptions{Kind: t.kind(), Seed: t.seed}}
	if t.oneIn(3) {
		p.opts.Rows = 4*p.cols + 64
	}
	t.note("%+v", p.opts)
	p.rank, p.isClear = clearRank(columnsOf(p).withUnitColumns().singularValues(), belowGap, aboveGap)
	return p
}

func (t *trial) checkRank(got, want int, isClear bool) {
	t.require(got == want || !isClear, "wrong rank", "the rank is %d, want %d", got, want)
}

// checkDistortion holds some ratios to 1 ± ε. Only a sketch may miss that, and only a Gaussian one
// is promised to do so as rarely as once in a thousand draws.
func (t *trial) checkDistortion(s algos.TallSummary, ratios []float64) {
	const rounding = 1e-9
	worst := max(slices.Max(ratios)-1, 1-slices.Min(ratios))
	if s.SketchRows == 0 {
		t.require(worst <= s.Distortion+rounding, "distortion", "it is %g, and reported as %g", worst, s.Distortion)
	} else {
		t.expect(worst <= s.Distortion+rounding, "distortion of a sketch", 0.01, "the distortion is %g, and reported as %g", worst, s.Distortion)
	}
}

func (t *trial) checkOrthonormal(q mat.Matrix, tolerance float64) {
	_, cols := q.Dims()
	distance := relativeDistance(testutil.Identity(cols), testutil.Product(q.T(), q))
	t.require(distance <= tolerance, "not orthonormal", "by %g", distance)
}

// checkColumns holds each column of Q·R to that of A.
func (t *trial) checkColumns(a input, q, r mat.Matrix, order []int) {
	product := testutil.Product(q, r)
	for p, j := range order {
		distance := relativeDistance(a.ColView(j), product.ColView(p))
		t.require(distance <= 1e-11 || frobenius(a.ColView(j)) == 0, "wrong factors", "column %d is off by %g", j, distance)
	}
}

func checkThinQR(t *trial) {
	p := t.tall()
	got, err := algos.ThinQR(ctx, p.given, p.opts)
	if t.failed(err) {
		return
	}
	if t.checkRank(got.Rank, p.rank, p.isClear); got.Rank > 0 {
		t.checkOrthonormal(got.Q, 1e-12)
		t.checkColumns(p.input, got.Q, got.R, got.Order)
	}
}

func checkBasis(t *trial) {
	p := t.tall()
	got, err := algos.Basis(ctx, p.given, p.opts)
	if t.failed(err) {
		return
	}
	t.checkRank(got.Rank, p.rank, p.isClear)
	b, err := got.Explicit(ctx)
	if t.failed(err) || got.Rank == 0 {
		return
	}
	t.checkColumns(p.input, b, got.R, got.Order)
	ratios := columnsOf(b).singularValues()
	for i, value := range ratios {
		ratios[i] = 1 / value
	}
	t.checkDistortion(got.TallSummary, ratios)
}

func checkLeverageScores(t *trial) {
	p := t.tall()
	got, err := algos.LeverageScores(ctx, p.given, p.opts)
	if t.failed(err) {
		return
	}
	if t.checkRank(got.Rank, p.rank, p.isClear); !p.isClear || p.rank == 0 {
		return
	}
	ratios := []float64{1}
	for i, root := range columnsOf(p).withUnitColumns().factor(p.rank).q.transposed().norms() {
		if root > 1e-4 {
			ratios = append(ratios, root/math.Sqrt(got.Scores[i]))
		}
	}
	t.checkDistortion(got.TallSummary, ratios)
}

func checkSingularValues(t *trial) {
	p := t.tall()
	got, err := algos.SingularValues(ctx, p.given, p.opts)
	if t.failed(err) {
		return
	}
	t.checkRank(got.Rank, p.rank, p.isClear)
	want, ratios := columnsOf(p).singularValues(), []float64{1}
	for i, value := range want {
		if math.Abs(got.Values[i]-value) > 128*roundoff*want[0] {
			ratios = append(ratios, got.Values[i]/value)
		}
	}
	t.checkDistortion(got.TallSummary, ratios)
}

func checkNullSpace(t *trial) {
	p := t.tall()
	k := t.between(1, p.cols)
	got, err := algos.NullSpace(ctx, p.given, k, p.opts)
	if t.failed(err) {
		return
	}
	t.checkRank(got.Rank, p.rank, p.isClear)
	t.checkOrthonormal(got.W, 1e-12)
	values := append(columnsOf(p).singularValues(), make([]float64, max(0, p.cols-p.rows))...)
	residual, least, rounding := frobenius(testutil.Product(p, got.W)), floats.Norm(values[p.cols-k:], 2), 1e-12*values[0]
	t.require(math.Abs(got.Residual-residual) <= rounding, "wrong residual", "it is %g, and reported as %g", residual, got.Residual)
	if got.Distortion < 1 {
		t.expect(residual <= least*(1+got.Distortion)/(1-got.Distortion)+rounding, "residual near the least", 0.001, "k = %d: %g, and the least is %g", k, residual, least)
	}
}

func checkPivotedQR(t *trial) {
	a := t.general(1, true)
	got, err := algos.PivotedQR(ctx, a.given, algos.PivotedQROptions{Seed: t.seed})
	if t.failed(err) {
		return
	}
	rank, isClear := clearRank(columnsOf(a).singularValues(), a.roundoff(), max(aboveGap, 1e4*a.roundoff()))
	t.checkRank(got.Rank, rank, isClear)
	if q, err := got.Q(ctx); !t.failed(err) {
		t.checkOrthonormal(q, 1e-12)
		t.checkColumns(a, q, got.R, got.Order)
	}
}

// skeletonOptions chooses a rank, or a tolerance with any limit on the rank.
func (t *trial) skeletonOptions(a input) (k int, opts algos.InterpolativeOptions) {
	k, opts = t.between(1, min(a.rows, a.cols)), algos.InterpolativeOptions{Tolerance: pick(t, 0, 0, 0.3, 1e-3, 1e-6), Seed: t.seed}
	if opts.Tolerance > 0 && t.oneIn(2) {
		k = 0
	}
	t.note("k = %d, %+v", k, opts)
	return k, opts
}

// checkError tests a relative error that is exact, or an estimate with a standard error. Such an
// estimate has heavier tails than a Gaussian, because it is a mean of a few squares.
func (t *trial) checkError(actual, reported, uncertainty, rounding float64) {
	miss := math.Abs(actual-reported) - rounding - 1e-3*actual
	if uncertainty == 0 {
		t.require(miss <= 0, "wrong Error", "it is %g, and reported as %g", actual, reported)
		return
	}
	t.expect(miss <= 2*uncertainty, "within twice Uncertainty", 0.1, "the error is %g, and reported as %g ± %g", actual, reported, uncertainty)
	t.expect(miss <= 10*uncertainty, "within ten times Uncertainty", 0.001, "")
}

// checkTolerance tests the verdict on a relative error.
func (t *trial) checkTolerance(converged bool, actual, tolerance, rounding float64, isEstimate bool) {
	slack := 1.001
	if isEstimate {
		slack = 2
	}
	t.verdict(converged, tolerance == 0 || actual <= slack*tolerance+rounding, tolerance == 0 || actual+rounding <= tolerance/2, "the error is %g", actual)
}

func columnsAt(a mat.Matrix, indices []int) *mat.Dense {
	rows, _ := a.Dims()
	return filled(rows, len(indices), func(i, j int) float64 { return a.At(i, indices[j]) })
}

func checkInterpolative(t *trial) {
	a := t.general(1, true)
	k, opts := t.skeletonOptions(a)
	got, err := algos.Interpolative(ctx, a.given, k, opts)
	if t.failed(err) {
		return
	}
	if opts.Tolerance == 0 {
		rank, isClear := clearRank(columnsOf(a).singularValues(), belowGap, aboveGap)
		t.checkRank(got.Rank, min(rank, k), isClear)
	}
	actual := relativeDistance(a, testutil.Product(columnsAt(a, got.Columns), got.Coefficients))
	t.checkError(actual, got.Error, got.Uncertainty, 1e-12)
	t.checkTolerance(got.Converged, actual, opts.Tolerance, 1e-12, got.Uncertainty > 0)
}

func checkCUR(t *trial) {
	a := t.general(1, true)
	k, opts := t.skeletonOptions(a)
	got, err := algos.CUR(ctx, a.given, k, opts)
	if t.failed(err) {
		return
	}
	c, r := columnsAt(a, got.Columns), columnsAt(a.T(), got.Rows).T()
	actual := relativeDistance(a, testutil.Product(c, testutil.Product(got.U, r)))
	// The product has the rounding of |C|·|U|·|R|, and no two ways of forming it agree beyond that.
	rounding := 1e-12 + 8*roundoff*frobenius(got.U)*frobenius(r)
	t.checkError(actual, got.Error, got.Uncertainty, rounding)
	t.checkTolerance(got.Converged, actual, opts.Tolerance, rounding, got.Uncertainty > 0)
}
