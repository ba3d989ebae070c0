package gemv_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/testutil"
)

// triangles returns symmetric and triangular matrices with NaN wherever they
// must not be read.
func triangles(n int, seed uint64) []testutil.Form {
	half := func(ul blas.Uplo, unit bool) []float64 {
		data := testutil.Values[float64](n*(n+1), seed)
		for p := range data {
			if i, j := p/(n+1), p%(n+1); j == n || i == j && unit || i != j && (j > i) != (ul == blas.Upper) {
				data[p] = math.NaN()
			}
		}
		return data
	}
	var symmetric mat.SymDense
	symmetric.SetRawSymmetric(blas64.Symmetric{N: n, Stride: n + 1, Data: half(blas.Upper, false), Uplo: blas.Upper})
	forms := []testutil.Form{{Name: "symmetric", Matrix: &symmetric}}
	for _, ul := range []blas.Uplo{blas.Upper, blas.Lower} {
		var t mat.TriDense
		t.SetRawTriangular(blas64.Triangular{N: n, Stride: n + 1, Data: half(ul, false), Uplo: ul, Diag: blas.NonUnit})
		forms = append(forms, testutil.Form{Name: "triangular", Matrix: &t}, testutil.Form{Name: "transposed triangular", Matrix: t.T()})
	}
	return forms
}

// products returns A·x and Aᵀ·(A·x), computed over NaNs.
func products[E float32 | float64](t testutil.T, a mat.Matrix, x []E) (ax, atax mat.Matrix) {
	rows, cols := a.Dims()
	y := slices.Repeat([]E{E(math.NaN())}, rows+cols)
	testutil.NoError(t, gemv.Mul(y[:rows], a, x))
	testutil.NoError(t, gemv.Normal(y[rows:], a, x))
	return testutil.Column(y[:rows]), testutil.Column(y[rows:])
}

// checkProducts holds the products with a against those with its elements.
func checkProducts[E float32 | float64](t testutil.T, a, elements mat.Matrix, tolerance float64) {
	_, cols := a.Dims()
	x := testutil.Values[E](cols, 7)
	ax, atax := products(t, a, x)
	want := testutil.Product(elements, testutil.Column(x))
	size := mat.Norm(elements, 2)
	for i, pair := range [][2]mat.Matrix{{ax, want}, {atax, testutil.Product(elements.T(), want)}} {
		var difference mat.Dense
		difference.Sub(pair[0], pair[1])
		if e := mat.Norm(&difference, 2); !(e <= tolerance*math.Pow(size, float64(i+1))) {
			t.Fatalf("product %d of a %T by %T is wrong by %g", i, a, x, e)
		}
	}
}

func TestEveryFormMatchesGonum(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			rows, cols := rapid.IntRange(1, 70).Draw(t, "rows"), rapid.IntRange(1, 70).Draw(t, "cols")
			seed := rapid.Uint64().Draw(t, "seed")
			check := func(a, elements mat.Matrix) {
				checkProducts[float32](t, a, elements, testutil.Tolerance(true))
				checkProducts[float64](t, a, elements, testutil.Tolerance(false))
			}
			a := testutil.Rounded(testutil.Random(rows, cols, seed))
			for _, form := range testutil.Forms(a) {
				check(form.Matrix, a)
			}
			for _, form := range triangles(rows, seed) {
				check(form.Matrix, mat.DenseCopyOf(form.Matrix))
			}
		})
	})
}

func TestThreadsChangeNoBit(t *testing.T) {
	const n = 777
	x := testutil.Values[float64](n, 2)
	forms := triangles(n, 1)[:2]
	if !testing.Short() {
		forms = append(forms, testutil.Forms(testutil.Random(n, n, 1))...)
	}
	var first [][2]mat.Matrix
	testutil.EachThreadCount(t, func(t *testing.T) {
		for i, form := range forms {
			ax, atax := products(t, form.Matrix, x)
			if i == len(first) {
				first = append(first, [2]mat.Matrix{ax, atax})
			}
			testutil.SameBits(t, ax, first[i][0])
			testutil.SameBits(t, atax, first[i][1])
		}
	})
}

func TestNoAllocations(t *testing.T) {
	const n = 40
	x, y, x32, y32 := make([]float64, n), make([]float64, n), make([]float32, n), make([]float32, n)
	for _, form := range append(testutil.Forms(testutil.Random(n, n, 1)), triangles(n, 1)...) {
		if form.Name == "At only" || form.Name == "NonZeroDoer" || strings.Contains(form.Name, "Implicit") {
			continue // These are copied, or allocate in their own methods.
		}
		t.Run(form.Name, func(t *testing.T) {
			testutil.NoAllocations(t, func() error { return gemv.Mul(y, form.Matrix, x) })
			testutil.NoAllocations(t, func() error { return gemv.Normal(y32, form.Matrix, x32) })
		})
	}
}

func TestBadInput(t *testing.T) {
	a, v := testutil.Random(3, 2, 1), []float64{1, 2, 3, 4, 5, 6}
	testutil.ErrorIs(t, gemv.Mul(v[:3], a, v[3:]), randla.ErrShape, "x has length 3, want 2", "3×2")
	testutil.ErrorIs(t, gemv.Mul(v[:2], a, v[4:]), randla.ErrShape, "dst has length 2, want 3")
	testutil.ErrorIs(t, gemv.Normal(v[:3], a, v[4:]), randla.ErrShape, "dst has length 3, want 2")
	testutil.ErrorIs(t, gemv.Mul(v[:3], a, v[2:4]), randla.ErrOverlap, "with x")
	testutil.ErrorIs(t, gemv.Normal(a.RawRowView(2), a, v[:2]), randla.ErrOverlap, "with A")
	testutil.ErrorIs(t, gemv.Mul(v, nil, v), randla.ErrEmpty, "nil")
	testutil.ErrorIs(t, gemv.Mul(v, &mat.Dense{}, v), randla.ErrEmpty, "0×0")
	testutil.SameBits(t, testutil.Column(v), testutil.Column([]float64{1, 2, 3, 4, 5, 6}))
	testutil.SameBits(t, a, testutil.Random(3, 2, 1))
}
