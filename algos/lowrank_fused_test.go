package algos_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// A tall matrix takes its later power iterations in one pass, unless squaring would lose its values.
func TestPowerStepsOfATallMatrix(t *testing.T) {
	const rows, cols, k = 25000, 24, 6
	defer randla.SetThreads(0)
	random := testutil.Random(rows, cols, 1)
	for _, c := range []struct{ decay, scale float64 }{{0.7, 1}, {0.01, 1}, {0.7, 1e200}, {0.7, 1e-200}} {
		var a mat.Dense
		a.Apply(func(_, j int, v float64) float64 { return v * math.Pow(c.decay, float64(j)) }, random)
		var exact mat.SVD
		if !exact.Factorize(&a, mat.SVDNone) {
			t.Fatal("gonum's SVD failed")
		}
		a.Scale(c.scale, &a)
		var first *algos.SVDResult
		for _, threads := range []int{1, 3} {
			randla.SetThreads(threads)
			got, err := algos.SVD(t.Context(), &a, k, algos.SVDOptions{Oversample: 4, Iterations: 5})
			testutil.NoError(t, err)
			for i, want := range exact.Values(nil)[:k] {
				if !(math.Abs(got.S[i]/c.scale/want-1) < 1e-5) {
					t.Errorf("%+v: value %d is %g, want %g", c, i, got.S[i]/c.scale, want)
				}
			}
			if first == nil {
				first = got
			} else if !mat.Equal(first.U, got.U) {
				t.Errorf("%+v: the threads changed U", c)
			}
		}
	}
}
