package algos_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

func mustSVD(t testutil.T, a mat.Matrix, k int, opts algos.SVDOptions) *algos.SVDResult {
	t.Helper()
	opts.Seed = orShifted(opts.Seed)
	r, err := algos.SVD(context.Background(), a, k, opts)
	testutil.NoError(t, err)
	return r
}

func timesValues(vectors *mat.Dense, s []float64) *mat.Dense {
	rows, cols := vectors.Dims()
	return tabulated(rows, cols, func(i, j int) float64 { return vectors.At(i, j) * s[j] })
}

// checkTriplets checks all that a result by rank says of itself. want is the
// spectrum of a.
func checkTriplets(t testutil.T, a *mat.Dense, r *algos.SVDResult, want []float64, rounding float64) {
	t.Helper()
	checkOrthonormalColumns(t, r.U, rounding)
	checkOrthonormalColumns(t, r.V, rounding)
	checkSignRule(t, r.V)
	us, floor := timesValues(r.U, r.S), rounding*want[0]
	forward, backward := testutil.Product(a, r.V), testutil.Product(a.T(), r.U)
	forward.Sub(forward, us)
	backward.Sub(backward, timesValues(r.V, r.S))
	for i, s := range r.S {
		notAbove(t, fmt.Sprint("value ", i), s, min(want[i]+floor, r.S[max(i-1, 0)]))
		// The last half step can stretch a residual by a larger value that was missed.
		slack := 1.01 * want[0] / max(s, floor)
		if r.Converged {
			slack = 2
			notAbove(t, fmt.Sprint("the error of converged value ", i), want[i]-s, max(1e-5, 20*rounding)*want[i]+floor)
		}
		residual := max(mat.Norm(forward.ColView(i), 2), mat.Norm(backward.ColView(i), 2))
		notAbove(t, fmt.Sprint("true residual ", i), residual, slack*r.Residuals[i]+floor)
		nearest := math.Abs(s - slices.MinFunc(want, func(x, y float64) int { return int(math.Copysign(1, math.Abs(x-s)-math.Abs(y-s))) }))
		notAbove(t, fmt.Sprint("the distance from the spectrum of value ", i), nearest, r.Residuals[i]+floor)
	}
	checkErrorEstimate(t, r.Error, missedBy(a, us, r.V.T()), rounding)
}

// checkErrorEstimate allows the factor of two that random probes miss with a chance
// below 10⁻⁵.
func checkErrorEstimate(t testutil.T, estimate, truth, rounding float64) {
	t.Helper()
	notAbove(t, "Error", estimate, 2*truth+rounding)
	notAbove(t, "the true error", truth, 2*estimate+rounding)
}

func TestSVDFindsAPrescribedSpectrum(t *testing.T) {
	want := fallingBy(50, 0.85)
	for _, shape := range [][2]int{{90, 50}, {50, 90}} {
		a := testutil.WithSpectrum(shape[0], shape[1], want, 1)
		onMethodsAndForms(t, formsToTry(a), func(t *testing.T, method algos.Method, form testutil.Form) {
			r := mustSVD(t, form.Matrix, 5, algos.SVDOptions{Method: method})
			if !r.Converged || method != algos.Auto && r.Method != method {
				t.Fatalf("Converged is %v, by %q", r.Converged, r.Method)
			}
			checkTriplets(t, a, r, want, roundingOf(form))
			testutil.Close(t, testutil.Column(r.S), testutil.Column(want[:5]), max(1e-9, roundingOf(form)))
			if _, implicit := form.Matrix.(matrix.Implicit); !implicit && form.Name != "transposed Implicit" {
				notAbove(t, "the error of Error", math.Abs(r.Error-math.Pow(0.85, 5)), 1e-5)
			}
		})
	}
}

// degenerateMatrices have elements that float32 holds exactly, so they are the same in every form.
func degenerateMatrices(rows, cols int) map[string]*mat.Dense {
	noise := testutil.Rounded(testutil.Random(rows, cols, 1))
	diagonal := func(value func(i int) float64) *mat.Dense {
		return tabulated(rows, cols, func(i, j int) float64 { return map[int]float64{0: value(i)}[i-j] })
	}
	return map[string]*mat.Dense{
		"zero":        mat.NewDense(rows, cols, nil),
		"constant":    testutil.Filled(rows, cols, 3),
		"one element": diagonal(func(i int) float64 { return float64(max(0, 1-i)) }),
		"rank two":    tabulated(rows, cols, func(i, j int) float64 { return float64(i%5*(j%3) + i%2*(j%7)) }),
		"identity":    diagonal(func(int) float64 { return 1 }),
		"repeated":    diagonal(func(i int) float64 { return float64(int(1) << (i % 3)) }),
		"constant columns": tabulated(rows, cols, func(i, j int) float64 {
			return noise.At(i*(1-min(1, j%16)), j)
		}),
	}
}

