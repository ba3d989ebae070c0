package algos_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// At this shape Auto forms AᵀA in float32 if a sample of the rows looks harmless.
func TestMixedCholeskyLosesNothing(t *testing.T) {
	if testutil.Brief() {
		t.Skip("slow")
	}
	const n, d = 9001, 420
	b := testutil.Random(n, 1, 2)
	for name, spoil := range map[string]func(a *mat.Dense){
		"harmless":               func(*mat.Dense) {},
		"beyond float32's range": func(a *mat.Dense) { a.Scale(1e-30, a) },
		"with a huge last row":   func(a *mat.Dense) { a.SetRow(n-1, testutil.Filled(1, d, 1e4).RawRowView(0)) },
	} {
		a := testutil.Random(n, d, 1)
		spoil(a)
		want, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{Method: algos.QR})
		testutil.NoError(t, err)
		got, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{})
		testutil.NoError(t, err)
		testutil.Close(t, got.X, want.X, 1e-14*want.Condition)
		// From a float64 AᵀA, so harmless a matrix would need no second step.
		if !got.Converged || got.BackwardError > 1e-15 || name == "harmless" && (got.Method != algos.Cholesky || got.Iterations < 2) {
			t.Errorf("%s: %s took %d steps to a backward error of %g", name, got.Method, got.Iterations, got.BackwardError)
		}
	}
}
