package algos_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// tallGraded returns a matrix of the given rank and condition number.
func tallGraded(n, d, rank int, condition float64) *mat.Dense {
	return testutil.WithSpectrum(n, d, floats.LogSpan(make([]float64, rank), 1, 1/condition), 1)
}

func tallOracle(t testutil.T, a mat.Matrix) (values []float64, u *mat.Dense) {
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThinU) {
		t.Fatalf("gonum's SVD failed")
	}
	u = &mat.Dense{}
	svd.UTo(u)
	return svd.Values(nil), u
}

func tallWithin(t testutil.T, what string, got, least, most float64) {
	t.Helper()
	if !(least <= got && got <= most) {
		t.Fatalf("%s is %g, want %g to %g", what, got, least, most)
	}
}

// checkTallFactors checks that Q·R is A in the given order, column by column.
func checkTallFactors(t testutil.T, a mat.Matrix, q, r *mat.Dense, order []int, summary algos.TallSummary) {
	t.Helper()
	whole, tolerance := testutil.Product(q, r), 2e-13
	if summary.Rank < len(order) {
		// The columns beyond the rank are within the rank tolerance of the others in the sketch,
		// which may have shrunk that distance by 1 − ε. It is accepted down to a hundredth.
		tolerance += 4 * 0x1p-48 / max(1-summary.Distortion, 0.01)
	}
	for p, j := range order {
		testutil.Close(t, whole.ColView(p), testutil.Column(mat.Col(nil, j, a)), tolerance)
		for i := p + 1; i < r.RawMatrix().Rows; i++ {
			tallWithin(t, "an element below the diagonal", r.At(i, p), 0, 0)
		}
	}
}

func checkThinQR(t testutil.T, a mat.Matrix, opts algos.TallOptions) *algos.ThinQRResult {
	t.Helper()
	opts.Seed = orShifted(opts.Seed)
	f, err := algos.ThinQR(context.Background(), a, opts)
	testutil.NoError(t, err)
	n, _ := a.Dims() // The oracle's own sums round by about √n.
	testutil.Close(t, testutil.Product(f.Q.T(), f.Q), testutil.Identity(f.Rank), 3e-15+2e-16*math.Sqrt(float64(n)))
	checkTallFactors(t, a, f.Q, f.R, f.Order, f.TallSummary)
	for i := range f.Rank {
		tallWithin(t, "a diagonal element", f.R.At(i, i), math.SmallestNonzeroFloat64, math.MaxFloat64)
	}
	return f
}

// checkTallGuarantees holds every tool to its bound, for a matrix of known rank.
func checkTallGuarantees(t testutil.T, a mat.Matrix, rank int, opts algos.TallOptions) algos.TallSummary {
	t.Helper()
	opts.Seed = orShifted(opts.Seed)
	const slack = 1e-9
	ctx, plain := context.Background(), mat.DenseCopyOf(a)
	n, d := a.Dims()
	values, u := tallOracle(t, plain)
	noise := 1e-14 * values[0]

	spectrum, err := algos.SingularValues(ctx, a, opts)
	testutil.NoError(t, err)
	low, high := 1-spectrum.Distortion-slack, 1+spectrum.Distortion+slack
	tallWithin(t, "the rank", float64(spectrum.Rank), float64(rank), float64(rank))
	for i, v := range values {
		tallWithin(t, "a singular value", spectrum.Values[i], low*v-noise, high*v+noise)
	}
	tallWithin(t, "the condition's ratio", spectrum.Condition*values[rank-1]/values[0], low/high, high/low)

	for _, k := range []int{1, max(1, d-rank), min(d, d-rank+2), d} {
		null, err := algos.NullSpace(ctx, a, k, opts)
		testutil.NoError(t, err)
		testutil.Close(t, testutil.Product(null.W.T(), null.W), testutil.Identity(k), 1e-14)
		least, got := floats.Norm(values[min(d-k, len(values)):], 2), testutil.Product(plain, null.W).Norm(2)
		tallWithin(t, "‖AW‖", got, 0, least*high/low+noise)
		tallWithin(t, "the reported ‖AW‖", null.Residual, got-10*noise, got+10*noise)
	}

	basis, err := algos.Basis(ctx, a, opts)
	testutil.NoError(t, err)
	b, err := basis.Explicit(ctx)
	testutil.NoError(t, err)
	checkTallFactors(t, plain, b, basis.R, basis.Order, basis.TallSummary)
	stretches, _ := tallOracle(t, b)
	tallWithin(t, "the largest singular value of B", stretches[0], 0, 1/low)
	tallWithin(t, "the least singular value of B", stretches[rank-1], 1/high, 1/low)
	x, y := testutil.Values[float64](rank, 2), make([]float64, n)
	basis.B.MulVec(y, x)
	testutil.Close(t, testutil.Column(y), testutil.Product(b, testutil.Column(x)), slack)
	basis.B.MulTransVec(x, y)
	testutil.Close(t, testutil.Column(x), testutil.Product(b.T(), testutil.Column(y)), slack)

	leverage, err := algos.LeverageScores(ctx, a, opts)
	testutil.NoError(t, err)
	for i, score := range leverage.Scores {
		want := floats.Dot(u.RawRowView(i)[:rank], u.RawRowView(i)[:rank])
		tallWithin(t, "a leverage score", score, want/high/high-slack, want/low/low+slack)
	}
	tallWithin(t, "the rank of QR", float64(checkThinQR(t, plain, opts).Rank), float64(rank), float64(rank))
	return spectrum.TallSummary
}

