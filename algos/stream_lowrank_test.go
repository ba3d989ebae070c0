package algos_test

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

func geometricValues(n int, ratio float64) (values []float64) {
	for i := range n {
		values = append(values, math.Pow(ratio, float64(i)))
	}
	return values
}

// denseBlocks is inBlocks for a matrix that float32 cannot hold.
func denseBlocks(a *mat.Dense, height int) algos.Source {
	return func(_ context.Context, yield func(algos.Block) error) (err error) {
		n, d := a.Dims()
		for first := 0; first < n && err == nil; first += height {
			err = yield(algos.Block{A: a.Slice(first, min(n, first+height), 0, d)})
		}
		return err
	}
}

func TestStreamSVDFindsPrescribedValues(t *testing.T) {
	const k = 6
	for _, values := range [][]float64{geometricValues(40, 0.8), geometricValues(12, 0.02), {3, 2}, {0}} {
		for _, size := range []float64{1, 1e150, 1e-150} {
			a, want := testutil.WithSpectrum(300, 40, values, 1), append(slices.Clone(values), make([]float64, k)...)
			a.Scale(size, a)
			for _, method := range []algos.Method{algos.Auto, algos.Subspace} {
				svd, err := algos.StreamSVD(t.Context(), denseBlocks(a, 70), k, algos.SVDOptions{Method: method})
				testutil.NoError(t, err)
				testutil.Close(t, testutil.Product(svd.V.T(), svd.V), testutil.Identity(k), 1e-13)
				image := testutil.Product(a, svd.V)
				image.Scale(1/size, image)
				for i, s := range svd.S {
					if bound := 1e-8*want[i] + 1e-14; !(math.Abs(s/size-want[i]) <= bound && math.Abs(mat.Norm(image.ColView(i), 2)-want[i]) <= bound) {
						t.Errorf("%s at %g: value %d is %g, want %g", method, size, i, s/size, want[i])
					}
				}
				if !svd.Converged || svd.U != nil || svd.Passes != svd.Iterations+1 {
					t.Errorf("%s at %g: got %+v", method, size, svd)
				}
			}
		}
	}
}

func TestStreamSVDSaysHowGoodItIs(t *testing.T) {
	a := testutil.Rounded(testutil.WithSpectrum(300, 60, geometricValues(60, 0.97), 1))
	source := inBlocks(a, nil, nil, 33)
	rough, err := algos.StreamSVD(t.Context(), source, 5, algos.SVDOptions{Iterations: 1})
	testutil.NoError(t, err)
	rest := testutil.Product(testutil.Product(a, rough.V), rough.V.T())
	rest.Sub(a, rest)
	if want := mat.Norm(rest, 2) / mat.Norm(a, 2); rough.Converged || rough.Passes != 2 || math.Abs(rough.Error-want) > 1e-10 {
		t.Errorf("got %+v, want an error of %g", rough, want)
	}
	got, err := algos.StreamSVD(t.Context(), source, 0, algos.SVDOptions{Tolerance: 0.5})
	testutil.NoError(t, err)
	want, err := algos.SVD(t.Context(), a, 0, algos.SVDOptions{Tolerance: 0.5, Method: algos.Exact})
	testutil.NoError(t, err)
	testutil.Close(t, got.V, want.V, 1e-10)
	_, err = algos.StreamSVD(t.Context(), turning(source, 1, inBlocks(rest, nil, nil, 33)), 5, algos.SVDOptions{Iterations: 1})
	testutil.ErrorIs(t, err, randla.ErrChanged)
	for _, k := range []int{-1, 0, 61} {
		_, err = algos.StreamSVD(t.Context(), source, k, algos.SVDOptions{})
		testutil.ErrorIs(t, err, randla.ErrArgument, "rank")
	}
}

func accumulated(t testutil.T, a mat.Matrix, k int, opts algos.PCAOptions) *algos.PCAAccumulator {
	_, d := a.Dims()
	c, err := algos.NewPCAAccumulator(d, k, opts)
	testutil.NoError(t, err)
	testutil.NoError(t, c.Add(a))
	return c
}

func savedAccumulator(t testutil.T, c *algos.PCAAccumulator) []byte {
	data, err := c.MarshalBinary()
	testutil.NoError(t, err)
	return data
}

