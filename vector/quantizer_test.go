package vector_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/testutil/seeds"
	"github.com/randla-go/randla/vector"
)

var (
	metrics = []vector.Metric{vector.SquaredEuclidean, vector.InnerProduct, vector.Cosine}
	widths  = []int{1, 2, 4, 8}
)

func gaussian(n int, seed uint64, mean float32) []float32 {
	x, random := make([]float32, n), seeds.Rand(seed)
	for i := range x {
		x[i] = mean + float32(random.NormFloat64())
	}
	return x
}

// distanceBy is the definition, in float64.
func distanceBy(metric vector.Metric, x, y []float32) float64 {
	var squares, xy, xx, yy float64
	for i := range x {
		u, v := float64(x[i]), float64(y[i])
		squares, xy, xx, yy = squares+(u-v)*(u-v), xy+u*v, xx+u*u, yy+v*v
	}
	return map[vector.Metric]float64{vector.SquaredEuclidean: squares, vector.InnerProduct: -xy, vector.Cosine: 1 - xy/math.Sqrt(xx*yy)}[metric]
}

func newQuantizer(t *testing.T, dim, bits int, seed uint64, metric vector.Metric, center []float32) *vector.Quantizer {
	t.Helper()
	q, err := vector.NewQuantizer(dim, bits, seed, vector.QuantizerOptions{Metric: metric, Center: center})
	testutil.NoError(t, err)
	return q
}

// encode writes over used storage.
func encode(t *testing.T, q *vector.Quantizer, x []float32) []byte {
	t.Helper()
	code := slices.Repeat([]byte{0xff}, q.CodeSize())
	testutil.NoError(t, q.Encode(code, x))
	return code
}

func estimate(t *testing.T, q *vector.Quantizer, x, y []float32) (distance, bound float64) {
	t.Helper()
	var query vector.Query
	testutil.NoError(t, q.Prepare(&query, y))
	d, b := query.Distance(encode(t, q, x))
	return float64(d), float64(b)
}

func wantPanic(t *testing.T, kind error, f func()) {
	t.Helper()
	defer func() {
		err, _ := recover().(error)
		testutil.ErrorIs(t, err, kind)
	}()
	f()
}

func TestPlainDistances(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for _, n := range []int{0, 1, 7, 784, 70001} {
			x, y := gaussian(n, 1, 1), gaussian(n, 2, 1)
			for metric, got := range map[vector.Metric]float32{vector.SquaredEuclidean: vector.SquaredDistance(x, y), vector.InnerProduct: -vector.Dot(x, y)} {
				if want := distanceBy(metric, x, y); math.Abs(float64(got)-want) > 1e-4*float64(n) {
					t.Errorf("%s of length %d is %g, want %g", metric, n, got, want)
				}
			}
		}
	})
	wantPanic(t, randla.ErrShape, func() { vector.Dot(make([]float32, 2), make([]float32, 3)) })
	wantPanic(t, randla.ErrShape, func() { vector.SquaredDistance(make([]float32, 3), make([]float32, 2)) })
}

func TestEstimatesAreUnbiasedAndBounded(t *testing.T) {
	const dim, draws = 70, 400
	spike := make([]float32, dim)
	spike[3] = 5
	for _, metric := range metrics {
		for _, bits := range widths {
			for _, x := range [][]float32{gaussian(dim, 1, 0.5), spike} {
				y, center := gaussian(dim, 2, 0.5), slices.Repeat([]float32{0.05}, dim)
				var errors, between, bounds []float64
				misses, want := 0, distanceBy(metric, x, y)
				for seed := range uint64(draws) {
					q := newQuantizer(t, dim, bits, testutil.Seed(seed), metric, center)
					got, bound := estimate(t, q, x, y)
					errors, bounds = append(errors, got-want), append(bounds, bound)
					between = append(between, float64(q.Distance(encode(t, q, x), encode(t, q, y)))-want)
					if math.Abs(got-want) > bound {
						misses++
					}
				}
				mean, deviation := stat.MeanStdDev(errors, nil)
				meanBetween, deviationBetween := stat.MeanStdDev(between, nil)
				// Each of these fails with a probability below 10⁻⁵.
				if math.Abs(mean) > 5*deviation/math.Sqrt(draws) || misses > 15 || stat.Mean(bounds, nil) > 6*deviation || math.Abs(meanBetween) > deviationBetween {
					t.Errorf("%s, %d bits: the error is %.2g ± %.2g, beyond a bound near %.2g in %d draws; between codes it is %.2g ± %.2g",
						metric, bits, mean, deviation, bounds[0], misses, meanBetween, deviationBetween)
				}
			}
		}
	}
}

