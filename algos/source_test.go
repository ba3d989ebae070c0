package algos_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func ExampleStreamLeastSquares() {
	// y = 3x + 2, on rows that are made as they are needed.
	source := func(_ context.Context, yield func(algos.Block) error) error {
		x, y := mat.NewVecDense(1000, nil), mat.NewVecDense(1000, nil)
		for first := 0; first < 100000; first += x.Len() {
			for i := range x.Len() {
				x.SetVec(i, math.Sin(float64(first+i)))
				y.SetVec(i, 3*x.AtVec(i)+2)
			}
			if err := yield(algos.Block{A: x, B: y}); err != nil {
				return err
			}
		}
		return nil
	}
	fit, err := algos.StreamLeastSquares(context.Background(), source, algos.LeastSquaresOptions{Intercept: true})
	if err != nil {
		panic(err)
	}
	fmt.Printf("y = %.9gx + %.9g\n", fit.X.At(0, 0), fit.Intercept[0])
	// Output: y = 3x + 2
}

// inBlocks cuts a problem into blocks of the given height, which take each form of
// matrix in turn. b and weights may be nil. a must be exact in float32.
func inBlocks(a, b *mat.Dense, weights []float64, height int) algos.Source {
	n, d := a.Dims()
	return func(_ context.Context, yield func(algos.Block) error) error {
		for first := 0; first < n; first += height {
			end := min(n, first+height)
			forms := testutil.Forms(a.Slice(first, end, 0, d))
			block := algos.Block{A: forms[first/height%len(forms)].Matrix}
			if b != nil {
				block.B = b.Slice(first, end, 0, b.RawMatrix().Cols)
			}
			if weights != nil {
				block.Weights = weights[first:end]
			}
			if err := yield(block); err != nil {
				return err
			}
		}
		return nil
	}
}

func streamedProblem() (a, b *mat.Dense, weights []float64) {
	a = testutil.Rounded(testutil.WithSpectrum(1500, 5, []float64{100, 30, 10, 1, 0.1}, 1))
	b = testutil.Product(a, testutil.Random(5, 2, 2))
	b.Add(b, testutil.Random(1500, 2, 3))
	weights = testutil.Values[float64](1500, 4)
	for i, w := range weights {
		weights[i] = max(w, 0)
	}
	clear(weights[:200])
	return a, b, weights
}

func TestStreamedFitIsTheFitInMemory(t *testing.T) {
	a, b, weights := streamedProblem()
	for _, method := range []algos.Method{algos.Auto, algos.Cholesky, algos.DirectSVD, algos.SketchAndPrecondition, algos.SketchAndSolve} {
		for _, opts := range []algos.LeastSquaresOptions{{}, {Intercept: true}, {Intercept: true, Ridge: 0.5, Weights: weights}} {
			if opts.Method = method; method == algos.SketchAndSolve {
				opts.Rows = 400
			}
			want, err := algos.LeastSquares(t.Context(), a, b, opts)
			testutil.NoError(t, err)
			source := inBlocks(a, b, opts.Weights, 113)
			opts.Weights = nil
			got, err := algos.StreamLeastSquares(t.Context(), source, opts)
			testutil.NoError(t, err)
			testutil.Close(t, got.X, want.X, 1e-10)
			if opts.Intercept {
				testutil.Close(t, testutil.Column(got.Intercept), testutil.Column(want.Intercept), 1e-10)
			}
			// An estimate from 400 rows and two columns has a spread of 2.5%.
			tolerance, passes := 1e-12, 60
			switch method {
			case algos.SketchAndSolve:
				tolerance, passes = 0.12, 1
			case algos.Auto:
				passes = 4
			}
			if math.Abs(got.Residual/want.Residual-1) > tolerance || !got.Converged || got.Passes == 0 || got.Passes > passes || got.Estimated != (passes == 1) {
				t.Errorf("%s: got %+v, want a residual of %g", method, got, want.Residual)
			}
		}
	}
}

func TestStreamedMinimumNorm(t *testing.T) {
	for _, a := range []*mat.Dense{testutil.Rounded(testutil.Random(4, 9, 1)), testutil.Filled(700, 3, 0.25)} {
		b := testutil.Random(a.RawMatrix().Rows, 1, 2)
		want, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{})
		testutil.NoError(t, err)
		got, err := algos.StreamLeastSquares(t.Context(), inBlocks(a, b, nil, 99), algos.LeastSquaresOptions{})
		testutil.NoError(t, err)
		if testutil.Close(t, got.X, want.X, 1e-11); got.Rank != want.Rank {
			t.Errorf("got rank %d, want %d", got.Rank, want.Rank)
		}
	}
}