// The data has rank 5, which a sketch sees whole, and a mean that dwarfs its spread.
func TestMergedAccumulatorsGiveThePCA(t *testing.T) {
	const n, d, k = 120, 50, 3
	a := testutil.WithSpectrum(n, d, geometricValues(5, 0.5), 1)
	a.Add(a, testutil.Filled(n, d, 1e4))
	ctx := t.Context()
	rapid.Check(t, func(t *rapid.T) {
		opts := algos.PCAOptions{Method: algos.Exact, Standardize: rapid.Bool().Draw(t, "standardize")}
		want, err := algos.PCA(ctx, a, k, opts)
		testutil.NoError(t, err)
		opts.Method, opts.Seed = rapid.SampledFrom([]algos.Method{algos.Auto, algos.Sketched}).Draw(t, "method"), rapid.Uint64().Draw(t, "seed")
		cuts := slices.Compact(slices.Sorted(slices.Values(append(rapid.SliceOfN(rapid.IntRange(0, n), 0, 6).Draw(t, "cuts"), 0, n))))
		var parts []*algos.PCAAccumulator
		for i, end := range cuts[1:] {
			parts = append(parts, accumulated(t, a.Slice(cuts[i], end, 0, d), k, opts))
		}
		for parts = rapid.Permutation(parts).Draw(t, "order"); len(parts) > 1; parts = parts[1:] {
			var received algos.PCAAccumulator
			testutil.NoError(t, received.UnmarshalBinary(savedAccumulator(t, parts[0])))
			testutil.NoError(t, parts[rapid.IntRange(1, len(parts)-1).Draw(t, "into")].Merge(&received))
		}
		got, err := parts[0].Model(ctx, k, opts)
		testutil.NoError(t, err)
		testutil.Close(t, got.Components, want.Components, 1e-7)
		testutil.Close(t, testutil.Column(got.Variances), testutil.Column(want.Variances), 1e-8)
		testutil.Close(t, testutil.Column(got.Mean), testutil.Column(want.Mean), 1e-14)
		if !got.Converged || got.Samples != n {
			t.Fatalf("got %+v", got)
		}
	})
}

func TestStreamPCAReportsWhatItMisses(t *testing.T) {
	a := testutil.Rounded(testutil.WithSpectrum(400, 150, geometricValues(150, 0.93), 1))
	want, err := algos.PCA(t.Context(), a, 4, algos.PCAOptions{Method: algos.Exact})
	testutil.NoError(t, err)
	got, err := algos.StreamPCA(t.Context(), inBlocks(a, nil, nil, 37), 4, algos.PCAOptions{Method: algos.Sketched})
	testutil.NoError(t, err)
	for i, ratio := range got.Ratios {
		if lack := want.Ratios[i] - ratio; lack < 0 || lack > got.Unseen || got.Unseen > 0.03 || got.Converged {
			t.Errorf("ratio %d lacks %g, with %g unseen and converged %t", i, lack, got.Unseen, got.Converged)
		}
	}
	steep := testutil.WithSpectrum(50, 3, []float64{1, 1e-2, 1e-8}, 1)
	if got, err = algos.StreamPCA(t.Context(), denseBlocks(steep, 9), 3, algos.PCAOptions{}); err != nil || got.Converged {
		t.Errorf("a variance that squaring lost gives %+v and %v", got, err)
	}
	steep.Scale(1e-170, steep)
	_, err = algos.StreamPCA(t.Context(), denseBlocks(steep, 9), 1, algos.PCAOptions{})
	testutil.ErrorIs(t, err, randla.ErrNotFinite, "scale the data")
}

// goldenAccumulator has sums that are exact, so its bytes are the same everywhere.
func goldenAccumulator(t testutil.T) *algos.PCAAccumulator {
	return accumulated(t, mat.NewDense(4, 2, []float64{2, 7, 2, 7, 0, 3, 0, 3}), 1, algos.PCAOptions{})
}

func TestSavedAccumulator(t *testing.T) {
	c := goldenAccumulator(t)
	data := savedAccumulator(t, c)
	testutil.Golden(t, "pca_accumulator_v1", hex.EncodeToString(data)+"\n")
	for i := range data {
		flipped := slices.Clone(data)
		flipped[i] ^= 1
		testutil.ErrorIs(t, c.UnmarshalBinary(flipped), randla.ErrFormat)
		testutil.ErrorIs(t, c.UnmarshalBinary(data[:i]), randla.ErrFormat)
	}
	sketched := func(seed uint64) *algos.PCAAccumulator {
		return accumulated(t, testutil.Identity(2), 1, algos.PCAOptions{Method: algos.Sketched, Seed: seed})
	}
	testutil.ErrorIs(t, c.Add(testutil.Filled(1, 2, math.Inf(1))), randla.ErrNotFinite)
	testutil.ErrorIs(t, c.Add(testutil.Identity(3)), randla.ErrShape)
	testutil.ErrorIs(t, c.Merge(sketched(0)), randla.ErrShape)
	testutil.ErrorIs(t, c.Merge(nil), randla.ErrEmpty)
	testutil.ErrorIs(t, sketched(1).Merge(sketched(2)), randla.ErrArgument, "seeds")
	if !slices.Equal(savedAccumulator(t, c), data) {
		t.Error("a refused call changed the accumulator")
	}
}

func FuzzUnmarshalAccumulator(f *testing.F) {
	data := savedAccumulator(f, goldenAccumulator(f))
	f.Add(data[:len(data)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		var c algos.PCAAccumulator
		data := binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.ChecksumIEEE(body))
		if err := c.UnmarshalBinary(data); err != nil {
			testutil.ErrorIs(t, err, randla.ErrFormat)
		} else if !slices.Equal(savedAccumulator(t, &c), data) {
			t.Error("the accumulator does not save as it was read")
		}
	})
}
