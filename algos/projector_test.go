package algos_test

import (
	"encoding/hex"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/saved"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// documents returns rows of a few words, of which those with low numbers are the most frequent.
func documents(rows, words, length int) *matrix.CSR {
	random := testutil.Rand(7)
	var is, js []int
	var values []float64
	for i := range rows {
		for range random.IntN(2 * length) {
			word := int(math.Pow(float64(words), random.Float64())) - 1
			is, js, values = append(is, i, i), append(js, word, word^(i%2)%words), append(values, 1, float64(1+i%3)/4)
		}
	}
	a, err := matrix.NewCSRFromTriplets(rows, words, is, js, values)
	if err != nil {
		panic(err)
	}
	return a
}

// withTimestamps returns a with its last column full, and far from zero.
func withTimestamps(a mat.Matrix) *matrix.CSR {
	_, d := a.Dims()
	return testutil.CSR(mapElements(mat.DenseCopyOf(a), func(i, j int, v float64) float64 {
		if j == d-1 {
			return 0x1p23 + float64(i%5)
		}
		return v
	}))
}

func scoresOf(m *algos.PCAModel, a mat.Matrix) *mat.Dense {
	centred := mapElements(mat.DenseCopyOf(a), func(_, j int, v float64) float64 {
		if m.Scale != nil {
			return (v - m.Mean[j]) / m.Scale[j]
		}
		return v - m.Mean[j]
	})
	return mapElements(testutil.Product(centred, m.Components.T()), func(_, i int, v float64) float64 {
		if m.Whiten {
			return v / math.Sqrt(m.Variances[i])
		}
		return v
	})
}

type sparseRowMaps struct {
	double func(dst []float64, indices []int, values []float64) error
	single func(dst []float32, indices []int, values []float32) error
	batch  func(dst mat.Mutable, a mat.Matrix) error
}

func mapsOf(p *algos.Projector) sparseRowMaps {
	return sparseRowMaps{p.ApplySparse64, p.ApplySparse, p.Transform}
}

func narrowed(x []float64) []float32 {
	y := make([]float32, len(x))
	for i, v := range x {
		y[i] = float32(v)
	}
	return y
}

func (m sparseRowMaps) check(t *testing.T, a *matrix.CSR, want *mat.Dense) {
	t.Helper()
	rows, k := want.Dims()
	got, got32, size := make([]float64, k), make([]float32, k), mat.Norm(want, 2)/math.Sqrt(float64(rows))
	for i := range rows {
		indices, values := a.RawRow(i)
		// The last value comes again in two halves, out of order.
		if n := len(indices); n > 0 {
			indices, values = append([]int{indices[n-1]}, indices...), append([]float64{values[n-1] / 2}, values...)
			values[n] /= 2
		}
		testutil.NoError(t, m.double(got, indices, values))
		testutil.NoError(t, m.single(got32, indices, narrowed(values)))
		for j, v := range want.RawRowView(i) {
			notAbove(t, "the error of a score", math.Abs(got[j]-v), 1e-12*size)
			notAbove(t, "the error of a score in float32", math.Abs(float64(got32[j])-v), 1e-4*size)
		}
	}
	for _, height := range []int{1, 3, rows} {
		part, err := a.SliceRows(rows-height, rows)
		testutil.NoError(t, err)
		for _, in := range []mat.Matrix{part, mat.DenseCopyOf(part), testutil.CSR(part.T()).T()} {
			var all mat.Dense
			testutil.NoError(t, m.batch(&all, in))
			all.Sub(&all, want.Slice(rows-height, rows, 0, k))
			notAbove(t, "the error of a batch", mat.Norm(&all, 2), 1e-11*size)
		}
	}
	indices, values := a.RawRow(rows - 1)
	values32 := narrowed(values)
	testutil.NoAllocations(t, func() error { return m.double(got, indices, values) })
	testutil.NoAllocations(t, func() error { return m.single(got32, indices, values32) })
}

func TestSparseRowsThroughEveryModel(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		text := documents(60, 200, 4)
		for _, a := range []*matrix.CSR{text, withTimestamps(text)} {
			for _, k := range []int{1, 5, 20} {
				for _, opts := range []algos.PCAOptions{{}, {Standardize: true, Whiten: true}} {
					model, err := algos.PCA(t.Context(), a, k, opts)
					testutil.NoError(t, err)
					p, err := model.Projector()
					testutil.NoError(t, err)
					mapsOf(p).check(t, a, scoresOf(model, a))
					sparseRowMaps{p.ApplySparse64, p.ApplySparse, model.Transform}.check(t, a, scoresOf(model, a))
				}

				svd, err := algos.SVD(t.Context(), a, k, algos.SVDOptions{})
				testutil.NoError(t, err)
				p, err := svd.Projector()
				testutil.NoError(t, err)
				mapsOf(p).check(t, a, testutil.Product(a, svd.V))

				linear := &algos.LinearModel{X: testutil.Random(200, k+1, 1).Slice(0, 200, 0, k).(*mat.Dense), Intercept: testutil.Values[float64](k, 2)}
				want := mapElements(testutil.Product(a, linear.X), func(_, j int, v float64) float64 { return v + linear.Intercept[j] })
				sparseRowMaps{linear.PredictSparse, linear.PredictSparse32, linear.Predict}.check(t, a, want)
			}
			found, err := algos.SparsePCA(t.Context(), a, 3, 4, algos.TruncatedPowerOptions{})
			testutil.NoError(t, err)
			p, err := found.Projector()
			testutil.NoError(t, err)
			mapsOf(p).check(t, a, scoresOf(&algos.PCAModel{Components: found.Components, Mean: found.Mean}, a))
		}
	})
}

