package gemm_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/testutil"
)

func ExampleMul() {
	a := dense.Mat[float64]{Data: []float64{1, 2, 3, 4}, Rows: 2, Cols: 2, Stride: 2}
	c := dense.New[float64](2, 2)
	gemm.Mul(c, 1, gemm.T(a), gemm.N(a), 0)
	fmt.Println(c.Data)
	// Output: [10 14 14 20]
}

// strided returns a copy of a with NaN between its rows.
func strided[E kernel.Float](a mat.Matrix) dense.Mat[E] {
	rows, cols := a.Dims()
	m := dense.New[E](rows, cols+3)
	for i := range m.Data {
		m.Data[i] = E(math.NaN())
	}
	dense.Copy(m.ColRange(0, cols), dense.FromGonum(mat.DenseCopyOf(a)))
	return m.ColRange(0, cols)
}

// widened returns m in float64, and checks that its gaps still hold NaN.
func widened[E kernel.Float](t testutil.T, m dense.Mat[E]) *mat.Dense {
	for i, v := range m.Data {
		if i%m.Stride >= m.Cols && !math.IsNaN(float64(v)) {
			t.Fatalf("element %d, in a gap, was written", i)
		}
	}
	w := dense.New[float64](m.Rows, m.Cols)
	dense.Copy(w, m)
	return dense.Gonum(w)
}

func factorOf[E kernel.Float](a mat.Matrix, trans bool) gemm.Factor[E] {
	if trans {
		return gemm.T(strided[E](a.T()))
	}
	return gemm.N(strided[E](a))
}

type problem struct {
	m, n, depth    int
	transA, transB bool
	half           gemm.Half
	beta           float64
}

func checkProduct[E kernel.Float](t testutil.T, p problem) {
	const alpha = -0.75
	a, b, c := testutil.Random(p.m, p.depth, 1), testutil.Random(p.depth, p.n, 2), testutil.Rounded(testutil.Random(p.m, p.n, 3))
	want := testutil.Product(a, b)
	want.Apply(func(i, j int, v float64) float64 {
		old := c.At(i, j)
		if (j-i)*int(p.half) < 0 {
			return old
		}
		if p.beta == 0 {
			c.Set(i, j, math.NaN())
		}
		return alpha*v + p.beta*old
	}, want)
	fa, fb := factorOf[E](a, p.transA), factorOf[E](b, p.transB)
	var first *mat.Dense
	defer parallel.SetThreads(0)
	for _, threads := range []int{1, 2, 8} {
		parallel.SetThreads(threads)
		out := strided[E](c)
		gemm.MulHalf(out, p.half, alpha, fa, fb, E(p.beta))
		if got := widened(t, out); first == nil {
			first = got
			testutil.Close(t, got, want, testutil.Tolerance(kernel.SizeOf[E]() == 4))
		} else {
			testutil.SameBits(t, got, first)
		}
	}
}

func TestSmallProducts(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			size := rapid.IntRange(2, 80)
			p := problem{
				size.Draw(t, "m"), size.Draw(t, "n"), size.Draw(t, "depth") - 1, rapid.Bool().Draw(t, "transA"), rapid.Bool().Draw(t, "transB"),
				gemm.Half(rapid.IntRange(-1, 1).Draw(t, "half")), rapid.SampledFrom([]float64{0, 1, 0.3}).Draw(t, "beta"),
			}
			if p.half != 0 {
				p.n = p.m
			}
			checkProduct[float32](t, p)
			checkProduct[float64](t, p)
		})
	})
}

func TestBlockedProducts(t *testing.T) {
	problems := []problem{
		{m: 13, n: 20, depth: 4500, transA: true, beta: 0.3},
		{m: 25, n: 25, depth: 4100, transA: true, half: gemm.Upper},
		{m: 19, n: 19, depth: 4200, transB: true, half: gemm.Lower, beta: 0.3},
		{m: 43, n: 43, depth: 1030, transA: true, half: gemm.Lower, beta: 1},
		{m: 1700, n: 37, depth: 20, beta: 1},
		{m: 1, n: 1100, depth: 1000, transB: true},
	}
	if !testutil.Brief() {
		problems = append(problems,
			problem{m: 205, n: 610, depth: 290, transA: true, transB: true, beta: 0.3},
			problem{m: 555, n: 555, depth: 270, transB: true, half: gemm.Lower, beta: 0.3},
			problem{m: 555, n: 555, depth: 270, transA: true, half: gemm.Upper},
			problem{m: 301, n: 301, depth: 1030, transA: true, half: gemm.Upper, beta: 0.3},
			problem{m: 100, n: 1, depth: 20000})
	}
	testutil.EachBackend(t, func(t *testing.T) {
		for _, p := range problems {
			checkProduct[float32](t, p)
			checkProduct[float64](t, p)
		}
	})
}