// A Gaussian sketch misses its distortion with probability below 7e-4.
func TestTallGuaranteesForEveryKind(t *testing.T) {
	for _, rank := range []int{12, 7} {
		a := tallGraded(1200, 12, rank, 1e4)
		for _, kind := range sketch.Kinds() {
			if got := checkTallGuarantees(t, a, rank, algos.TallOptions{Kind: kind}); got.Kind != kind || got.Distortion > 0.45 {
				t.Errorf("%s: got %+v", kind, got)
			}
		}
	}
}

func TestTallForms(t *testing.T) {
	for _, shape := range [][2]int{{300, 5}, {4, 9}} {
		for _, form := range testutil.Forms(testutil.Rounded(testutil.Random(shape[0], shape[1], 1))) {
			t.Run(form.Name, func(t *testing.T) {
				for _, opts := range []algos.TallOptions{{}, {Rows: 150}} {
					checkTallGuarantees(t, form.Matrix, min(shape[0], shape[1]), opts)
					checkThinQR(t, form.Matrix, opts)
				}
			})
		}
	}
}

func TestTallAnyShapeAndScale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, d := rapid.IntRange(1, 30).Draw(t, "n"), rapid.IntRange(1, 20).Draw(t, "d")
		rank := rapid.IntRange(1, min(n, d)).Draw(t, "rank")
		a := testutil.WithSpectrum(n, d, slices.Repeat([]float64{1}, rank), 1)
		a.Scale(rapid.SampledFrom([]float64{1, 1e150, 1e-150}).Draw(t, "scale"), a)
		if got := checkTallGuarantees(t, a, rank, algos.TallOptions{RankTolerance: 1e-12}); got.SketchRows != 0 {
			t.Fatalf("got %+v", got)
		}
	})
	for _, factor := range []float64{1e150, 1e-150} {
		a := tallGraded(600, 6, 4, 1e3)
		a.Scale(factor, a)
		if got := checkTallGuarantees(t, a, 4, algos.TallOptions{Rows: 200}); got.SketchRows != 200 {
			t.Errorf("got %+v", got)
		}
	}
}

func TestThinQRIllConditioned(t *testing.T) {
	for _, condition := range []float64{1e8, 1e13, 1e15, 1e20} {
		a := tallGraded(700, 30, 30, condition)
		for _, opts := range []algos.TallOptions{{}, {Rows: 300}, {Rows: 30}, {Rows: 300, RankTolerance: 1e-300}} {
			if f := checkThinQR(t, a, opts); condition <= 1e13 && f.Rank != 30 {
				t.Errorf("κ = %g, %+v: rank %d", condition, opts, f.Rank)
			}
		}
	}
	// Pivoting does not reveal the rank of Kahan's matrix.
	const d = 120
	kahan := mat.NewDense(d, d, nil)
	kahan.Apply(func(i, j int, _ float64) float64 {
		if i > j {
			return 0
		}
		return math.Pow(0.9, float64(i)) * []float64{1, -math.Sqrt(0.19)}[min(j-i, 1)]
	}, kahan)
	checkThinQR(t, testutil.Product(testutil.Orthonormal(300, d, 1), kahan), algos.TallOptions{})
}

// Forty heavy rows in 400 buckets collide in most draws of CountSketch.
func TestTallNoticesLostRank(t *testing.T) {
	for _, background := range []float64{0, 1e-4} {
		a, replaced := testutil.Random(500, 40, 1), false
		a.Scale(background, a)
		for j := range 40 {
			a.Set(12*j, j, 1)
		}
		for seed := range testutil.Seeds(3) {
			got := checkTallGuarantees(t, a, 40, algos.TallOptions{Kind: sketch.CountSketch, Rows: 400, Seed: seed})
			replaced = replaced || got.Kind != sketch.CountSketch
		}
		if !replaced {
			t.Error("no sketch was replaced")
		}
	}
}

