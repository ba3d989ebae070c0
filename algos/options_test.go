package algos_test

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// identicalFits compares every field of two fits, exactly.
func identicalFits(t *testing.T, got, want *algos.Fit) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}

// A nearly square sketch is so poor a preconditioner that 200 iterations are too few.
func TestDefaultCapOnIterationsFallsBackToQR(t *testing.T) {
	const n, d = 600, 150
	a, b := testutil.Random(n, d, 1), testutil.Random(n, 1, 2)
	opts := fitOptions{Method: algos.SketchAndPrecondition, Kind: sketch.Gaussian, Rows: d + 4}
	want := mustFit(t, a, b, opts)
	if want.Method != algos.QR {
		t.Fatalf("the default ended with %s after %d iterations, want QR", want.Method, want.Iterations)
	}
	testutil.Close(t, want.X, gonumSolve(a, b), 1e-12)

	opts.MaxIterations = 200
	identicalFits(t, mustFit(t, a, b, opts), want)

	opts.MaxIterations = 199
	fit, err := algos.LeastSquares(t.Context(), a, b, opts)
	testutil.NoError(t, err)
	if fit.Method != algos.SketchAndPrecondition || fit.Converged || fit.Iterations != 199 {
		t.Errorf("a lower cap ended with %s after %d iterations, and Converged is %t", fit.Method, fit.Iterations, fit.Converged)
	}
}

// The values are so close that Auto gives up iterating.
func TestDefaultCapOnPowerStepsFallsBackToExact(t *testing.T) {
	if randla.Backend() == "go" {
		t.Skip("in pure Go the exact method is dearer, and the iteration converges first")
	}
	values := spectrumBy(350, func(i float64) float64 { return 1 - 1e-9*i*i })
	a := sparseDiagonal(t, values)
	var steps int
	want := mustSVD(t, a, 3, algos.SVDOptions{Accuracy: 1e-13, Progress: func(p algos.Progress) { steps = max(steps, p.Done) }})
	if want.Method != algos.Exact || steps == 0 {
		t.Fatalf("the default ended with %s after %d steps, want some steps and then Exact", want.Method, steps)
	}
	testutil.Close(t, testutil.Column(want.S), testutil.Column(values[:3]), 1e-13)

	for _, limit := range []int{50, 51} {
		if got := mustSVD(t, a, 3, algos.SVDOptions{Accuracy: 1e-13, MaxIterations: limit}); !reflect.DeepEqual(got, want) {
			t.Errorf("a cap of %d ended with %s after %d steps, unlike the default", limit, got.Method, got.Iterations)
		}
	}
	if got := mustSVD(t, a, 3, algos.SVDOptions{Accuracy: 1e-13, MaxIterations: 49}); got.Method == algos.Exact || got.Converged || got.Iterations != 49 {
		t.Errorf("a lower cap ended with %s after %d steps, and Converged is %t", got.Method, got.Iterations, got.Converged)
	}
}

func TestProgressDoesNotChangeASmallFit(t *testing.T) {
	for _, shape := range [][2]int{{3, 1}, {100, 5}, {120, 32}, {1000, 20}, {4, 9}} {
		a, b := testutil.Random(shape[0], shape[1], 1), testutil.Random(shape[0], 1, 2)
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			eachVariant(t, a, b, []algos.Method{algos.Auto}, func(t *testing.T, opts fitOptions, oracle *algos.Fit) {
				silent := mustFit(t, a, b, opts)
				sameFit(t, silent, oracle, 1e-11)
				var reports int
				opts.Progress = func(algos.Progress) { reports++ }
				identicalFits(t, mustFit(t, a, b, opts), silent)
				if reports == 0 {
					t.Error("Progress was never called")
				}
			})
		})
	}
}

func TestWideFitIgnoresTheSketchOptions(t *testing.T) {
	const n, d = 20, 50
	a, b := testutil.Random(n, d, 1), testutil.Random(n, 1, 2)
	operator, err := sketch.New(sketch.Gaussian, 30, n, 3)
	testutil.NoError(t, err)
	eachMethod(t, fitMethods, func(t *testing.T, method algos.Method) {
		want := mustFit(t, a, b, fitOptions{Method: method})
		sameFit(t, want, referenceFit(a, b, fitOptions{}), 1e-11)
		if want.SketchRows != 0 || want.Kind != "" {
			t.Errorf("the fit reports a %q sketch of %d rows", want.Kind, want.SketchRows)
		}
		for _, opts := range []fitOptions{{Operator: operator}, {Rows: n}, {Rows: 2 * d, Kind: sketch.CountSketch, Seed: 4}} {
			opts.Method = method
			identicalFits(t, mustFit(t, a, b, opts), want)
		}
	})
}
