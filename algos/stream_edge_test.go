package algos_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

var streamedMethods = []algos.Method{algos.Auto, algos.Cholesky, algos.DirectSVD, algos.SketchAndPrecondition, algos.SketchAndSolve}

// eachBlock returns source with its blocks, which it counts from 0, changed by edit.
func eachBlock(source algos.Source, edit func(i int, b *algos.Block)) algos.Source {
	return func(ctx context.Context, yield func(algos.Block) error) error {
		i := -1
		return source(ctx, func(b algos.Block) error {
			i++
			edit(i, &b)
			return yield(b)
		})
	}
}

// denseProblem is inBlocks for a problem that float32 cannot hold.
func denseProblem(a, b *mat.Dense, height int) algos.Source {
	return eachBlock(denseBlocks(a, height), func(i int, block *algos.Block) {
		rows, _ := block.A.Dims()
		block.B = b.Slice(i*height, i*height+rows, 0, b.RawMatrix().Cols)
	})
}

// streamedCalls returns every streamed call, for a source of blocks of 500 rows. Least
// squares adds the right-hand sides b.
func streamedCalls(b *mat.Dense) map[string]func(context.Context, algos.Source) error {
	calls := map[string]func(context.Context, algos.Source) error{
		"pca": func(ctx context.Context, s algos.Source) error {
			_, err := algos.StreamPCA(ctx, s, 2, algos.PCAOptions{})
			return err
		},
		"exact svd": func(ctx context.Context, s algos.Source) error {
			_, err := algos.StreamSVD(ctx, s, 2, algos.SVDOptions{})
			return err
		},
		"subspace svd": func(ctx context.Context, s algos.Source) error {
			_, err := algos.StreamSVD(ctx, s, 2, algos.SVDOptions{Iterations: 2})
			return err
		},
	}
	for _, method := range streamedMethods {
		calls[string(method)] = func(ctx context.Context, s algos.Source) error {
			withB := eachBlock(s, func(i int, block *algos.Block) { block.B = b.Slice(500*i, 500*i+500, 0, 2) })
			_, err := algos.StreamLeastSquares(ctx, withB, algos.LeastSquaresOptions{Method: method})
			return err
		}
	}
	return calls
}

func TestReadErrorAtAnyBlockIsReturned(t *testing.T) {
	a, b, _ := streamedProblem()
	broken := errors.New("the disk failed")
	for name, call := range streamedCalls(b) {
		t.Run(name, func(t *testing.T) {
			var total int
			testutil.NoError(t, call(t.Context(), eachBlock(denseBlocks(a, 500), func(int, *algos.Block) { total++ })))
			for bad := range total {
				seen := -1
				// Only one read fails, so a call that went on would succeed.
				failing := func(ctx context.Context, yield func(algos.Block) error) error {
					return denseBlocks(a, 500)(ctx, func(block algos.Block) error {
						seen++
						if seen == bad {
							return broken
						}
						return yield(block)
					})
				}
				testutil.ErrorIs(t, call(t.Context(), failing), broken)
			}
		})
	}
}

func TestStreamsStopAtAnyBlock(t *testing.T) {
	a, b, _ := streamedProblem()
	for name, call := range streamedCalls(b) {
		var total int
		testutil.NoError(t, call(t.Context(), eachBlock(denseBlocks(a, 500), func(int, *algos.Block) { total++ })))
		for last := range total {
			ctx, cancel := context.WithCancel(t.Context())
			var seen int
			err := call(ctx, eachBlock(denseBlocks(a, 500), func(int, *algos.Block) {
				if seen++; seen > last {
					cancel()
				}
			}))
			cancel()
			if testutil.ErrorIs(t, err, context.Canceled); seen > last+1 {
				t.Errorf("%s read %d blocks after it was stopped", name, seen-last-1)
			}
		}
	}
}

func TestBadWeightsInALaterPass(t *testing.T) {
	a, b, _ := streamedProblem()
	good := inBlocks(a, b, nil, 500)
	for _, n := range []int{0, 501} {
		bad := eachBlock(good, func(_ int, block *algos.Block) { block.Weights = make([]float64, n) })
		_, err := algos.StreamLeastSquares(t.Context(), turning(good, 2, bad), algos.LeastSquaresOptions{})
		testutil.ErrorIs(t, err, randla.ErrShape, "weights")
	}
}