// eachDegenerateCase includes one row, one column and k = min(m, n).
func eachDegenerateCase(t *testing.T, run func(t *testing.T, a *mat.Dense, k int)) {
	cases := [][3]int{{60, 48, 5}, {12, 7, 7}, {7, 12, 7}, {9, 1, 1}, {1, 9, 1}, {48, 60, 5}, {30, 30, 30}, {1, 1, 1}, {2, 2, 1}}
	if testutil.Brief() {
		cases = cases[:5]
	}
	for _, c := range cases {
		for name, a := range degenerateMatrices(c[0], c[1]) {
			t.Run(fmt.Sprint(name, c), func(t *testing.T) { run(t, a, c[2]) })
		}
	}
}

func TestSVDOfDegenerateMatrices(t *testing.T) {
	eachDegenerateCase(t, func(t *testing.T, a *mat.Dense, k int) {
		want := gonumSingularValues(t, a)
		onMethodsAndForms(t, mainForms(a), func(t *testing.T, method algos.Method, form testutil.Form) {
			r := mustSVD(t, form.Matrix, k, algos.SVDOptions{Method: method})
			if len(r.S) != k || !r.Converged {
				t.Fatalf("%d values, and Converged is %v", len(r.S), r.Converged)
			}
			checkTriplets(t, a, r, want, roundingOf(form))
		})
	})
}

func TestSVDIsHonestWithAnyOptions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 60).Draw(t, "rows"), rapid.IntRange(1, 60).Draw(t, "cols")
		ratio, run := rapid.SampledFrom([]float64{0, 1e-3, 0.5, 0.9, 0.999, 1}).Draw(t, "ratio"), rapid.IntRange(1, 4).Draw(t, "repeats")
		want := spectrumBy(min(rows, cols), func(i float64) float64 { return math.Pow(ratio, math.Floor(i/float64(run))) })
		seed := rapid.Uint64().Draw(t, "seed")
		a := testutil.WithSpectrum(rows, cols, want, seed)
		form := mainForms(a)[rapid.IntRange(0, 2).Draw(t, "form")]
		r := mustSVD(t, form.Matrix, rapid.IntRange(1, len(want)).Draw(t, "k"), algos.SVDOptions{
			Method: rapid.SampledFrom(svdMethods).Draw(t, "method"), Kind: rapid.SampledFrom(sketch.Kinds()).Draw(t, "kind"), Seed: seed,
			Oversample: rapid.IntRange(algos.None, 4).Draw(t, "oversample"), Iterations: rapid.IntRange(algos.None, 3).Draw(t, "steps"),
		})
		checkTriplets(t, a, r, want, roundingOf(form))
	})
}

func TestSVDOfAFlatSpectrumIsRightOrNotConverged(t *testing.T) {
	for _, slope := range []float64{0, 1e-9, 1e-6, 1e-3} {
		want := spectrumBy(60, func(i float64) float64 { return 1 - slope*i })
		a := testutil.WithSpectrum(70, 60, want, 1)
		onMethodsAndForms(t, mainForms(a)[:2], func(t *testing.T, method algos.Method, form testutil.Form) {
			checkTriplets(t, a, mustSVD(t, form.Matrix, 3, algos.SVDOptions{Method: method, MaxIterations: 10}), want, roundingOf(form))
		})
	}
}

func sparseDiagonal(t *testing.T, values []float64) *matrix.CSR {
	indices := make([]int, len(values)+1)
	for i := range indices {
		indices[i] = i
	}
	a, err := matrix.NewCSR(len(values), len(values), indices, indices[:len(values)], values)
	testutil.NoError(t, err)
	return a
}

