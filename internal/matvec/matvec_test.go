package matvec

import (
	"math"
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/testutil"
)

// shapes reach every way to divide a pass.
func shapes() [][2]int {
	all := [][2]int{{0, 3}, {3, 0}, {1, 1}, {9, 7}, {33, 67}, {2100, 5}, {3, 9001}, {523, 517}}
	if !testing.Short() {
		all = append(all, [2]int{70001, 9}, [2]int{130001, 17}, [2]int{101, 9001}, [2]int{1, 300000})
	}
	return all
}

// signs returns values from −1 to 1 that are whole, so that sums are exact.
func signs[E kernel.Float](n int, seed uint64) []E {
	x, rng := make([]E, n), testutil.Rand(seed)
	for i := range x {
		x[i] = E(rng.Uint64()%3) - 1
	}
	return x
}

func TestProductsMatchDefinitions(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for _, shape := range shapes() {
			testProducts[float32, float32](t, shape[0], shape[1])
			testProducts[float64, float32](t, shape[0], shape[1])
			testProducts[float64, float64](t, shape[0], shape[1])
		}
	})
}

func testProducts[E, S kernel.Float](t *testing.T, rows, cols int) {
	a := dense.Mat[S]{Data: signs[S](rows*(cols+3), 1), Rows: rows, Cols: cols, Stride: cols + 3}
	x, b := signs[E](cols, 2), signs[E](rows, 3)
	ax, atb, gradient := make([]E, rows), make([]E, cols), make([]E, cols)
	updated := slices.Clone(a.Data)
	for i := range rows {
		for j, v := range a.Row(i) {
			ax[i] += E(v) * x[j]
		}
		for j, v := range a.Row(i) {
			atb[j] += E(v) * b[i]
			gradient[j] += E(v) * (ax[i] - b[i])
			updated[i*a.Stride+j] += S(2 * b[i] * x[j])
		}
	}
	check := func(what string, got []E, want func(i int) E) {
		for i, v := range got {
			if v != want(i) {
				t.Fatalf("%s of %d×%d %T by %T: element %d is %v, want %v", what, rows, cols, S(0), v, i, v, want(i))
			}
		}
	}
	y := slices.Clone(b)
	Mul(y, 2, a, x, -3)
	check("Mul", y, func(i int) E { return 2*ax[i] - 3*b[i] })
	y = slices.Repeat([]E{E(math.NaN())}, cols)
	MulTrans(y, 2, a, b, 0)
	check("MulTrans", y, func(j int) E { return 2 * atb[j] })
	y = slices.Clone(x)
	Normal(y, a, y)
	check("Normal", y, func(j int) E { return gradient[j] + atb[j] })
	RankOne(a, 2, signs[S](rows, 3), signs[S](cols, 2))
	if !slices.Equal(a.Data, updated) {
		t.Fatalf("RankOne of %d×%d %T is wrong", rows, cols, S(0))
	}
}

// The larger matrices are read in lanes, in either precision.
func TestWeightedGradient(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for _, shape := range [][2]int{{33, 67}, {2100, 5}, {8003, 67}} {
			for present := range 8 {
				testGradient[float32](t, shape[0], shape[1], present)
				testGradient[float64](t, shape[0], shape[1], present)
			}
		}
	})
}

// testGradient has an origin, weights and a residual according to the bits of present.
func testGradient[S kernel.Float](t *testing.T, rows, cols, present int) {
	m := Weighted[S]{A: dense.Mat[S]{Data: signs[S](rows*cols, 1), Rows: rows, Cols: cols, Stride: cols}}
	x, origin, weights := signs[float64](cols, 2), make([]float64, cols), dense.Ones(rows)
	var r []float64
	if present&1 != 0 {
		origin = signs[float64](cols, 4)
		m.Origin = origin
	}
	if present&2 != 0 {
		dense.Axpy(weights, signs[float64](rows, 5), 1)
		m.Weights = weights
	}
	if present&4 != 0 {
		r = signs[float64](rows, 3)
	}
	got, want, wantR := make([]float64, cols), make([]float64, cols), slices.Clone(r)
	for i, w := range weights {
		var image float64
		for j, v := range m.A.Row(i) {
			image += w * (float64(v) - origin[j]) * x[j]
		}
		if r != nil {
			wantR[i] -= image
			image = wantR[i]
		}
		for j, v := range m.A.Row(i) {
			want[j] += w * (float64(v) - origin[j]) * image
		}
	}
	m.Gradient(got, r, x)
	if !slices.Equal(got, want) || !slices.Equal(r, wantR) {
		t.Errorf("the gradient of %d×%d %T, with the vectors %03b, is wrong", rows, cols, S(0), present)
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	const rows, cols = 3001, 131
	a, x := dense.FromGonum(testutil.Random(rows, cols, 1)), testutil.Values[float64](rows, 2)
	var first []float64
	testutil.EachThreadCount(t, func(t *testing.T) {
		y := make([]float64, rows+2*cols)
		all := func() error {
			Mul(y, 1, a, x, 0)
			MulTrans(y[rows:], 1, a, x, 0)
			Normal(y[rows+cols:], a, x)
			return nil
		}
		_ = all()
		if first == nil {
			first = y
		}
		testutil.SameBits(t, testutil.Column(y), testutil.Column(first))
		testutil.NoAllocations(t, all)
	})
}

// A running sum of these terms would be wrong by a part in a hundred.
func TestLongSumsKeepTheirPrecision(t *testing.T) {
	const rows = 1 << 21
	a, y := dense.Column(slices.Repeat([]float32{0.1}, rows)), make([]float32, 1)
	Normal(y, a, []float32{10})
	testutil.Close(t, testutil.Column(y), testutil.Filled(1, 1, 0.1*rows), 1e-5)
}