func TestOnePassLocatesANaN(t *testing.T) {
	a, b, weights := streamedProblem()
	b.Set(501, 1, math.NaN())
	for _, w := range [][]float64{nil, weights} {
		_, err := algos.StreamLeastSquares(t.Context(), inBlocks(a, b, w, 500), algos.LeastSquaresOptions{Method: algos.SketchAndSolve})
		testutil.ErrorIs(t, err, randla.ErrNotFinite, "B that starts in row 500 holds NaN in row 1, column 1")
	}
}

// Every method solves a consistent problem exactly, the one-pass sketch too.
func TestStreamedFitAtAnyScale(t *testing.T) {
	const n, d, height = 400, 4, 100
	for _, c := range []struct {
		first, rest float64
		targets     int
		sparse      bool
	}{{1, 1, 70, false}, {1, 1, 3, true}, {0, 1, 1, true}, {0, 1e200, 1, false}, {1e-200, 1e-200, 2, false}, {1e-200, 1e150, 1, true}, {1e150, 1e-200, 1, false}} {
		a, want := testutil.Random(n, d, 1), testutil.Random(d, c.targets, 2)
		a.Apply(func(i, j int, v float64) float64 {
			if c.sparse && (i+j)%3 > 0 {
				return 0
			}
			return v * map[bool]float64{true: c.first, false: c.rest}[i < height]
		}, a)
		for _, intercept := range []float64{0, max(c.first, c.rest)} {
			b := testutil.Product(a, want)
			b.Add(b, testutil.Filled(n, c.targets, intercept))
			source := eachBlock(denseProblem(a, b, height), func(_ int, block *algos.Block) {
				if c.sparse {
					block.A, block.B = testutil.CSR(block.A), testutil.CSR(block.B)
				}
			})
			for _, method := range streamedMethods {
				fit, err := algos.StreamLeastSquares(t.Context(), source, algos.LeastSquaresOptions{Method: method, Intercept: intercept != 0})
				testutil.NoError(t, err)
				if !mat.EqualApprox(fit.X, want, 1e-12) || !fit.Converged || intercept != 0 && math.Abs(fit.Intercept[c.targets-1]/intercept-1) > 1e-12 {
					t.Errorf("%s on %+v: got %+v", method, c, fit)
				}
			}
		}
	}
}

// Rounding in a million terms must not pass for rank.
func TestStreamedRankOfManyRows(t *testing.T) {
	const height = 1000
	blocks := 1000
	if testutil.Brief() {
		blocks = 50
	}
	a, b := testutil.Rounded(testutil.Random(height, 4, 1)), testutil.Random(height, 1, 2)
	for i := range height {
		a.Set(i, 2, a.At(i, 0)+a.At(i, 1))
		a.Set(i, 3, 0.1)
	}
	source := func(_ context.Context, yield func(algos.Block) error) (err error) {
		for i := 0; i < blocks && err == nil; i++ {
			err = yield(algos.Block{A: a, B: b})
		}
		return err
	}
	want, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{Intercept: true})
	testutil.NoError(t, err)
	for _, method := range []algos.Method{algos.Auto, algos.SketchAndPrecondition, algos.SketchAndSolve} {
		fit, err := algos.StreamLeastSquares(t.Context(), source, algos.LeastSquaresOptions{Method: method, Intercept: true})
		testutil.NoError(t, err)
		if !mat.EqualApprox(fit.X, want.X, map[bool]float64{true: 1, false: 1e-10}[fit.Estimated]) || fit.Rank != 2 || !fit.Converged {
			t.Errorf("%s: got %+v with x = %v, want %v", method, fit, fit.X.RawMatrix().Data, want.X.RawMatrix().Data)
		}
	}
}

