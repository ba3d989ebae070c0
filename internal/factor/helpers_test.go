package factor

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/testutil"
)

// A problem is a matrix, and the power of two by which to scale it.
type problem struct {
	name  string
	a     *mat.Dense
	scale float64
}

// graded returns a matrix whose singular values fall evenly, on a log scale,
// from 1 to 1/condition.
func graded(m, n int, condition float64) *mat.Dense {
	values := make([]float64, min(m, n))
	for i := range values {
		values[i] = math.Pow(condition, -float64(i)/float64(max(1, len(values)-1)))
	}
	return testutil.WithSpectrum(m, n, values, 1)
}

func problems[E dense.Float]() []problem {
	shapes := [][2]int{{1, 1}, {1, 7}, {9, 1}, {50, 5}, {19, 45}, {43, 37}}
	if !testutil.Brief() {
		shapes = append(shapes, [2]int{260, 70}, [2]int{64, 64}, [2]int{32, 100})
	}
	huge := 0x1p32 / math.Sqrt(tiny[E]())
	var all []problem
	for _, shape := range shapes {
		m, n := shape[0], shape[1]
		add := func(name string, a *mat.Dense, scale float64) {
			all = append(all, problem{fmt.Sprintf("%dx%d/%s", m, n, name), a, scale})
		}
		for _, condition := range []float64{1, 1e2, 1e5, 1e10, 1e16} {
			add(fmt.Sprint("condition=", condition), graded(m, n, condition), 1)
		}
		add("huge", graded(m, n, 1e3), huge)
		add("small", graded(m, n, 1e3), 1/huge)
		add("zero", mat.NewDense(m, n, nil), 1)
		add("constant", testutil.Filled(m, n, 0.1), 1)
		add("constant near underflow", testutil.Filled(m, n, 0.1), tiny[E]())
		repeats, uneven := testutil.Random(m, n, 2), testutil.Random(m, n, 3)
		repeats.SetCol(n/2, make([]float64, m))
		repeats.SetCol(n-1, mat.Col(nil, 0, repeats))
		add("zero and repeated columns", repeats, 1)
		uneven.Apply(func(_, j int, v float64) float64 { return v * math.Pow(1e6, float64(j%3-1)) }, uneven)
		add("uneven columns", uneven, 1)
	}
	return all
}

// eachProblem calls check with every problem, on every back end.
func eachProblem[E dense.Float](t *testing.T, check func(*testing.T, problem)) {
	all := problems[E]()
	t.Run(fmt.Sprintf("%T", E(0)), func(t *testing.T) {
		testutil.EachBackend(t, func(t *testing.T) {
			for _, p := range all {
				t.Run(p.name, func(t *testing.T) { check(t, p) })
			}
		})
	})
}

// strided returns scale·a with NaN in the gaps between its rows.
func strided[E dense.Float](a mat.Matrix, scale float64) dense.Mat[E] {
	var scaled mat.Dense
	scaled.Scale(scale, a)
	m := poisoned[E](scaled.Dims())
	dense.Copy(m, dense.FromGonum(&scaled))
	return m
}

// poisoned returns a matrix that is NaN, gaps and all.
func poisoned[E dense.Float](rows, cols int) dense.Mat[E] {
	m := dense.New[E](rows, cols+3)
	for i := range m.Data {
		m.Data[i] = E(math.NaN())
	}
	return m.ColRange(0, cols)
}

// unscaled returns m/scale.
func unscaled[E dense.Float](m dense.Mat[E], scale float64) *mat.Dense {
	wide := dense.New[float64](m.Rows, m.Cols)
	dense.Copy(wide, m)
	dense.Scale(wide, 1/scale)
	return dense.Gonum(wide)
}

// slack is the error allowed, relative to the largest element. It is what
// constant matrices need, whose rounding errors all have one sign.
func slack[E dense.Float]() float64 { return 1000 * roundoff[E]() }

func checkUpper(t testutil.T, r *mat.Dense) {
	t.Helper()
	rows, _ := r.Dims()
	for i := range rows {
		for j, v := range r.RawRowView(i)[:i] {
			if v != 0 {
				t.Fatalf("R[%d, %d] is %g, want 0", i, j, v)
			}
		}
	}
}

func checkOrthonormal[E dense.Float](t testutil.T, q dense.Mat[E]) {
	t.Helper()
	wide := unscaled(q, 1)
	testutil.Close(t, testutil.Product(wide.T(), wide), testutil.Identity(q.Cols), slack[E]())
}

// checkProduct checks that R is upper triangular, and that each column of Q·R is
// close to that of A, relative to the norm of that column.
func checkProduct[E dense.Float](t testutil.T, q dense.Mat[E], r, a *mat.Dense) {
	t.Helper()
	checkUpper(t, r)
	difference := testutil.Product(unscaled(q, 1), r)
	difference.Sub(difference, a)
	_, n := a.Dims()
	for j := range n {
		got, bound := mat.Norm(difference.ColView(j), 2), slack[E]()*mat.Norm(a.ColView(j), 2)
		if !(got <= bound) {
			t.Fatalf("column %d of Q·R is off by %g, want at most %g", j, got, bound)
		}
	}
}