// A block of the lower half starts at the diagonal, so its last strip ends anywhere.
func TestLongSumsInEitherHalf(t *testing.T) {
	step := 1
	if testutil.Brief() {
		step = 29
	}
	testutil.EachBackend(t, func(t *testing.T) {
		for n := 100; n < 106; n += step {
			for _, half := range []gemm.Half{gemm.Lower, gemm.Upper} {
				checkProduct[float64](t, problem{m: n, n: n, depth: 1500, transA: true, half: half, beta: 0.3})
			}
		}
	})
}

func TestDividingColumnsChangesNoBit(t *testing.T) {
	const depth, cols = 256, 300
	testutil.EachBackend(t, func(t *testing.T) {
		for _, rows := range []int{1, 2, 20, 70} {
			a, b := dense.FromGonum(testutil.Random(depth, rows, 1)), dense.FromGonum(testutil.Random(depth, cols, 2))
			inTiles := func(width int) *mat.Dense {
				c := testutil.Random(rows, cols, 3)
				for j := 0; j < cols; j += width {
					end := min(j+width, cols)
					gemm.AddColumns(dense.FromGonum(c).ColRange(j, end), 0.3, a, gemm.N(b.ColRange(j, end)))
				}
				return c
			}
			for _, width := range []int{1, 16, 128} {
				testutil.SameBits(t, inTiles(width), inTiles(cols))
			}
		}
	})
}

func TestEmptySumScales(t *testing.T) {
	c := strided[float64](testutil.Filled(2, 2, 3))
	gemm.MulHalf(c, gemm.Lower, 1, gemm.N(dense.New[float64](2, 0)), gemm.N(dense.New[float64](0, 2)), 2)
	testutil.SameBits(t, widened(t, c), mat.NewDense(2, 2, []float64{6, 3, 6, 6}))
}

// checkTriangle multiplies and then solves, with NaN wherever nothing is stored.
func checkTriangle[E kernel.Float](t testutil.T, n, cols, variant int) {
	tri := gemm.Triangle[E]{Half: gemm.Half(1 - variant&2), Trans: variant&1 != 0, Unit: variant&4 != 0}
	full, stored := testutil.Random(n, n, 1), testutil.Filled(n, n, math.NaN())
	full.Apply(func(i, j int, v float64) float64 {
		switch {
		case (j-i)*int(tri.Half) < 0:
			return 0
		case i == j && tri.Unit:
			return 1
		case i == j:
			v += 2
		default:
			v /= math.Sqrt(float64(n))
		}
		stored.Set(i, j, v)
		return v
	}, full)
	tri.Stored = strided[E](stored)
	var explicit mat.Matrix = full
	if tri.Trans {
		explicit = full.T()
	}
	tolerance, b := testutil.Tolerance(kernel.SizeOf[E]() == 4), testutil.Random(n, cols, 2)
	left, right := strided[E](b), strided[E](b.T())
	gemm.MulLeft(tri, left)
	gemm.MulRight(right, tri)
	testutil.Close(t, widened(t, left), testutil.Product(explicit, b), tolerance)
	testutil.Close(t, widened(t, right), testutil.Product(b.T(), explicit), tolerance)
	gemm.SolveLeft(tri, left)
	gemm.SolveRight(right, tri)
	testutil.Close(t, widened(t, left), b, tolerance)
	testutil.Close(t, widened(t, right), b.T(), tolerance)
}

func TestTriangles(t *testing.T) {
	shapes := [][2]int{{1, 1}, {5, 70}, {6, 3}, {19, 130}}
	if !testutil.Brief() {
		shapes = append(shapes, [2]int{60, 700}, [2]int{301, 67})
	}
	testutil.EachBackend(t, func(t *testing.T) {
		for _, s := range shapes {
			for variant := range 8 {
				checkTriangle[float32](t, s[0], s[1], variant)
				checkTriangle[float64](t, s[0], s[1], variant)
			}
		}
	})
}

// A B that is larger than the cache is prefetched.
func TestTriangleWithManyColumns(t *testing.T) {
	if testutil.Brief() {
		t.Skip("large")
	}
	checkTriangle[float64](t, 13, 45_001, 1)
}