func TestBadSparseRowsChangeNothing(t *testing.T) {
	for _, k := range []int{1, 2, 20} {
		v := testutil.Filled(3, k, 2)
		p, err := (&algos.SVDResult{V: v}).Projector()
		testutil.NoError(t, err)
		for _, apply := range []func([]float64, []int, []float64) error{p.ApplySparse64, (&algos.LinearModel{X: v}).PredictSparse} {
			dst := slices.Repeat([]float64{7}, k)
			testutil.ErrorIs(t, apply(dst, []int{0, 3}, []float64{1, 1}), randla.ErrShape, "indices[1] is 3", "0 to 2")
			testutil.ErrorIs(t, apply(dst, []int{-1}, []float64{1}), randla.ErrShape, "is -1")
			testutil.ErrorIs(t, apply(dst, []int{0}, nil), randla.ErrShape, "1 indices for 0 values")
			testutil.ErrorIs(t, apply(dst[1:], nil, nil), randla.ErrShape, "dst has length")
			testutil.ErrorIs(t, apply(dst, []int{0, 1}, []float64{1, math.NaN()}), randla.ErrNotFinite, "NaN")
			testutil.ErrorIs(t, apply(dst, []int{0}, []float64{math.MaxFloat64}), randla.ErrNotFinite)
			if slices.Min(dst) != 7 || slices.Max(dst) != 7 {
				t.Errorf("dst is %v", dst)
			}
		}
	}
	testutil.ErrorIs(t, new(algos.Projector).ApplySparse(nil, nil, nil), randla.ErrEmpty)
	_, err := new(algos.SVDResult).Projector()
	testutil.ErrorIs(t, err, randla.ErrEmpty)
	_, err = new(algos.SparsePCAResult).Projector()
	testutil.ErrorIs(t, err, randla.ErrEmpty)
}

// allocated returns the bytes that work allocates, once the pools are warm.
func allocated(t *testing.T, work func() error) float64 {
	t.Helper()
	testutil.NeedsPools(t)
	least := math.Inf(1)
	for range 3 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		testutil.NoError(t, work())
		runtime.ReadMemStats(&after)
		least = min(least, float64(after.TotalAlloc-before.TotalAlloc))
	}
	return least
}

