package algos_test

import (
	"cmp"
	"encoding/hex"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func TestWeightedPCAAgreesWithGonum(t *testing.T) {
	const n, d, k = 90, 7, 3
	a := shiftedData(n, d, 100)
	weights := generate(n, func(i int) float64 { return 0.75 * float64(i%4) })
	var (
		pc      stat.PC
		vectors mat.Dense
	)
	pc.PrincipalComponents(a, weights)
	pc.VectorsTo(&vectors)
	check := func(m *algos.PCAModel, err error) {
		t.Helper()
		testutil.NoError(t, err)
		for i, want := range pc.VarsTo(nil)[:k] {
			wantNineDigits(t, "a variance", m.Variances[i], want)
			wantNineDigits(t, "a cosine", math.Abs(mat.Dot(m.Components.RowView(i), vectors.ColView(i))), 1)
		}
		wantNineDigits(t, "a mean", m.Mean[2], stat.Mean(mat.Col(nil, 2, a), weights))
	}
	eachSVDMethod(t, func(t *testing.T, method algos.Method) {
		for _, x := range []mat.Matrix{a, testutil.CSR(a)} {
			check(algos.PCA(t.Context(), x, k, algos.PCAOptions{Method: method, Weights: weights}))
		}
	})
	check(algos.StreamPCA(t.Context(), inBlocks(a, nil, weights, n), k, algos.PCAOptions{}))

	var total *algos.PCAAccumulator
	for first := 0; first < n; first += 30 {
		part, err := algos.NewPCAAccumulator(d, k, algos.PCAOptions{})
		testutil.NoError(t, err)
		testutil.NoError(t, part.AddWeighted(a.Slice(first, first+30, 0, d), weights[first:first+30]))
		loaded := new(algos.PCAAccumulator)
		if testutil.NoError(t, loaded.UnmarshalBinary(savedAccumulator(t, part))); total != nil {
			testutil.NoError(t, loaded.Merge(total))
		}
		total = loaded
	}
	check(total.Model(t.Context(), k, algos.PCAOptions{}))
}

func TestHeavyRowMakesNoColumnConstant(t *testing.T) {
	a := testutil.Rounded(mapElements(testutil.Random(300, 5, 1), func(_, _ int, v float64) float64 { return 100 + v/10 }))
	single, err := matrix.Dense32CopyOf(a)
	testutil.NoError(t, err)
	opts := algos.PCAOptions{Weights: generate(300, func(i int) float64 { return 1 + 1e12*oneIf(i == 0) })}
	want, err := algos.PCA(t.Context(), a, 2, opts)
	testutil.NoError(t, err)
	got, err := algos.PCA(t.Context(), single, 2, opts)
	testutil.NoError(t, err)
	notAbove(t, "the error of the last variance", math.Abs(got.Variances[1]/want.Variances[1]-1), 1e-4)
}

func TestSavedWeightedAccumulator(t *testing.T) {
	c, err := algos.NewPCAAccumulator(2, 1, algos.PCAOptions{})
	testutil.NoError(t, err)
	testutil.NoError(t, c.AddWeighted(mat.NewDense(4, 2, []float64{2, 7, 2, 7, 0, 3, 0, 3}), []float64{4, 4, 4, 4}))
	testutil.Golden(t, "pca_accumulator_v2", hex.EncodeToString(savedAccumulator(t, c))+"\n")
}

func TestProjector(t *testing.T) {
	const n, d, k = 50, 37, 5
	for _, offset := range []float64{0, 1e4} {
		a := testutil.Rounded(shiftedData(n, d, offset))
		for _, opts := range []algos.PCAOptions{{}, {Standardize: true, Whiten: true}} {
			m := mustPCA(t, a, k, opts)
			want := mapElements(testutil.Product(centredCopy(a, opts.Standardize), m.Components.T()), func(_, j int, v float64) float64 {
				if opts.Whiten {
					return v / math.Sqrt(m.Variances[j])
				}
				return v
			})
			batch, err := matrix.NewDense32(n, k, nil)
			testutil.NoError(t, cmp.Or(err, m.Transform(batch, singleOf(a))))
			notAbove(t, "the error in float32", distanceOf(batch, want), 1e-6*mat.Norm(want, 2))

			p, err := m.Projector()
			testutil.NoError(t, err)
			m.Components.Zero() // The projector has its own copy.
			row, row32, scores, scores32 := a.RawRowView(3), make([]float32, d), make([]float64, k), make([]float32, k)
			for j, v := range row {
				row32[j] = float32(v)
			}
			apply := func() error { return cmp.Or(p.Apply64(scores, row), p.Apply(scores32, row32)) }
			testutil.NoError(t, apply())
			testutil.NoAllocations(t, apply)
			notAbove(t, "the error of a row", distanceOf(testutil.Column(scores), want.RowView(3)), 1e-9*mat.Norm(want.RowView(3), 2))
			notAbove(t, "that in float32", distanceOf(testutil.Column(scores32), want.RowView(3)), 1e-6*mat.Norm(want.RowView(3), 2))
			testutil.ErrorIs(t, p.Apply(scores32, scores32), randla.ErrShape)
		}
	}
}

// The rows are many and long enough for their covariance to be formed in float32.
func TestFloat32PCAKeepsItsAccuracy(t *testing.T) {
	testutil.Slow(t)
	const n, d, k = 4000, 200, 40
	for _, decay := range []float64{0.99, 0.8} {
		for _, offset := range []float64{0, 30} {
			a := mapElements(testutil.Random(n, d, 1), func(_, j int, v float64) float64 { return offset + v*math.Pow(decay, float64(j)) })
			got, want := mustPCA(t, singleOf(a), k, algos.PCAOptions{}), mustPCA(t, testutil.Rounded(a), k, algos.PCAOptions{Method: algos.Exact})
			if !got.Converged {
				t.Fatalf("decay %g, offset %g: %s has not converged", decay, offset, got.Method)
			}
			// A singular value lies within its residual, which the default Accuracy limits to
			// 1e-4 of it. A variance is its square.
			for i, variance := range want.Variances {
				wantBetween(t, "a variance", got.Variances[i], variance*(1-2e-4), variance*(1+2e-4))
			}
		}
	}
}
