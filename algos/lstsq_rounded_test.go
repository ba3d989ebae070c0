package algos_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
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

// The first column is constant but for its last bit, which is far larger than the other columns.
func TestRoundingInAHugeConstantColumnIsIgnored(t *testing.T) {
	const huge = 1.7e27
	p := table{
		columns: [][]float64{{huge, huge, huge}, {8, 18, -4}, {18, 7, -12}, {20, -3, 11}, {-2, 10, 5}, {-20, 18, 14}},
		y:       []float64{60, -46, -50},
	}
	want := p.exact()
	p.columns[0][1] = math.Nextafter(huge, 0)
	p.eachFit(t, want, func(what string, fit *algos.Fit) { want.check(t, what, fit, 0) })
}

// Only the lightest row makes the last column vary, so its part in the null space is as small
// as rounding.
func TestLeastNormThatALightRowDecidesIsRightOrFlagged(t *testing.T) {
	p := table{
		columns: [][]float64{{-18, -8, 4}, {3, -17, -18}, {-8, 15, 5}, {-13, -11, -17}, {-1, -1, 14}},
		y:       []float64{37, 121, 11},
		weights: []float64{1e10, 1, 1e-30},
	}
	want := p.exact()
	p.eachFit(t, want, func(what string, fit *algos.Fit) {
		if distance, norm := want.errorOf(fit); fit.Converged && distance > 10*fit.ForwardError*norm {
			t.Errorf("%s: the relative error is %.2g, but its estimate is %.2g", what, distance/norm, fit.ForwardError)
		}
	})
}

// A mean is 24 times its spread, which is too little for an implicit matrix to be copied
// and centred. The normal equations then lose 24² roundoffs, which refinement must recover.
func TestIterativeRefinesAwayTheRoundingOfOffsets(t *testing.T) {
	const n, d = 40, 3
	for seed := range uint64(fewerIfShort(200, 20)) {
		p := table{y: testutil.Values[float64](n, 999+seed)}
		for j := range uint64(d) {
			column := testutil.Values[float64](n, d*seed+j)
			floats.AddScaled(p.y, 1, column)
			if j == 0 {
				floats.AddConst(14, column)
			}
			p.columns = append(p.columns, column)
		}
		fit := mustFit(t, byProducts(p.matrix()), testutil.Column(p.y), fitOptions{Method: algos.Iterative, Intercept: true})
		p.exact().check(t, "iterative", fit, 0)
	}
}
