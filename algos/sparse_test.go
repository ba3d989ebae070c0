package algos_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// sparseBlocks yields every tenth block as a dense one, if mixed is set. b and weights may be nil.
func sparseBlocks(a *matrix.CSR, b *mat.Dense, weights []float64, height int, mixed bool) algos.Source {
	return func(_ context.Context, yield func(algos.Block) error) error {
		rows, _ := a.Dims()
		for from := 0; from < rows; from += height {
			to := min(from+height, rows)
			part, err := a.SliceRows(from, to)
			if err != nil {
				return err
			}
			block := algos.Block{A: part}
			if mixed && from/height%10 == 9 {
				block.A = mat.DenseCopyOf(part)
			}
			if b != nil {
				block.B = b.Slice(from, to, 0, b.RawMatrix().Cols)
			}
			if weights != nil && slices.ContainsFunc(weights[from:to], func(w float64) bool { return w != 1 }) {
				block.Weights = weights[from:to]
			}
			if err := yield(block); err != nil {
				return err
			}
		}
		return nil
	}
}

func TestSparseStreamsMatchDenseOnes(t *testing.T) {
	testutil.Slow(t)
	const n, d, k = 900, 120, 4
	text, b := documents(n, d, 3), testutil.Random(n, 2, 1)
	for _, a := range []*matrix.CSR{text, withTimestamps(text)} {
		for _, weights := range [][]float64{nil, generate(n, func(i int) float64 { return []float64{1, 1, 0, 0.25, 3}[i%5] })} {
			whole := mat.DenseCopyOf(a)
			for _, height := range []int{1, 7, n} {
				for _, method := range []algos.Method{algos.Covariance, algos.Sketched} {
					opts := algos.PCAOptions{Method: method}
					want, err := algos.StreamPCA(t.Context(), inBlocks(whole, nil, weights, n), k, opts)
					testutil.NoError(t, err)
					source := sparseBlocks(a, nil, weights, height, height == 7)
					streamed, err := algos.StreamPCA(t.Context(), source, k, opts)
					testutil.NoError(t, err)
					for _, got := range []*algos.PCAModel{streamed, accumulatedInHalves(t, source, d, k, opts)} {
						wantNineDigits(t, "the last variance", got.Variances[k-1], want.Variances[k-1])
						wantNineDigits(t, "a mean", got.Mean[0], want.Mean[0])
						testutil.Close(t, got.Components, want.Components, 1e-8)
					}
				}
				opts := algos.LeastSquaresOptions{Ridge: 1, Intercept: true}
				got, err := algos.StreamLeastSquares(t.Context(), sparseBlocks(a, b, weights, height, height == 7), opts)
				testutil.NoError(t, err)
				opts.Weights = weights
				want, err := algos.LeastSquares(t.Context(), whole, b, opts)
				testutil.NoError(t, err)
				testutil.Close(t, got.X, want.X, 1e-8)
			}
		}
	}
}

// accumulatedInHalves deals the blocks to two accumulators, and merges them while rows may be waiting.
func accumulatedInHalves(t *testing.T, source algos.Source, d, k int, opts algos.PCAOptions) *algos.PCAModel {
	t.Helper()
	var halves [2]*algos.PCAAccumulator
	for i := range halves {
		var err error
		halves[i], err = algos.NewPCAAccumulator(d, k, opts)
		testutil.NoError(t, err)
	}
	turn := 0
	testutil.NoError(t, source(t.Context(), func(b algos.Block) error { turn++; return halves[turn%2].AddWeighted(b.A, b.Weights) }))
	testutil.NoError(t, halves[0].Merge(halves[1]))
	var loaded algos.PCAAccumulator
	testutil.NoError(t, loaded.UnmarshalBinary(savedAccumulator(t, halves[0])))
	model, err := loaded.Model(t.Context(), k, opts)
	testutil.NoError(t, err)
	return model
}

func TestScreenedComponentsHoldAgainstAllColumns(t *testing.T) {
	const n, d, nonzeros = 1500, 1200, 5
	a := documents(n, d, 8)
	got, err := algos.SparsePCA(t.Context(), a, 3, nonzeros, algos.TruncatedPowerOptions{})
	testutil.NoError(t, err)
	want, err := algos.SparsePCA(t.Context(), mat.DenseCopyOf(a), 3, nonzeros, algos.TruncatedPowerOptions{})
	testutil.NoError(t, err)
	notAbove(t, "the variance without screening", floats.Sum(want.Variances), 1.01*floats.Sum(got.Variances))

	// A column of little variance follows the first, and belongs in its component. Another group of
	// such columns makes a component together, although each varies less than hundreds of others.
	random := testutil.Rand(1)
	planted := mapElements(mat.NewDense(n, d, nil), func(i, j int, _ float64) float64 {
		switch {
		case j == 0:
			return 10 * oneIf(i%10 == 0)
		case j == d-1:
			return 0.5 * oneIf(i%10 == 0)
		case j >= d-1-nonzeros:
			return 0.95 * oneIf(i%10 == 1)
		}
		return oneIf(j < 300 && random.IntN(9) == 0)
	})
	got, err = algos.SparsePCA(t.Context(), testutil.CSR(planted), 2, nonzeros, algos.TruncatedPowerOptions{})
	testutil.NoError(t, err)
	if got.Components.At(0, d-1) == 0 || got.Components.At(1, d-2) == 0 {
		t.Errorf("the components miss the planted columns, and have the variances %v", got.Variances)
	}
}