// Random vectors have so little of the one larger value that their residuals are small.
func TestSVDDoesNotOverlookAValueAboveAPlateau(t *testing.T) {
	values := slices.Repeat([]float64{1}, 5000)
	values[77] += 8e-5
	for _, method := range []algos.Method{algos.Auto, algos.Subspace, algos.BlockKrylov} {
		r := mustSVD(t, sparseDiagonal(t, values), 1, algos.SVDOptions{Method: method, MaxIterations: 3})
		if r.Converged && values[77]-r.S[0] > 1e-5 || !r.Converged && method != algos.Subspace {
			t.Errorf("%s: the value is %v, and Converged is %v", method, r.S[0], r.Converged)
		}
	}
}

// A structured start can be orthogonal to a leading vector of a structured matrix.
func TestSVDConvergesToTheLeadingValuesFromEveryKind(t *testing.T) {
	for name, want := range map[string][]float64{
		"falling":  fallingBy(64, 0.7),
		"repeated": spectrumBy(64, func(i float64) float64 { return math.Pow(0.3, math.Floor(i/6)) }),
	} {
		a := sparseDiagonal(t, want)
		for _, kind := range sketch.Kinds() {
			t.Run(name+" "+string(kind), func(t *testing.T) {
				for seed := range testutil.Seeds(6) {
					r := mustSVD(t, a, 6, algos.SVDOptions{Method: svdMethods[1+seed%2], Kind: kind, Seed: seed, Oversample: 2})
					if !r.Converged {
						t.Fatalf("seed %d: not converged", seed)
					}
					testutil.Close(t, testutil.Column(r.S), testutil.Column(want[:6]), 1e-8)
				}
			})
		}
	}
}

func TestSVDKeepsSmallValuesThroughManySteps(t *testing.T) {
	for _, size := range []float64{1, 1e150, 1e-150} {
		want := spectrumBy(10, func(i float64) float64 { return size * math.Pow(0.1, i) })
		forms := mainForms(testutil.WithSpectrum(50, 46, want, 1))
		onMethodsAndForms(t, slices.Delete(forms, 1, 2), func(t *testing.T, method algos.Method, form testutil.Form) {
			steps := []int{0, 50}
			if testutil.Brief() && form.Name != "Dense" {
				steps = steps[:1]
			}
			for _, n := range steps {
				r := mustSVD(t, form.Matrix, 5, algos.SVDOptions{Method: method, Iterations: n})
				for i, s := range r.S {
					notAbove(t, fmt.Sprint("at size ", size, " the error of value ", i), math.Abs(s/want[i]-1), 1e-10)
				}
				checkErrorEstimate(t, r.Error, 1e-5, 0)
			}
		})
	}
}

func TestSVDAtTheEndsOfTheRange(t *testing.T) {
	for size, form := range map[float64]int{1e300: 0, 1e-295: 0, 1e37: 1, 1e17: 1, 1e-17: 1, 1e-33: 1} {
		want := spectrumBy(48, func(i float64) float64 { return size * math.Pow(0.7, i) })
		a := testutil.WithSpectrum(60, 48, want, 1)
		onMethodsAndForms(t, mainForms(a)[form:][:1], func(t *testing.T, method algos.Method, form testutil.Form) {
			checkTriplets(t, a, mustSVD(t, form.Matrix, 5, algos.SVDOptions{Method: method}), want, roundingOf(form))
		})
	}
}

func TestSVDOfATransposeFollowsTheSignRule(t *testing.T) {
	a := testutil.WithSpectrum(60, 45, fallingBy(45, 0.5), 1)
	eachSVDMethod(t, func(t *testing.T, method algos.Method) {
		r, other := mustSVD(t, a, 4, algos.SVDOptions{Method: method}), mustSVD(t, a.T(), 4, algos.SVDOptions{Method: method, Seed: 1})
		checkSignRule(t, r.V)
		checkSignRule(t, other.V)
		testutil.Close(t, testutil.Product(other.V, other.U.T()), testutil.Product(r.U, r.V.T()), 1e-4)
		tie := mustSVD(t, mat.NewDense(2, 2, []float64{-1, 1, -1, 1}), 1, algos.SVDOptions{Method: method})
		testutil.Close(t, tie.V, testutil.Column([]float64{math.Sqrt(0.5), -math.Sqrt(0.5)}), 1e-14)
	})
}

