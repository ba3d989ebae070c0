package factor

import (
	"context"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/testutil"
)

func checkOrthonormalize[E dense.Float](t testutil.T, p problem) {
	m, n := p.a.Dims()
	q, r := strided[E](p.a, p.scale), poisoned[E](n, n)
	testutil.NoError(t, Orthonormalize(context.Background(), q, r))
	checkOrthonormal(t, q.ColRange(0, min(m, n)))
	checkProduct(t, q, unscaled(r, p.scale), p.a)

	q = strided[E](p.a, p.scale)
	testutil.NoError(t, Recondition(context.Background(), q, r))
	checkProduct(t, q, unscaled(r, p.scale), p.a)
	var svd mat.SVD
	if !svd.Factorize(unscaled(q, 1), mat.SVDNone) {
		t.Fatalf("the basis has no SVD")
	}
	if s := svd.Values(nil); !(s[0] < 2 && s[len(s)-1] > 0.5) {
		t.Fatalf("the singular values of the basis run from %g to %g", s[0], s[len(s)-1])
	}
}

// The rounding errors in a long sum of equal terms do not cancel, so the Gram
// matrix of dependent columns can look positive definite.
func TestOrthonormalizeLongConstantColumns(t *testing.T) {
	if testutil.Brief() {
		t.Skip("slow")
	}
	testutil.EachBackend(t, func(t *testing.T) {
		for seed := range uint64(6) {
			a := testutil.Product(testutil.Filled(100000, 1, 1), testutil.Random(1, 2, seed))
			for _, call := range []func(context.Context, dense.Mat[float32], dense.Mat[float32]) error{
				Orthonormalize[float32], Recondition[float32],
			} {
				q := strided[float32](a, 1)
				testutil.NoError(t, call(t.Context(), q, dense.Mat[float32]{}))
				if got := mat.Cond(unscaled(q, 1), 2); !(got < 4) {
					t.Errorf("seed %d: the basis has condition number %g", seed, got)
				}
			}
		}
	})
}