// The best component has two columns of large variance, and eight that vary less than the noise.
func TestScreeningFindsAComponentThatBeginsInTheSet(t *testing.T) {
	const n, d = 2000, 1000
	random := testutil.Rand(1)
	a := mapElements(mat.NewDense(n, d, nil), func(i, j int, _ float64) float64 {
		switch {
		case j == 0:
			return oneIf(i%10 == 0) / 0.3
		case j <= 2:
			return oneIf(i%10 == 1) * math.Sqrt(0.45) / 0.3
		case j <= 10:
			return oneIf(i%10 == 1) * math.Sqrt(0.065) / 0.3
		}
		return 2.9 * oneIf(random.IntN(100) == 0)
	})
	got, err := algos.SparsePCA(t.Context(), testutil.CSR(a), 1, 10, algos.TruncatedPowerOptions{})
	testutil.NoError(t, err)
	wantBetween(t, "the variance", got.Variances[0], 1.4, 1.5)
}

func TestBlocksLoseNoDigitsToALargeMean(t *testing.T) {
	const n, d = 600, 40
	near := mapElements(mat.DenseCopyOf(documents(n, d, 1)), func(i, j int, v float64) float64 { return v + oneIf(j == 0)*float64(i*i%9) })
	far := mapElements(mat.DenseCopyOf(near), func(_, j int, v float64) float64 { return v + oneIf(j == 0)*1.7e12 })
	want, err := algos.PCA(t.Context(), near, 1, algos.PCAOptions{})
	testutil.NoError(t, err)
	for _, mixed := range []bool{false, true} {
		got, err := algos.StreamPCA(t.Context(), sparseBlocks(testutil.CSR(far), nil, nil, 7, mixed), 1, algos.PCAOptions{})
		testutil.NoError(t, err)
		notAbove(t, "the error of the variance", math.Abs(got.Variances[0]/want.Variances[0]-1), 1e-8)
	}
}

func TestSparseKMeansMatchesDense(t *testing.T) {
	for _, a := range []*matrix.CSR{documents(200, 400, 4), withTimestamps(documents(200, 400, 4))} {
		got, err := algos.KMeans(t.Context(), a, 6, algos.KMeansOptions{Tolerance: 1e-15})
		testutil.NoError(t, err)
		want, err := algos.KMeans(t.Context(), mat.DenseCopyOf(a), 6, algos.KMeansOptions{Start: got.Centers, MaxIterations: 1})
		testutil.NoError(t, err)
		wantNineDigits(t, "the inertia", got.Inertia, want.Inertia)
		testutil.Close(t, got.Centers, want.Centers, 1e-12)
	}
}

// Hashed features have far more columns than entries.
func TestKernelsOfSparsePointsIgnoreEmptyColumns(t *testing.T) {
	const n, used, d = 300, 500, 1 << 24
	narrow := documents(n, used, 5)
	indptr, indices, data := narrow.RawArrays()
	spread := slices.Clone(indices)
	for p := range spread {
		spread[p] *= d / used
	}
	wide, err := matrix.NewCSR(n, d, indptr, spread, data)
	testutil.NoError(t, err)
	for _, kind := range []algos.KernelKind{algos.GaussianKernel, algos.LaplaceKernel, algos.PolynomialKernel} {
		var features [2]mat.Dense
		var entries [2]float64
		for i, x := range []mat.Matrix{narrow, wide} {
			bytes := allocated(t, func() error {
				k, err := algos.NewKernelMatrix(x, algos.Kernel{Kind: kind, Gamma: 0.05})
				if err != nil {
					return err
				}
				found, err := algos.Nystrom(t.Context(), k, 50, algos.NystromOptions{})
				if entries[i] = k.At(1, 2); err != nil {
					return err
				}
				return found.Model.Transform(&features[i], x)
			})
			notAbove(t, "the bytes allocated", bytes, d)
		}
		notAbove(t, "the difference of an entry", math.Abs(entries[0]-entries[1]), 1e-13)
		testutil.Close(t, &features[1], &features[0], 1e-9)
	}
}