func TestStreamedSpectraOfOddSources(t *testing.T) {
	const k, height = 3, 4
	for _, c := range []struct {
		n, d        int
		first, rest float64
	}{{3, 40, 1, 1}, {7, 40, 1, 1}, {60, 3, 1, 1}, {60, 30, 0, 1}, {60, 30, 1e-250, 1e100}, {60, 30, 1e100, 1e-250}} {
		a := testutil.WithSpectrum(c.n, c.d, geometricValues(min(c.n, c.d), 0.5), 1)
		a.Apply(func(i, _ int, v float64) float64 {
			return v * map[bool]float64{true: c.first, false: c.rest}[i < height]
		}, a)
		var oracle mat.SVD
		oracle.Factorize(a, mat.SVDNone)
		pca, err := algos.PCA(t.Context(), a, k-1, algos.PCAOptions{Method: algos.Exact})
		testutil.NoError(t, err)
		sparse := eachBlock(denseBlocks(a, height), func(_ int, b *algos.Block) { b.A = testutil.CSR(b.A) })
		for _, source := range []algos.Source{denseBlocks(a, height), sparse} {
			for _, method := range []algos.Method{algos.Exact, algos.Subspace} {
				svd, err := algos.StreamSVD(t.Context(), source, k, algos.SVDOptions{Method: method})
				testutil.NoError(t, err)
				testutil.Close(t, testutil.Column(svd.S), testutil.Column(oracle.Values(nil)[:k]), 1e-9)
				if !svd.Converged {
					t.Errorf("%s on %+v: got %+v", method, c, svd)
				}
			}
			for _, method := range []algos.Method{algos.Covariance, algos.Sketched} {
				model, err := algos.StreamPCA(t.Context(), source, k-1, algos.PCAOptions{Method: method})
				testutil.NoError(t, err)
				testutil.Close(t, testutil.Column(model.Ratios), testutil.Column(pca.Ratios), 1e-9)
			}
		}
	}
	for _, method := range []algos.Method{algos.Exact, algos.Subspace} {
		_, err := algos.StreamSVD(t.Context(), denseBlocks(testutil.Filled(50, 20, 1e308), 9), 1, algos.SVDOptions{Method: method})
		testutil.ErrorIs(t, err, randla.ErrNotFinite, "scale the data")
		_, err = algos.StreamSVD(t.Context(), denseBlocks(testutil.Random(2, 20, 1), 9), 3, algos.SVDOptions{Method: method})
		testutil.ErrorIs(t, err, randla.ErrArgument, "2 rows")
	}
}

// For a small problem, Auto first tries QR without refinement, and keeps the answer if it
// passes a check. The method QR always reveals the rank and refines. The two must agree.
func TestSmallProblemsMatchTheGeneralPath(t *testing.T) {
	ctx := t.Context()
	rapid.Check(t, func(t *rapid.T) {
		d, seed := rapid.IntRange(1, 32).Draw(t, "d"), rapid.Uint64().Draw(t, "seed")
		n, digits := d+rapid.IntRange(1, 90).Draw(t, "more"), rapid.Float64Range(0, 12).Draw(t, "digits")
		a := testutil.WithSpectrum(n, d, geometricValues(d, math.Pow(10, -digits/float64(d))), seed)
		b, noise := testutil.Product(a, testutil.Random(d, 1, seed+1)), testutil.Random(n, 1, seed+2)
		noise.Scale(rapid.SampledFrom([]float64{0, 1e-8, 1}).Draw(t, "noise"), noise)
		b.Add(b, noise)
		sizes := rapid.SampledFrom([]float64{1, 1, 1e-55, 1e55, 1e-170, 1e120})
		a.Scale(sizes.Draw(t, "size of A"), a)
		b.Scale(sizes.Draw(t, "size of b"), b)
		got, err := algos.LeastSquares(ctx, a, b, algos.LeastSquaresOptions{})
		testutil.NoError(t, err)
		want, err := algos.LeastSquares(ctx, a, b, algos.LeastSquaresOptions{Method: algos.QR})
		testutil.NoError(t, err)
		gap := testutil.Product(a, got.X)
		gap.Sub(gap, testutil.Product(a, want.X))
		bound := 1e-14 * (mat.Norm(b, 2) + want.Condition*want.Residual + mat.Norm(a, 2)*mat.Norm(want.X, 2))
		if !(mat.Norm(gap, 2) <= bound && math.Abs(got.Residual-want.Residual) <= bound && got.BackwardError <= 1e-14) ||
			got.Rank != want.Rank || !got.Converged || math.Abs(math.Log(got.Condition/want.Condition)) > 2 {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}