func TestSmallBatchCopiesNoComponent(t *testing.T) {
	const k, d = 20, 20000
	model := &algos.PCAModel{Components: testutil.Random(k, d, 1), Variances: generate(k, func(int) float64 { return 1 }), Ratios: make([]float64, k), Mean: make([]float64, d)}
	batch, scores := documents(3, d, 10), mat.NewDense(3, k, nil)
	for _, a := range []mat.Matrix{batch, mat.DenseCopyOf(batch)} {
		notAbove(t, "the bytes allocated", allocated(t, func() error { return model.Transform(scores, a) }), 8*k*d/20)
	}
}

func savedProjectors(t testutil.T) (withMean, without []byte) {
	t.Helper()
	model := &algos.PCAModel{
		Components: mat.NewDense(1, 2, []float64{0.6, 0.8}), Variances: []float64{4}, Ratios: []float64{1}, Mean: []float64{1, 1e9},
		Names: []string{"x", "time"}, Metadata: map[string]string{"key": "value"}, Converged: true,
	}
	save := func(p *algos.Projector, err error) []byte {
		testutil.NoError(t, err)
		data, err := p.MarshalBinary()
		testutil.NoError(t, err)
		return data
	}
	return save(model.Projector()), save((&algos.SVDResult{V: mat.NewDense(3, 2, []float64{1, 0, 0, 0.6, 0, 0.8})}).Projector())
}

func TestProjectorSurvivesSaving(t *testing.T) {
	withMean, without := savedProjectors(t)
	testutil.Golden(t, "projector_mean_v1", hex.Dump(withMean))
	testutil.Golden(t, "projector_v1", hex.Dump(without))
	var p algos.Projector
	scores := make([]float64, 2)
	testutil.NoError(t, p.UnmarshalBinary(withMean))
	testutil.NoError(t, p.ApplySparse64(scores[:1], []int{1}, []float64{1e9 + 2}))
	if math.Abs(scores[0]-1) > 1e-15 || !p.Converged || !slices.Equal(p.Names, []string{"x", "time"}) || p.Metadata["key"] != "value" {
		t.Errorf("got the score %v from %+v", scores[0], p)
	}
	testutil.NoError(t, p.UnmarshalBinary(without))
	testutil.NoError(t, p.Apply64(scores, []float64{3, 0, 5}))
	if scores[0] != 3 || scores[1] != 4 || p.Converged || p.Names != nil {
		t.Errorf("got the scores %v from %+v", scores, p)
	}
	for i := range withMean {
		changed := slices.Clone(withMean)
		changed[i] ^= 1
		testutil.ErrorIs(t, p.UnmarshalBinary(changed), randla.ErrFormat)
		testutil.ErrorIs(t, p.UnmarshalBinary(withMean[:i]), randla.ErrFormat)
	}
	if k, d := p.Dims(); k != 2 || d != 3 {
		t.Errorf("damaged data left a projector of %d×%d", k, d)
	}
}

// The checksum is renewed, so that changes reach the body.
func FuzzProjector(f *testing.F) {
	withMean, without := savedProjectors(f)
	f.Add(withMean[:len(withMean)-4])
	f.Add(without[:len(without)-4])
	f.Fuzz(func(t *testing.T, body []byte) {
		var p algos.Projector
		if err := p.UnmarshalBinary(saved.Seal(slices.Clone(body))); err != nil {
			testutil.ErrorIs(t, err, randla.ErrFormat)
			return
		}
		k, d := p.Dims()
		if err := p.ApplySparse(make([]float32, k), []int{d - 1}, []float32{1}); err != nil {
			testutil.ErrorIs(t, err, randla.ErrNotFinite)
		}
		_, err := p.MarshalBinary()
		testutil.NoError(t, err)
	})
}