// Each ratio has a spread of 13%, so the mean of 300 is within 3.5% but for one time
// in 10⁵. Without its corrections the estimate is 25% low.
func TestResidualEstimateIsUnbiased(t *testing.T) {
	const draws = 300
	all, mean := testutil.Random(200, 11, 1), 0.0
	for seed := range testutil.Seeds(draws) {
		stream, err := sketch.NewStream(sketch.Gaussian, 40, 11, seed)
		testutil.NoError(t, errors.Join(err, stream.Add(0, all)))
		fit, err := algos.LeastSquaresFromSketch(t.Context(), stream, []int{0}, algos.LeastSquaresOptions{})
		testutil.NoError(t, err)
		r := testutil.Product(all.Slice(0, 200, 1, 11), fit.X)
		r.Sub(r, all.ColView(0))
		mean += fit.Residual / mat.Norm(r, 2) / draws
	}
	if math.Abs(mean-1) > 0.035 {
		t.Errorf("the estimate is %.3f times the residual on average", mean)
	}
}

func TestLostRankInOnePassIsReported(t *testing.T) {
	a, b := testutil.Identity(50), testutil.Filled(50, 1, 1)
	fit, err := algos.StreamLeastSquares(t.Context(), inBlocks(a, b, nil, 50),
		algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Kind: sketch.CountSketch, Rows: 100})
	if testutil.NoError(t, err); fit.Converged {
		t.Errorf("a CountSketch of rank %d counts as converged", fit.Rank)
	}
}

// turning is one source for its first calls, and then another.
func turning(first algos.Source, calls int, then algos.Source) algos.Source {
	return func(ctx context.Context, yield func(algos.Block) error) error {
		if calls--; calls < 0 {
			return then(ctx, yield)
		}
		return first(ctx, yield)
	}
}

func TestFaultySources(t *testing.T) {
	a, b, _ := streamedProblem()
	with := func(v float64) algos.Source {
		changed := mat.DenseCopyOf(a)
		changed.Set(777, 3, v)
		return inBlocks(changed, b, nil, 500)
	}
	good, broken := inBlocks(a, b, nil, 500), errors.New("the disk is on fire")
	then := func(more algos.Source) algos.Source {
		return func(ctx context.Context, yield func(algos.Block) error) error {
			_ = good(ctx, yield) // Not even a source that ignores an error may hide it.
			return more(ctx, yield)
		}
	}
	empty := func(context.Context, func(algos.Block) error) error { return nil }
	failing := then(func(context.Context, func(algos.Block) error) error { return broken })
	for _, method := range []algos.Method{algos.Auto, algos.Cholesky, algos.SketchAndPrecondition} {
		for _, c := range []struct {
			source  algos.Source
			kind    error
			mention string
		}{
			{nil, randla.ErrEmpty, "nil"},
			{empty, randla.ErrEmpty, "no rows"},
			{turning(good, 1, empty), randla.ErrChanged, "pipe"},
			{turning(good, 2, with(0.125)), randla.ErrChanged, "other values"},
			{turning(good, 2, then(good)), randla.ErrChanged, "1500 rows, and then 3000"},
			{failing, broken, "fire"},
			{turning(good, 2, failing), broken, "fire"},
			{with(math.NaN()), randla.ErrNotFinite, "row 500 holds NaN in row 277, column 3"},
			{then(inBlocks(b, b, nil, 500)), randla.ErrShape, "row 1500 has 2 columns"},
			{inBlocks(a, nil, nil, 500), randla.ErrEmpty, "of B"},
			{inBlocks(a, b, make([]float64, 1500), 500), randla.ErrArgument, "every weight"},
		} {
			_, err := algos.StreamLeastSquares(t.Context(), c.source, algos.LeastSquaresOptions{Method: method})
			testutil.ErrorIs(t, err, c.kind, c.mention)
		}
	}
}

func TestBadStreamedOptions(t *testing.T) {
	a, b, weights := streamedProblem()
	for _, opts := range []algos.LeastSquaresOptions{{Weights: weights}, {Kind: sketch.SRHT}, {Ridge: -1}, {Method: algos.SketchAndSolve, Rows: 6}} {
		_, err := algos.StreamLeastSquares(t.Context(), inBlocks(a, b, nil, 500), opts)
		testutil.ErrorIs(t, err, randla.ErrArgument)
	}
	stream, err := sketch.NewStream(sketch.SparseSign, 50, 5, 0)
	testutil.NoError(t, err)
	_, err = algos.LeastSquaresFromSketch(t.Context(), stream, []int{0}, algos.LeastSquaresOptions{})
	testutil.ErrorIs(t, err, randla.ErrEmpty)
	testutil.NoError(t, stream.Add(0, a))
	for _, targets := range [][]int{nil, {5}, {-1}, {1, 1}, {0, 1, 2, 3, 4}} {
		_, err := algos.LeastSquaresFromSketch(t.Context(), stream, targets, algos.LeastSquaresOptions{})
		testutil.ErrorIs(t, err, randla.ErrArgument, "target")
	}
}
