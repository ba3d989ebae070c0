package algos_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// flipped returns v with every other column negated and scaled.
func flipped(v mat.Matrix) *mat.Dense {
	return mapElements(mat.DenseCopyOf(v), func(_, j int, x float64) float64 { return x * (1 - 4*float64(j%2)) })
}

func checkAligned(t *testing.T, got, start mat.Matrix) {
	t.Helper()
	products := testutil.Product(got.T(), start)
	for i := range min(products.Dims()) {
		if !(products.At(i, i) > 0) {
			t.Errorf("vector %d has the product %g with its start", i, products.At(i, i))
		}
	}
}

func TestStartKeepsSignsAndAccuracy(t *testing.T) {
	const k = 6
	for _, shape := range [][2]int{{210, 150}, {105, 300}} {
		a := testutil.WithSpectrum(shape[0], shape[1], fallingBy(100, 0.8), 1)
		previous, err := algos.SVD(t.Context(), a.Slice(0, shape[0]*20/21, 0, shape[1]), 30, algos.SVDOptions{})
		testutil.NoError(t, err)
		for _, count := range []int{2, k, 30} {
			start := flipped(previous.V.Slice(0, shape[1], 0, count))
			check := func(t *testing.T, got *algos.SVDResult, err error) {
				t.Helper()
				testutil.NoError(t, err)
				checkAligned(t, got.V, start)
				wantNineDigits(t, "the last value", got.S[k-1], math.Pow(0.8, k-1))
			}
			eachSVDMethod(t, func(t *testing.T, method algos.Method) {
				got, err := algos.SVD(t.Context(), testutil.CSR(a), k, algos.SVDOptions{Method: method, Start: start})
				check(t, got, err)
				checkAligned(t, got.U, testutil.Product(a, got.V))
				model, err := algos.PCA(t.Context(), a, k, algos.PCAOptions{Method: method, Start: start.T()})
				testutil.NoError(t, err)
				checkAligned(t, model.Components.T(), start)
			})
			got, err := algos.StreamSVD(t.Context(), sparseBlocks(testutil.CSR(a), nil, nil, 10, true), k, algos.SVDOptions{Method: algos.Subspace, Start: start})
			check(t, got, err)
			model, err := algos.StreamPCA(t.Context(), sparseBlocks(testutil.CSR(a), nil, nil, 10, true), k, algos.PCAOptions{Start: start.T()})
			testutil.NoError(t, err)
			checkAligned(t, model.Components.T(), start)
		}
	}
}

func TestStartSavesSteps(t *testing.T) {
	a := testutil.WithSpectrum(300, 200, fallingBy(200, 0.97), 1)
	exact, err := algos.SVD(t.Context(), a, 10, algos.SVDOptions{Method: algos.Exact})
	testutil.NoError(t, err)
	got, err := algos.SVD(t.Context(), a, 10, algos.SVDOptions{Iterations: algos.None, Start: exact.V})
	testutil.NoError(t, err)
	wantNineDigits(t, "the last value", got.S[9], exact.S[9])
}

// New documents in new words have vectors that are exactly orthogonal to the old ones.
func TestStartHidesNoLargerValue(t *testing.T) {
	const n, k = 400, 3
	a, start := mat.NewDense(n, n, nil), mat.NewDense(n, k, nil)
	for i := range n {
		a.Set(i, i, 1/math.Sqrt(float64(1+i)))
	}
	for j := range k {
		start.Set(j+1, j, 1)
	}
	eachSVDMethod(t, func(t *testing.T, method algos.Method) {
		got, err := algos.SVD(t.Context(), testutil.CSR(a), k, algos.SVDOptions{Method: method, Start: start})
		testutil.NoError(t, err)
		wantNineDigits(t, "the first value", got.S[0], 1)
	})
	got, err := algos.SVD(t.Context(), a, k, algos.SVDOptions{Iterations: 1, Oversample: algos.None, Start: start})
	if testutil.NoError(t, err); got.Converged {
		t.Errorf("the values %v count as converged", got.S)
	}
}

func TestBadStartIsRefused(t *testing.T) {
	a := testutil.Random(9, 4, 1)
	_, err := algos.SVD(t.Context(), a, 2, algos.SVDOptions{Start: testutil.Random(3, 2, 1)})
	testutil.ErrorIs(t, err, randla.ErrShape, "Start is 3×2", "4 rows")
	_, err = algos.PCA(t.Context(), a, 2, algos.PCAOptions{Start: testutil.Random(4, 2, 1)})
	testutil.ErrorIs(t, err, randla.ErrShape, "4 columns")
	_, err = algos.SVD(t.Context(), a, 2, algos.SVDOptions{Start: testutil.Filled(4, 2, math.NaN())})
	testutil.ErrorIs(t, err, randla.ErrNotFinite, "Start")
	_, err = algos.StreamPCA(t.Context(), inBlocks(a, nil, nil, 5), 2, algos.PCAOptions{Start: testutil.Filled(2, 4, 0)})
	testutil.ErrorIs(t, err, randla.ErrArgument, "vector 0 of Start")
}