func TestVectorsAtTheCenterAndFarFromIt(t *testing.T) {
	center := []float32{1, 2, 2}
	for _, bits := range widths {
		euclidean, product := newQuantizer(t, 3, bits, 1, vector.SquaredEuclidean, center), newQuantizer(t, 3, bits, 1, vector.InnerProduct, center)
		atQuery, _ := estimate(t, euclidean, []float32{1, 0, 0}, center)
		atVector, _ := estimate(t, euclidean, center, []float32{1, 0, 0})
		if inner, _ := estimate(t, product, center, []float32{1, 0, 0}); atQuery != 8 || atVector != 8 || inner != -1 {
			t.Errorf("%d bits: got %g, %g and %g, want 8, 8 and −1", bits, atQuery, atVector, inner)
		}
		for seed := range uint64(30) {
			x := gaussian(3, seed, 1e4)
			opposite, cosine := []float32{-x[0], -x[1], -x[2]}, newQuantizer(t, 3, bits, seed, vector.Cosine, center)
			same, _ := estimate(t, euclidean, x, x)
			least, _ := estimate(t, cosine, x, x)
			if most, _ := estimate(t, cosine, x, opposite); same < 0 || least < 0 || most > 2 || euclidean.Distance(encode(t, euclidean, x), encode(t, euclidean, x)) < 0 {
				t.Errorf("%d bits: the distances %g, %g and %g leave their range", bits, same, least, most)
			}
		}
	}
}

func TestLongVectorsAndExtremeScales(t *testing.T) {
	for _, c := range []struct {
		dim    int
		scale  float32
		metric vector.Metric
	}{{4096, 1, vector.InnerProduct}, {65536, 1, vector.SquaredEuclidean}, {9, 1e16, vector.SquaredEuclidean}, {9, 1e-13, vector.InnerProduct}, {9, 1e-42, vector.Cosine}, {9, 1e37, vector.Cosine}} {
		x, y := slices.Repeat([]float32{c.scale}, c.dim), slices.Repeat([]float32{2 * c.scale}, c.dim)
		y[0] = -y[0]
		for _, bits := range widths {
			if got, bound := estimate(t, newQuantizer(t, c.dim, bits, 1, c.metric, nil), x, y); !(math.Abs(got-distanceBy(c.metric, x, y)) <= 2*bound) {
				t.Errorf("%+v, %d bits: got %g ± %g, want %g", c, bits, got, bound, distanceBy(c.metric, x, y))
			}
		}
	}
}

func TestWithCenterIsAQuantizerForThatCenter(t *testing.T) {
	const dim = 50
	var shared vector.Query
	for _, mean := range []float32{0, 3, 1e6} {
		base, center, x := newQuantizer(t, dim, 4, 1, "", nil), gaussian(dim, 1, mean), gaussian(dim, 2, mean)
		derived, err := base.WithCenter(center)
		testutil.NoError(t, err)
		direct := newQuantizer(t, dim, 4, 1, "", center)
		if !slices.Equal(encode(t, derived, x), encode(t, direct, x)) {
			t.Errorf("the codes differ about a mean of %g", mean)
		}
		y := make([]float32, dim)
		for seed := range uint64(3) { // The same slice holds each query.
			copy(y, gaussian(dim, 3+seed, mean))
			testutil.NoError(t, base.Prepare(&shared, y))
			testutil.NoError(t, derived.Prepare(&shared, y))
			got, _ := shared.Distance(encode(t, derived, x))
			if want, bound := estimate(t, direct, x, y); math.Abs(float64(got)-want) > bound/10 {
				t.Errorf("about a mean of %g, got %g, want %g", mean, got, want)
			}
		}
	}
}

