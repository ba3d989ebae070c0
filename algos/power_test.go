package algos_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

func TestPowerMethodKnownAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		a    mat.Matrix
		want float64
	}{
		"±√2":      {pathGraph(t, 3), math.Sqrt2},
		"negative": {withEigenvalues(20, []float64{-2, 1.9, 1}, 1), -2},
		"repeated": {withEigenvalues(20, []float64{2, 2, 1}, 1), 2},
		"zero":     {mat.NewDense(4, 4, nil), 0},
		"scalar":   {mat.NewDense(1, 1, []float64{-3}), -3},
	} {
		for seed, size := range []float64{1, 1, 1, 1e150, 1e-150} {
			p, err := algos.PowerMethod(t.Context(), timesScalar(c.a, size), algos.PowerOptions{Seed: testutil.Seed(uint64(seed))})
			testutil.NoError(t, err)
			if !p.Converged || math.Abs(p.Value/size-c.want) > 1e-12 || p.Residual > 1e-9*size || math.Abs(floats.Norm(p.Vector, 2)-1) > 1e-14 {
				t.Errorf("%s times %g: got %+v, want %v", name, size, p, c.want)
			}
		}
	}
}

// The errors lie in [0, 1], and their expectation here is under half the bound.
// By Chernoff's inequality a mean of 1000 then exceeds it with a probability
// under 1e-7.
func TestPowerMethodMeetsItsBound(t *testing.T) {
	const d, trials = 100, 1000
	a := testutil.CSR(mat.NewDiagDense(d, append(floats.Span(make([]float64, d-1), 0, 0.95), 1)))
	for _, steps := range []int{10, 40} {
		var mean float64
		for seed := range testutil.Seeds(trials) {
			p, err := algos.PowerMethod(t.Context(), a, algos.PowerOptions{MaxIterations: steps, Seed: seed})
			testutil.NoError(t, err)
			if p.Converged || p.Iterations != steps {
				t.Fatalf("after %d steps: %+v", steps, p)
			}
			mean += (1 - p.Value) / trials
		}
		if bound := 0.871 * math.Log(d) / float64(steps-1); mean < 0 || mean > bound {
			t.Errorf("after %d steps the mean error is %v, want at most %v", steps, mean, bound)
		}
	}
}

func TestPowerMethodConvergesWithTheGap(t *testing.T) {
	a := mat.NewDiagDense(2, []float64{1, 0.5})
	p, err := algos.PowerMethod(t.Context(), a, algos.PowerOptions{Start: []float64{1, 1}})
	testutil.NoError(t, err)
	if p.Iterations != 34 { // The residual of product t is 2⁻ᵗ.
		t.Errorf("took %d products, want 34", p.Iterations)
	}
	for kind, start := range map[error][]float64{randla.ErrShape: {1}, randla.ErrArgument: {0, 0}, randla.ErrNotFinite: {1, math.NaN()}} {
		_, err := algos.PowerMethod(t.Context(), a, algos.PowerOptions{Start: start})
		testutil.ErrorIs(t, err, kind, "Start")
	}
}

func supportOf(v []float64) []int {
	support, _ := floats.Find(nil, func(x float64) bool { return x != 0 }, v, -1)
	return support
}

func TestTruncatedPowerFindsAPlantedBlock(t *testing.T) {
	planted := []int{3, 11, 12, 27}
	for _, shift := range []float64{0, -3, -20} {
		a := withEigenvalues(30, floats.Span(make([]float64, 30), shift-1, shift+1), 1)
		block := mat.NewSymDense(4, nil)
		for p, i := range planted {
			for q, j := range planted {
				a.Set(i, j, a.At(i, j)+1)
				block.SetSym(p, q, a.At(i, j))
			}
		}
		var oracle mat.EigenSym
		oracle.Factorize(block, false)
		for _, size := range []float64{1, 1e150, 1e-150} {
			p, err := algos.TruncatedPower(t.Context(), timesScalar(a, size), 4, algos.TruncatedPowerOptions{})
			testutil.NoError(t, err)
			if want := oracle.Values(nil)[3]; !p.Converged || !slices.Equal(supportOf(p.Vector), planted) || math.Abs(p.Value/size-want) > 1e-12 {
				t.Errorf("shift %v, size %g: got %+v, want %v", shift, size, p, want)
			}
		}
	}
}

func TestTruncatedPowerKeepsToItsCount(t *testing.T) {
	for _, a := range []mat.Matrix{testutil.Filled(9, 9, 1), testutil.Filled(9, 9, 0), pathGraph(t, 9)} {
		for steps := range 14 {
			p, err := algos.TruncatedPower(t.Context(), a, 2, algos.TruncatedPowerOptions{MaxIterations: steps})
			testutil.NoError(t, err)
			if len(supportOf(p.Vector)) > 2 || !(math.Abs(floats.Norm(p.Vector, 2)-1) < 1e-14) || steps == 0 && !p.Converged {
				t.Errorf("with at most %d steps: %+v", steps, p)
			}
		}
	}
}

func TestTruncatedPowerFollowsAWarmStart(t *testing.T) {
	a, start := mat.NewDiagDense(3, []float64{1, 2, 3}), []float64{0, 5, 1}
	for restarts, want := range map[int]float64{0: 2, 4: 3} {
		p, err := algos.TruncatedPower(t.Context(), a, 1, algos.TruncatedPowerOptions{Start: start, Restarts: restarts})
		testutil.NoError(t, err)
		if p.Value != want {
			t.Errorf("with %d restarts the value is %v, want %v", restarts, p.Value, want)
		}
	}
}
