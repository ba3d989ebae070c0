package algos_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// At this shape Auto forms AᵀA in low precision if a sample of the rows looks harmless.
func TestMixedCholeskyLosesNothing(t *testing.T) {
	if testutil.Brief() {
		t.Skip("slow")
	}
	const n, d = 9001, 420
	b := testutil.Random(n, 1, 2)
	nearCopies := func(distance float64) func(a *mat.Dense) {
		return func(a *mat.Dense) {
			a.Apply(func(i, j int, v float64) float64 { return a.At(i, j-j%2) + distance*v*oneIf(j%2 == 1) }, a)
		}
	}
	for name, spoil := range map[string]func(a *mat.Dense){
		"harmless":                        func(*mat.Dense) {},
		"beyond float32's range":          func(a *mat.Dense) { a.Scale(1e-30, a) },
		"with near copies of columns":     nearCopies(3e-3),
		"with nearer copies":              nearCopies(1e-3),
		"with copies within the rounding": nearCopies(1e-5),
		"with a huge last row":            func(a *mat.Dense) { a.SetRow(n-1, testutil.Filled(1, d, 1e4).RawRowView(0)) },
	} {
		a := testutil.Random(n, d, 1)
		spoil(a)
		want, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{Method: algos.QR})
		testutil.NoError(t, err)
		got, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{})
		testutil.NoError(t, err)
		testutil.Close(t, got.X, want.X, 1e-14*want.Condition)
		// From a float64 AᵀA, so harmless a matrix would need no second step.
		if !got.Converged || got.BackwardError > 1e-15 || math.Abs(got.Condition/want.Condition-1) > 0.3 || name == "harmless" && (got.Method != algos.Cholesky || got.Iterations < 2) {
			t.Errorf("%s: %s took %d steps to a backward error of %g", name, got.Method, got.Iterations, got.BackwardError)
		}
	}
}
