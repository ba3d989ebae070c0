package factor

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/testutil"
)

// orthogonal is what QR and PivotedQR have in common.
type orthogonal[E dense.Float] interface {
	RTo(dense.Mat[E])
	ThinQ(context.Context, dense.Mat[E]) error
	MulQ(context.Context, dense.Mat[E]) error
	MulQT(context.Context, dense.Mat[E]) error
	Release()
}

func checkFactors[E dense.Float](t testutil.T, f orthogonal[E], a *mat.Dense, scale float64) {
	t.Helper()
	defer f.Release()
	ctx := context.Background()
	m, n := a.Dims()
	q := poisoned[E](m, min(m, n))
	testutil.NoError(t, f.ThinQ(ctx, q))
	checkOrthonormal(t, q)
	r := poisoned[E](q.Cols, n)
	f.RTo(r)
	checkProduct(t, q, unscaled(r, scale), a)

	for _, cols := range []int{1, min(m, n+2)} {
		leading, shared := poisoned[E](m, cols), min(cols, q.Cols)
		testutil.NoError(t, f.ThinQ(ctx, leading))
		checkOrthonormal(t, leading)
		testutil.Close(t, unscaled(leading.ColRange(0, shared), 1), unscaled(q.ColRange(0, shared), 1), slack[E]())

		want := testutil.Random(m, cols, 5)
		b := strided[E](want, 1)
		testutil.NoError(t, f.MulQT(ctx, b))
		testutil.Close(t, unscaled(b.RowRange(0, q.Cols), 1), testutil.Product(unscaled(q, 1).T(), want), 10*slack[E]())
		testutil.NoError(t, f.MulQ(ctx, b))
		testutil.Close(t, unscaled(b, 1), want, slack[E]())
	}
}

func checkQR[E dense.Float](t testutil.T, p problem) {
	a := strided[E](p.a, p.scale)
	f, err := NewQR(context.Background(), a.ColRange(0, a.Cols/2), a.ColRange(a.Cols/2, a.Cols))
	testutil.NoError(t, err)
	checkFactors[E](t, f, p.a, p.scale)
}

func checkPivotedQR[E dense.Float](t testutil.T, p problem) {
	f, err := NewPivotedQR(context.Background(), strided[E](p.a, p.scale))
	testutil.NoError(t, err)
	m, n := p.a.Dims()
	permuted := mat.NewDense(m, n, nil)
	for j, from := range f.Order {
		if slices.Index(f.Order, from) != j {
			t.Fatalf("the order %v repeats a column", f.Order)
		}
		permuted.SetCol(j, mat.Col(nil, from, p.a))
	}
	// Each pivot is the largest of the columns that remained, down to underflow.
	r := unscaled(f.R(), p.scale)
	floor := tiny[E]() * roundoff[E]() / p.scale
	for j := range n {
		var rest float64
		for i := min(j, m-1); i >= 0; i-- {
			rest = math.Hypot(rest, r.At(i, j))
			if rest > 1.01*math.Abs(r.At(i, i))+floor {
				t.Fatalf("pivot %d is %g, but column %d had norm %g", i, r.At(i, i), j, rest)
			}
		}
	}
	checkFactors[E](t, f, permuted, p.scale)
}

// checkAccumulator gives some rows to one accumulator in two calls, and the rest
// to another that it merges.
func checkAccumulator[E dense.Float](t testutil.T, p problem) {
	ctx := context.Background()
	a := strided[E](p.a, p.scale)
	first, second := NewAccumulator[E](a.Cols), NewAccumulator[E](a.Cols)
	testutil.NoError(t, first.Add(ctx, a.RowRange(0, a.Rows/5)))
	testutil.NoError(t, first.Add(ctx, a.RowRange(a.Rows/5, a.Rows/2)))
	rest := a.RowRange(a.Rows/2, a.Rows)
	testutil.NoError(t, second.Add(ctx, rest.ColRange(0, a.Cols-1), rest.ColRange(a.Cols-1, a.Cols)))
	testutil.NoError(t, first.Merge(ctx, second))
	testutil.NoError(t, first.Merge(ctx, NewAccumulator[E](a.Cols)))
	stored := poisoned[E](a.Cols, a.Cols)
	first.RTo(stored)
	first.Release()
	r := unscaled(stored, p.scale)
	checkUpper(t, r)
	testutil.Close(t, testutil.Product(r.T(), r), testutil.Product(p.a.T(), p.a), slack[E]())
}

func checkAll[E dense.Float](t testutil.T, p problem) {
	checkQR[E](t, p)
	checkPivotedQR[E](t, p)
	checkAccumulator[E](t, p)
	checkOrthonormalize[E](t, p)
}

func TestHardMatrices(t *testing.T) {
	eachProblem[float32](t, func(t *testing.T, p problem) { checkAll[float32](t, p) })
	eachProblem[float64](t, func(t *testing.T, p problem) { checkAll[float64](t, p) })
}

