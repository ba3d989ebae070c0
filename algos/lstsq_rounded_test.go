package algos_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// Rounding to float32 gives a matrix of rank 3 four more singular values near 1e-8, whose
// squares are at the level of the rounding in the normal equations.
func TestIterativeIsStableOrFlaggedOnRoundedFactors(t *testing.T) {
	const n, rank, d = 800, 3, 7
	for seed := range uint64(100) {
		a := testutil.Rounded(testutil.Product(gaussianSamples(n, rank, 3*seed), gaussianSamples(rank, d, 3*seed+1)))
		b := testutil.Product(a, gaussianSamples(d, 1, 3*seed+2))
		fit, err := algos.LeastSquares(t.Context(), a, b, fitOptions{Method: algos.Iterative, Seed: testutil.Seed(seed)})
		testutil.NoError(t, err)
		// The system is consistent, so this is its backward error (Rigal and Gaches).
		// Householder QR guarantees a multiple of n·d roundoffs.
		backward := residualOf(a, fit.X, b) / (mat.Norm(a, 2)*mat.Norm(fit.X, 2) + mat.Norm(b, 2))
		if fit.Converged && max(backward, fit.BackwardError) > n*d*unitRoundoff {
			t.Errorf("seed %d: converged with the backward error %.2g, reported as %.2g", seed, backward, fit.BackwardError)
		}
	}
}
