package factor

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/testutil"
)

func gramOf(a *mat.Dense) *mat.Dense { return testutil.Product(a.T(), a) }

func checkCholesky[E dense.Float](t *testing.T, n int, scale float64) {
	want := gramOf(graded(n, n, 0.01/math.Sqrt(roundoff[E]())))
	a := strided[E](want, scale*scale)
	for i := range n {
		copy(a.Row(i)[:i], poisoned[E](1, n).Data)
	}
	if pivot, ok := Cholesky(a); !ok {
		t.Fatalf("order %d: pivot %d failed", n, pivot)
	}
	r := unscaled(a, scale)
	checkUpper(t, r)
	testutil.Close(t, gramOf(r), want, slack[E]())
}

func TestCholesky(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for _, n := range []int{1, 2, 32, 33, 101} {
			for _, power := range []float64{-1, 0, 1} {
				checkCholesky[float32](t, n, math.Pow(0x1p40, power))
				checkCholesky[float64](t, n, math.Pow(0x1p480, power))
			}
		}
	})
}

func TestCholeskyNamesTheFailingPivot(t *testing.T) {
	gram := dense.FromGonum(gramOf(graded(80, 80, 10)))
	for _, want := range []int{0, 31, 32, 79} {
		for _, bad := range []float64{0, -1, math.NaN(), math.Inf(1)} {
			a := dense.Clone(gram)
			a.Set(want, want, bad)
			if got, ok := Cholesky(a); ok || got != want {
				t.Errorf("with %g at %d: got %d, %t", bad, want, got, ok)
			}
		}
	}
}

func checkCondition[E dense.Float](t *testing.T, n int, want, scale float64) {
	f, err := NewQR(t.Context(), strided[E](graded(n, n, want), scale))
	testutil.NoError(t, err)
	r := f.R()
	r.Set(n-1, 0, E(math.NaN()))
	if got := Condition(r); !(got > want/2 && got < 1.1*want) {
		t.Errorf("order %d, scale %g: condition number %g, want %g", n, scale, got, want)
	}
}

func TestCondition(t *testing.T) {
	for _, n := range []int{2, 10, 70} {
		for _, power := range []float64{-1, 0, 1} {
			for _, want := range []float64{1, 10, 1e5} {
				checkCondition[float32](t, n, want, math.Pow(1e30, power))
				checkCondition[float64](t, n, math.Pow(want, 2.8), math.Pow(1e290, power))
			}
		}
	}
	for _, data := range [][]float64{{0, 0, 0, 0}, {1, 1, 0, 0}, {1, math.NaN(), 0, 1}, {1, math.Inf(1), 0, 1}, {1e-300, 1, 0, 1e-300}} {
		if got := Condition(dense.FromGonum(mat.NewDense(2, 2, data))); !math.IsInf(got, 1) {
			t.Errorf("%v: condition number %g, want +Inf", data, got)
		}
	}
}
