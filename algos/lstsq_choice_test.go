package algos_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// The methods that Auto ends with on a vector back end. A change of these changes results in their
// last digits, and should be deliberate.
func TestAutoChoosesTheRecordedMethods(t *testing.T) {
	testutil.Slow(t)
	if randla.Backend() == "go" {
		t.Skip("pure Go has other costs, for which the planner has its own test")
	}
	nearlyDependent := func(a *mat.Dense, gap float64) *mat.Dense {
		a.Apply(func(i, j int, v float64) float64 {
			if j == 1 {
				return a.At(i, 0) + gap*v
			}
			return v
		}, a)
		return a
	}
	banded := func(rows, cols int) *mat.Dense {
		a, values := mat.NewDense(rows, cols, nil), testutil.Random(rows, 3, 1)
		for i := range rows {
			for k, v := range values.RawRowView(i) {
				a.Set(i, (i*(7+6*k)+k)%cols, v)
			}
		}
		return a
	}
	ridge := algos.LeastSquaresOptions{Ridge: 1, Intercept: true}
	for _, c := range []struct {
		name    string
		a       mat.Matrix
		targets int
		options algos.LeastSquaresOptions
		want    string
	}{
		{"tiny", testutil.Random(100, 5, 1), 1, algos.LeastSquaresOptions{}, "qr"},
		{"thin", testutil.Random(20000, 8, 1), 1, ridge, "qr"},
		{"tall", testutil.Random(4000, 100, 1), 1, algos.LeastSquaresOptions{}, "cholesky"},
		{"tall, κ = 1e4", nearlyDependent(testutil.Random(4000, 100, 1), 2e-4), 1, algos.LeastSquaresOptions{}, "cholesky"},
		{"tall, κ = 1e4, many targets", nearlyDependent(testutil.Random(4000, 100, 1), 2e-4), 80, algos.LeastSquaresOptions{}, "qr"},
		{"tall, κ = 1e9", nearlyDependent(testutil.Random(4000, 100, 1), 2e-9), 1, algos.LeastSquaresOptions{}, "qr"},
		{"very tall, κ = 1e9", nearlyDependent(testutil.Random(24000, 400, 1), 2e-9), 1, algos.LeastSquaresOptions{}, "precondition sparse-hadamard 3200"},
		{"statistics", testutil.Random(4000, 100, 1), 1, algos.LeastSquaresOptions{Statistics: true}, "qr"},
		{"wide", testutil.Random(20, 300, 1), 1, algos.LeastSquaresOptions{}, "qr"},
		{"narrow and sparse", testutil.CSR(banded(4000, 101)), 1, algos.LeastSquaresOptions{}, "cholesky"},
		{"large and sparse", testutil.CSR(banded(3000, 1201)), 1, ridge, "iterative"},
		{"implicit", testutil.BlockImplicit(testutil.Random(3000, 30, 1)), 1, algos.LeastSquaresOptions{}, "qr"},
	} {
		rows, _ := c.a.Dims()
		fit, err := algos.LeastSquares(t.Context(), c.a, testutil.Random(rows, c.targets, 2), c.options)
		testutil.NoError(t, err)
		got := string(fit.Method)
		if fit.SketchRows > 0 {
			got += fmt.Sprint(" ", fit.Kind, " ", fit.SketchRows)
		}
		if got != c.want {
			t.Errorf("%s: Auto chose %q, want %q", c.name, got, c.want)
		}
	}
}
