package sparse_test

import (
	"testing"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/testutil"
)

// triplets define a matrix, and multiply by it entry by entry.
type triplets struct {
	rows, cols int
	i, j       []int
	v          []float64
}

// skewed returns a matrix whose first rows are long and whose last are empty.
func skewed(rows, cols, entries int) triplets {
	source := testutil.Rand(1)
	a := triplets{rows, cols, make([]int, entries), make([]int, entries), testutil.Values[float64](entries, 1)}
	for p := range entries {
		a.i[p], a.j[p] = source.IntN(1+source.IntN(rows)), source.IntN(cols)
	}
	return a
}

func (a triplets) transposed() triplets { return triplets{a.cols, a.rows, a.j, a.i, a.v} }

func (a triplets) compressed() sparse.Mat[float64] {
	return sparse.FromTriplets(a.rows, a.cols, a.i, a.j, a.v)
}

func (a triplets) times(x []float64, width int) []float64 {
	y := make([]float64, a.rows*width)
	for p, v := range a.v {
		for c := range width {
			y[a.i[p]*width+c] += v * x[a.j[p]*width+c]
		}
	}
	return y
}

// check compares what mul makes of random values with want, on each back end,
// and then holds its bits fixed across thread counts.
func check[E kernel.Float](t *testing.T, length int, want func(x []float64) []float64, mul func(y, x []E)) {
	x, wanted := testutil.Values[E](length, 2), want(testutil.Values[float64](length, 2))
	compute := func() []E {
		y := testutil.Values[E](len(wanted), 3)
		mul(y, x)
		return y
	}
	testutil.EachBackend(t, func(t *testing.T) {
		testutil.Close(t, testutil.Column(compute()), testutil.Column(wanted), testutil.Tolerance(kernel.SizeOf[E]() == 4))
	})
	first := testutil.Column(compute())
	testutil.EachThreadCount(t, func(t *testing.T) { testutil.SameBits(t, testutil.Column(compute()), first) })
}

func TestProducts(t *testing.T) {
	t.Run("float32", testProducts[float32])
	t.Run("float64", testProducts[float64])
}

func testProducts[E kernel.Float](t *testing.T) {
	for _, a := range []triplets{skewed(3, 4, 0), skewed(1, 1, 1), skewed(130, 20, 400), skewed(20, 300, 90)} {
		checkProducts[E](t, a, 1, 2, 3, 8, 13, 33, 60, 110, 129)
	}
	if !testing.Short() {
		checkProducts[E](t, skewed(9000, 300, 150_000), 37)
		checkProducts[E](t, skewed(300, 33_000, 140_000), 35) // more than one panel
	}
}

func checkProducts[E kernel.Float](t *testing.T, a triplets, widths ...int) {
	s, at := a.compressed(), a.transposed()
	check(t, a.cols, func(x []float64) []float64 { return a.times(x, 1) }, func(y, x []E) { sparse.Mul(y, s, x) })
	check(t, a.rows, func(x []float64) []float64 { return at.times(x, 1) }, func(y, x []E) { sparse.MulTrans(y, s, x) })
	check(t, a.cols, func(x []float64) []float64 { return at.times(a.times(x, 1), 1) }, func(y, x []E) { sparse.Normal(y, s, x) })
	for _, width := range widths {
		shaped := func(x []E) dense.Mat[E] {
			return dense.Mat[E]{Data: x, Rows: len(x) / width, Cols: width, Stride: width}
		}
		check(t, a.cols*width, func(x []float64) []float64 { return a.times(x, width) },
			func(y, x []E) { sparse.MulDense(t.Context(), shaped(y), s, shaped(x)) })
		check(t, a.rows*width, func(x []float64) []float64 { return at.times(x, width) },
			func(y, x []E) { sparse.MulTransDense(t.Context(), shaped(y), s, shaped(x)) })
	}
}

func TestVectorProductsAllocateNothing(t *testing.T) {
	s := skewed(500, 500, 100_000).compressed()
	x, y, x32, y32 := make([]float64, 500), make([]float64, 500), make([]float32, 500), make([]float32, 500)
	testutil.NoAllocations(t, func() error {
		sparse.Mul(y, s, x)
		sparse.MulTrans(y, s, x)
		sparse.Normal(y, s, x)
		sparse.Mul(y32, s, x32)
		sparse.MulTrans(y32, s, x32)
		sparse.Normal(y32, s, x32)
		return nil
	})
}