func TestTallZeroMatrix(t *testing.T) {
	for _, opts := range []algos.TallOptions{{}, {Rows: 10}} {
		for name, call := range tallCalls {
			got, err := call(t.Context(), mat.NewDense(50, 3, nil), opts)
			testutil.NoError(t, err)
			if name == "NullSpace" {
				testutil.Close(t, testutil.Product(got.T(), got), testutil.Identity(2), 1e-15)
			} else if r, _ := got.Dims(); r > 0 && mat.Norm(got, 1) != 0 {
				t.Errorf("%s: got %v", name, got)
			}
		}
	}
}

type tallCall func(context.Context, mat.Matrix, algos.TallOptions) (mat.Matrix, error)

func tallCallOf[R any](call func(context.Context, mat.Matrix, algos.TallOptions) (*R, error), pick func(*R) mat.Matrix) tallCall {
	return func(ctx context.Context, a mat.Matrix, opts algos.TallOptions) (mat.Matrix, error) {
		result, err := call(ctx, a, opts)
		if err != nil {
			return nil, err
		}
		return pick(result), nil
	}
}

var tallCalls = map[string]tallCall{
	"Basis":          tallCallOf(algos.Basis, func(r *algos.BasisResult) mat.Matrix { return r.R }),
	"ThinQR":         tallCallOf(algos.ThinQR, func(r *algos.ThinQRResult) mat.Matrix { return r.Q }),
	"SingularValues": tallCallOf(algos.SingularValues, func(r *algos.SingularValuesResult) mat.Matrix { return testutil.Column(r.Values) }),
	"LeverageScores": tallCallOf(algos.LeverageScores, func(r *algos.LeverageScoresResult) mat.Matrix { return testutil.Column(r.Scores) }),
	"NullSpace": tallCallOf(func(ctx context.Context, a mat.Matrix, opts algos.TallOptions) (*algos.NullSpaceResult, error) {
		return algos.NullSpace(ctx, a, 2, opts)
	}, func(r *algos.NullSpaceResult) mat.Matrix { return r.W }),
}

func TestTallRefusals(t *testing.T) {
	a, spoiled := testutil.Random(400, 4, 1), testutil.Random(400, 4, 1)
	spoiled.Set(317, 2, math.NaN())
	for _, call := range tallCalls {
		_, err := call(t.Context(), spoiled, algos.TallOptions{})
		testutil.ErrorIs(t, err, randla.ErrNotFinite, "317")
		_, err = call(t.Context(), &mat.Dense{}, algos.TallOptions{})
		testutil.ErrorIs(t, err, randla.ErrEmpty)
		for _, opts := range []algos.TallOptions{{Rows: 3}, {Rows: -1}, {Kind: "fourier"}, {RankTolerance: math.NaN()}} {
			_, err = call(t.Context(), a, opts)
			testutil.ErrorIs(t, err, randla.ErrArgument)
		}
		for _, stage := range []string{"start", "factor", "check"} {
			ctx, cancel := context.WithCancel(t.Context())
			_, err = call(ctx, a, algos.TallOptions{Rows: 100, Progress: func(p algos.Progress) {
				if p.Stage == stage {
					cancel()
				}
			}})
			cancel()
			testutil.ErrorIs(t, err, context.Canceled)
		}
	}
	for _, k := range []int{0, 5} {
		_, err := algos.NullSpace(t.Context(), a, k, algos.TallOptions{})
		testutil.ErrorIs(t, err, randla.ErrArgument, fmt.Sprint(k))
	}
}

func TestTallSameBitsAtAnyThreadCount(t *testing.T) {
	if testutil.Brief() {
		t.Skip("needs a matrix that is large enough to divide")
	}
	a := testutil.Random(20000, 64, 1)
	if got := checkThinQR(t, a, algos.TallOptions{}); got.Kind != sketch.SparseSign {
		t.Errorf("got %+v, want a sketch by default", got.TallSummary)
	}
	for _, call := range tallCalls {
		want, err := call(t.Context(), a, algos.TallOptions{})
		testutil.NoError(t, err)
		testutil.EachThreadCount(t, func(t *testing.T) {
			got, err := call(t.Context(), a, algos.TallOptions{})
			testutil.NoError(t, err)
			testutil.SameBits(t, got, want)
		})
	}
}