func TestQuantizerRefusesBadInput(t *testing.T) {
	for _, c := range []struct {
		dim, bits int
		opts      vector.QuantizerOptions
		want      error
	}{
		{0, 1, vector.QuantizerOptions{}, randla.ErrArgument},
		{1<<20 + 1, 1, vector.QuantizerOptions{}, randla.ErrArgument},
		{2, 3, vector.QuantizerOptions{}, randla.ErrArgument},
		{2, 1, vector.QuantizerOptions{Metric: "manhattan"}, randla.ErrArgument},
		{2, 1, vector.QuantizerOptions{Center: []float32{1}}, randla.ErrShape},
		{1, 1, vector.QuantizerOptions{Center: []float32{float32(math.NaN())}}, randla.ErrNotFinite},
	} {
		_, err := vector.NewQuantizer(c.dim, c.bits, 1, c.opts)
		testutil.ErrorIs(t, err, c.want)
	}
	var query vector.Query
	for _, metric := range metrics {
		q, x := newQuantizer(t, 70, 2, 1, metric, nil), gaussian(70, 1, 0)
		code := encode(t, q, x)
		kept, spoiled := slices.Clone(code), append(x[:69:69], float32(math.Inf(1)))
		testutil.ErrorIs(t, q.Encode(code, x[:69]), randla.ErrShape)
		testutil.ErrorIs(t, q.Encode(code[1:], x), randla.ErrShape)
		testutil.ErrorIs(t, q.Encode(code, spoiled), randla.ErrNotFinite)
		testutil.ErrorIs(t, q.Prepare(&query, x[:69]), randla.ErrShape)
		testutil.ErrorIs(t, q.Prepare(&query, spoiled), randla.ErrNotFinite)
		wantPanic(t, randla.ErrEmpty, func() { query.Distance(code) })
		testutil.NoError(t, q.Prepare(&query, x))
		damaged := slices.Repeat([]byte{0xff}, len(code))
		wantPanic(t, randla.ErrShape, func() { query.Distance(code[1:]) })
		wantPanic(t, randla.ErrFormat, func() { query.Distance(damaged) })
		wantPanic(t, randla.ErrFormat, func() { q.Distance(code, damaged) })
		wantPanic(t, randla.ErrShape, func() { query.Distances(nil, nil, [][]byte{code}) })
		if !slices.Equal(code, kept) {
			t.Error("a refused call changed the code")
		}
	}
	testutil.ErrorIs(t, newQuantizer(t, 1, 1, 1, vector.Cosine, nil).Prepare(&query, []float32{0}), randla.ErrArgument)
	testutil.ErrorIs(t, new(vector.Quantizer).Encode(nil, nil), randla.ErrEmpty)
}

func TestCallsOnOneVectorAllocateNothing(t *testing.T) {
	data, q := embeddings(200, 100), newQuantizer(t, 100, 4, 1, vector.Cosine, nil)
	codes, code, x := q.NewCodes(), make([]byte, q.CodeSize()), data.RawRowView(0)
	testutil.NoError(t, codes.Add(t.Context(), data, nil))
	ids, distances, many, opts := make([]int64, 5), make([]float32, 5), [][]byte{code}, vector.SearchOptions{Rerank: vector.Rows(data)}
	var query vector.Query
	testutil.NoAllocations(t, func() error {
		err := cmp.Or(q.Encode(code, x), q.Prepare(&query, x))
		query.Distances(distances[:1], distances[1:2], many)
		q.Distance(code, code)
		_, searchErr := codes.SearchOne(ids, distances, x, opts)
		return cmp.Or(err, searchErr)
	})
}