func TestBlockKrylovNeedsFewerPassesOnASlowSpectrum(t *testing.T) {
	want := fallingBy(200, 0.985)
	a := sparseDiagonal(t, want)
	steps := map[algos.Method]int{}
	for _, method := range []algos.Method{algos.Subspace, algos.BlockKrylov} {
		r := mustSVD(t, a, 5, algos.SVDOptions{Method: method, MaxIterations: math.MaxInt})
		testutil.Close(t, testutil.Column(r.S), testutil.Column(want[:5]), 1e-8)
		steps[method] = r.Iterations
	}
	// It holds five blocks, so it has restarted.
	if steps[algos.BlockKrylov] < 6 || 2*steps[algos.BlockKrylov] > steps[algos.Subspace] {
		t.Errorf("the steps are %v", steps)
	}
}

func TestSVDTakesTheStepsThatItIsGiven(t *testing.T) {
	want := fallingBy(60, 0.98)
	a := testutil.WithSpectrum(70, 60, want, 1)
	for _, steps := range []int{algos.None, 1, 2, 5} { // Five blocks do not fit.
		var missed []float64
		for _, method := range []algos.Method{algos.Auto, algos.BlockKrylov} {
			products := 0
			counted := func(a mat.Matrix) func(dst, x []float64) {
				return func(dst, x []float64) {
					products++
					mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x))
				}
			}
			implicit, err := matrix.NewImplicit(70, 60, counted(a), counted(a.T()))
			testutil.NoError(t, err)
			r := mustSVD(t, implicit, 4, algos.SVDOptions{Method: method, Iterations: steps, Oversample: 8})
			checkTriplets(t, a, r, want, 1e-13)
			const probes = 32
			if r.Iterations != max(steps, 0) || products != 2*12*(r.Iterations+1)+probes {
				t.Errorf("%s: asked for %d steps, took %d and %d products", method, steps, r.Iterations, products)
			}
			missed = append(missed, missedBy(a, timesValues(r.U, r.S), r.V.T()))
		}
		notAbove(t, "the error of block Krylov", missed[1], missed[0]+1e-13)
	}
}

func TestSVDStopsAtItsCapOrItsAccuracy(t *testing.T) {
	a := sparseDiagonal(t, fallingBy(200, 0.95))
	for _, method := range []algos.Method{algos.Subspace, algos.BlockKrylov} {
		if r := mustSVD(t, a, 5, algos.SVDOptions{Method: method, MaxIterations: 1}); r.Converged || r.Iterations != 1 {
			t.Errorf("%s: Converged is %v after %d steps", method, r.Converged, r.Iterations)
		}
		r := mustSVD(t, a, 5, algos.SVDOptions{Method: method, Accuracy: 1e-11})
		notAbove(t, "the largest residual", slices.Max(r.Residuals), 1.1e-11)
		checkTriplets(t, mat.DenseCopyOf(a), r, fallingBy(200, 0.95), 1e-13)
	}
}

func TestSVDCanBeStoppedDuringEndlessSteps(t *testing.T) {
	for _, method := range []algos.Method{algos.Subspace, algos.BlockKrylov} {
		ctx, cancel := context.WithCancel(context.Background())
		_, err := algos.SVD(ctx, testutil.Random(50, 40, 1), 2, algos.SVDOptions{Method: method, Iterations: math.MaxInt, Progress: func(p algos.Progress) {
			if p.Done == 3 || p.Total < 0 {
				notAbove(t, "Done", float64(p.Done), float64(p.Total))
				cancel()
			}
		}})
		cancel()
		testutil.ErrorIs(t, err, context.Canceled)
	}
}

func TestSVDRefusesBadOptions(t *testing.T) {
	for mention, opts := range map[string]algos.SVDOptions{
		`"lanczos"`: {Method: "lanczos"}, `"dice"`: {Kind: "dice"}, "NaN": {Tolerance: math.NaN()}, "1.5": {Tolerance: 1.5},
		"-0.1": {Accuracy: -0.1}, "-2": {Oversample: -2}, "-3": {Iterations: -3}, "-1": {MaxIterations: -1},
	} {
		_, err := algos.SVD(context.Background(), testutil.Random(9, 7, 1), 2, opts)
		testutil.ErrorIs(t, err, randla.ErrArgument, mention)
	}
	_, err := algos.SVD(context.Background(), testutil.Random(9, 7, 1), 0, algos.SVDOptions{})
	testutil.ErrorIs(t, err, randla.ErrArgument, "rank is 0")
}