func TestAnyShape(t *testing.T) {
	largest := 90
	if testutil.Brief() {
		largest = 12
	}
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, largest)
		a := testutil.Random(size.Draw(t, "m"), size.Draw(t, "n"), rapid.Uint64().Draw(t, "seed"))
		checkAll[float64](t, problem{a: a, scale: 1})
	})
}

func TestLargeMatrices(t *testing.T) {
	if testutil.Brief() {
		t.Skip("slow")
	}
	for _, shape := range [][2]int{{500, 330}, {150, 600}, {1100, 130}, {12000, 20}, {90000, 3}} {
		checkAll[float64](t, problem{a: graded(shape[0], shape[1], 1e12), scale: 1})
	}
}

func TestWidestPanels(t *testing.T) {
	if testutil.Brief() {
		t.Skip("slow")
	}
	const m, n = 1700, 790
	a, x := dense.FromGonum(testutil.Random(m, n, 1)), testutil.Random(n, 5, 2)
	want := testutil.Product(dense.Gonum(a), x)
	f, err := NewQR(t.Context(), a)
	testutil.NoError(t, err)
	got := dense.New[float64](m, 5)
	dense.Copy(got.RowRange(0, n), dense.FromGonum(testutil.Product(dense.Gonum(f.R()), x)))
	testutil.NoError(t, f.MulQ(t.Context(), got))
	testutil.Close(t, dense.Gonum(got), want, slack[float64]())

	c := NewAccumulator[float64](n)
	testutil.NoError(t, c.Add(t.Context(), a))
	testutil.Close(t, gramOf(testutil.Product(dense.Gonum(c.R()), x)), gramOf(want), slack[float64]())
}

// RᵀR hides small singular values, so this compares them directly.
func TestAccumulatorKeepsSmallSingularValues(t *testing.T) {
	const n, condition = 12, 1e12
	c := NewAccumulator[float64](n)
	testutil.NoError(t, c.Add(t.Context(), dense.FromGonum(graded(12000, n, condition))))
	if got := mat.Cond(dense.Gonum(c.R()), 2); math.Abs(got/condition-1) > 1e-3 {
		t.Errorf("the condition number of R is %g, want %g", got, condition)
	}
}

func TestRank(t *testing.T) {
	for _, shape := range [][2]int{{120, 50}, {50, 50}, {45, 70}} {
		for _, rank := range []int{0, 1, 37, 45} {
			a := dense.New[float64](shape[0], shape[1])
			if rank > 0 {
				a = dense.FromGonum(testutil.Product(testutil.Random(a.Rows, rank, 1), testutil.Random(rank, a.Cols, 2)))
			}
			f, err := NewPivotedQR(t.Context(), a)
			testutil.NoError(t, err)
			if got := f.Rank(1e-12); got != rank {
				t.Errorf("%v: rank %d, want %d", shape, got, rank)
			}
		}
	}
}

// results runs every factorization of a, and returns what each gives.
func results(ctx context.Context, a dense.Mat[float64]) (all []dense.Mat[float64], errs []error) {
	q := dense.New[float64](a.Rows, min(a.Rows, a.Cols))
	f, err := NewQR(ctx, a)
	if err == nil {
		all, err = append(all, f.R(), q), f.ThinQ(ctx, q)
	}
	p, pivotedErr := NewPivotedQR(ctx, a)
	if pivotedErr == nil {
		all = append(all, p.R())
	}
	c, basis := NewAccumulator[float64](a.Cols), dense.Clone(a)
	errs = []error{err, pivotedErr, c.Add(ctx, a), Orthonormalize(ctx, basis, dense.Mat[float64]{})}
	return append(all, c.R(), basis), errs
}

func TestSameBitsAtAnyThreadCount(t *testing.T) {
	shapes := [][2]int{{9000, 10}, {1700, 400}, {2000, 200}}
	if testutil.Brief() {
		shapes = [][2]int{{7000, 10}, {40, 300}}
	}
	for _, shape := range shapes {
		a := dense.FromGonum(testutil.Random(shape[0], shape[1], 1))
		want, _ := results(t.Context(), a)
		testutil.EachThreadCount(t, func(t *testing.T) {
			got, _ := results(t.Context(), a)
			for i := range want {
				testutil.SameBits(t, dense.Gonum(got[i]), dense.Gonum(want[i]))
			}
		})
	}
}

func TestEndedContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, rows := range []int{10, 20000} {
		a := dense.FromGonum(testutil.Random(rows, 10, 1))
		_, errs := results(ctx, a)
		f, err := NewQR(t.Context(), a)
		testutil.NoError(t, err)
		for _, err := range append(errs, f.MulQT(ctx, a), f.ThinQ(ctx, a)) {
			testutil.ErrorIs(t, err, context.Canceled)
		}
	}
}

func TestEmptyAndNotFinite(t *testing.T) {
	all := []dense.Mat[float64]{dense.New[float64](0, 3), dense.New[float64](3, 0), poisoned[float64](40, 12)}
	for _, a := range append(all, strided[float64](testutil.Random(12, 40, 1), math.Inf(1))) {
		_, errs := results(t.Context(), a)
		for _, err := range errs {
			testutil.NoError(t, err)
		}
	}
}
