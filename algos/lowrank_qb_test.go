package algos_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// checkedQB returns a result that is consistent, and its true error.
func checkedQB(t *testing.T, form testutil.Form, k int, opts algos.QBOptions) (*algos.QBResult, float64) {
	t.Helper()
	opts.Seed = orShifted(opts.Seed)
	r, err := algos.QB(context.Background(), form.Matrix, k, opts)
	testutil.NoError(t, err)
	a := mat.DenseCopyOf(form.Matrix)
	checkOrthonormalColumns(t, r.Q, roundingOf(form))
	testutil.Close(t, r.B, testutil.Product(r.Q.T(), a), 4*roundingOf(form))
	missed := missedBy(a, r.Q, r.B)
	checkErrorEstimate(t, r.Error, missed, roundingOf(form))
	if opts.Tolerance > 0 && r.Converged {
		notAbove(t, "the error of a converged result", missed, opts.Tolerance)
	}
	return r, missed
}

func bestError(values []float64, k int) float64 {
	return floats.Norm(values[k:], 2) / floats.Norm(values, 2)
}

// The bound of Halko, Martinsson and Tropp is nearly attained when k values dwarf a
// long flat tail. The square of the error is then about 1 + tr(W⁻¹) times the
// best, for a Wishart matrix W, and its mean over 40 draws has a deviation of 0.035.
// The margin is seven of those. Without oversampling the mean is unbounded.
func TestQBMeetsItsBound(t *testing.T) {
	const k, p, draws = 5, 8, 40
	values := spectrumBy(300, func(i float64) float64 { return math.Pow(1e-4, min(1, math.Floor(i/k))) })
	a := sparseDiagonal(t, values)
	meanSquare := func(oversample int) (mean float64) {
		for seed := range testutil.Seeds(draws) {
			r, err := algos.QB(context.Background(), a, k, algos.QBOptions{Oversample: oversample, Iterations: algos.None, Seed: seed})
			testutil.NoError(t, err)
			kept := mat.Norm(r.B, 2) / floats.Norm(values, 2)
			mean += (1 - kept*kept) / math.Pow(bestError(values, k), 2) / draws
		}
		return mean
	}
	const bound, margin = 1 + k/(p-1.0), 0.25
	notAbove(t, "the distance of the mean square from its bound", math.Abs(meanSquare(p)-bound), margin)
	notAbove(t, "the bound, beside the mean square without oversampling,", bound+margin, meanSquare(algos.None))
}

func TestQBGainsFromPowerStepsWithEveryKind(t *testing.T) {
	values := spectrumBy(50, func(i float64) float64 { return 1 / (1 + i) })
	for _, shape := range [][2]int{{70, 50}, {50, 70}} {
		for _, form := range mainForms(testutil.WithSpectrum(shape[0], shape[1], values, 1))[:2] {
			for _, kind := range sketch.Kinds() {
				t.Run(fmt.Sprint(shape, form.Name, kind), func(t *testing.T) {
					last := 2.5 * bestError(values, 9)
					for _, steps := range []int{algos.None, 1, 0, 8} { // Zero means 2.
						r, missed := checkedQB(t, form, 5, algos.QBOptions{Kind: kind, Oversample: 4, Iterations: steps})
						if _, width := r.Q.Dims(); width != 9 || !r.Converged || missed >= last {
							t.Fatalf("%d steps: %d columns, Converged is %v, and the error went from %v to %v", steps, width, r.Converged, last, missed)
						}
						last = missed
					}
					// Eight steps favor the seventh vector over the tenth by (10/7)¹⁷ = 430. Nine columns
					// miss it only if a 7×9 block of the start is that near to singular, with a probability
					// near 430⁻³. With it, and two more at the level of the tenth, they beat the best eight.
					notAbove(t, "the error", last, bestError(values, 8))
				})
			}
		}
	}
}

func TestQBWithoutStepsSpansTheSketch(t *testing.T) {
	a := testutil.Random(40, 32, 1)
	for _, kind := range sketch.Kinds() {
		op, err := sketch.New(kind, 6, 32, 7)
		testutil.NoError(t, err)
		var s mat.Dense
		testutil.NoError(t, op.Explicit(&s))
		r, _ := checkedQB(t, testutil.Form{Matrix: a}, 6, algos.QBOptions{Kind: kind, Seed: 7, Oversample: algos.None, Iterations: algos.None})
		y := testutil.Product(a, s.T())
		notAbove(t, string(kind)+": the part of A·Ω outside Q", missedBy(y, r.Q, testutil.Product(r.Q.T(), y)), 1e-13)
	}
}

func TestQBMeetsATolerance(t *testing.T) {
	values := fallingBy(70, 0.6)
	for _, shape := range [][2]int{{90, 70}, {70, 90}} {
		for _, form := range mainForms(testutil.WithSpectrum(shape[0], shape[1], values, 1)) {
			// The difference of squares cancels below 1e-8, or 1e-4 in float32.
			for _, tolerance := range []float64{1, 0.1, 1e-3, 1e-5, 1e-9, 1e-12} {
				if tolerance < roundingOf(form) {
					continue
				}
				t.Run(fmt.Sprint(shape, form.Name, tolerance), func(t *testing.T) {
					r, _ := checkedQB(t, form, 0, algos.QBOptions{Tolerance: tolerance})
					if _, width := r.Q.Dims(); !r.Converged || width > 2 && bestError(values, width-2) < tolerance {
						t.Fatalf("Converged is %v, with %d columns", r.Converged, width)
					}
				})
			}
		}
	}
}

func TestQBMeetsAToleranceWithEveryKind(t *testing.T) {
	for _, a := range []mat.Matrix{sparseDiagonal(t, fallingBy(40, 0.9)), testutil.Random(60, 33, 1)} {
		for _, kind := range sketch.Kinds() {
			for _, steps := range []int{algos.None, 1} {
				if r, _ := checkedQB(t, testutil.Form{Matrix: a}, 0, algos.QBOptions{Tolerance: 0.01, Kind: kind, Iterations: steps}); !r.Converged {
					t.Errorf("%s, %d steps: the error is %v", kind, steps, r.Error)
				}
			}
		}
	}
}

func TestQBEstimatesAnErrorFarBelowTheTolerance(t *testing.T) {
	for _, tail := range []float64{1e-4, 1e-10} {
		values := spectrumBy(40, func(i float64) float64 { return math.Pow(tail, min(1, math.Floor(i/16))) })
		for _, form := range mainForms(testutil.WithSpectrum(50, 40, values, 1)) {
			_, missed := checkedQB(t, form, 0, algos.QBOptions{Tolerance: 0.1})
			notAbove(t, "the error", missed, 2*tail+roundingOf(form))
		}
	}
}

// The cap leaves an error just above the tolerance, which an estimate often puts below.
func TestQBDoesNotConvergeByALuckyEstimate(t *testing.T) {
	values := fallingBy(40, 0.5)
	for _, form := range mainForms(testutil.WithSpectrum(50, 40, values, 1)) {
		for seed := range testutil.Seeds(8) {
			r, _ := checkedQB(t, form, 8, algos.QBOptions{Tolerance: 0.99 * bestError(values, 8), Oversample: algos.None, Seed: seed})
			if _, width := r.Q.Dims(); width != 8 || r.Converged {
				t.Fatalf("%s: Converged is %v, with %d columns", form.Name, r.Converged, width)
			}
		}
	}
}

func TestQBOfDegenerateMatrices(t *testing.T) {
	eachDegenerateCase(t, func(t *testing.T, a *mat.Dense, k int) {
		for _, form := range mainForms(a) {
			checkedQB(t, form, k, algos.QBOptions{})
			if r, _ := checkedQB(t, form, 0, algos.QBOptions{Tolerance: 1e-4}); !r.Converged {
				t.Errorf("%s: the error is %v", form.Name, r.Error)
			}
		}
	})
}

func TestSVDByTolerance(t *testing.T) {
	values := fallingBy(40, 0.7)
	a := testutil.WithSpectrum(60, 40, values, 1)
	onMethodsAndForms(t, mainForms(a), func(t *testing.T, method algos.Method, form testutil.Form) {
		for _, c := range []struct {
			tolerance float64
			cap, rank int
			converged bool
		}{{0.012, 0, 13, true}, {0.012, 20, 13, true}, {0.012, 6, 6, false}, {1e-20, 0, 40, false}} {
			r := mustSVD(t, form.Matrix, c.cap, algos.SVDOptions{Method: method, Tolerance: c.tolerance})
			// A random basis may need more than the optimal rank, but no triplet may be spare. Part of
			// the tolerance is kept in reserve: √(100·2⁻²⁴) for rounding in float32 or, if what the
			// basis leaves is estimated, √3 times that, which Error bounds.
			rank := len(r.S)
			withoutLast := math.Hypot(r.Error, r.S[rank-1]/mat.Norm(a, 2))
			reserve := max(math.Sqrt(100*0x1p-24), math.Sqrt(3)*r.Error)
			isLow := c.converged && method != algos.Exact && rank > c.rank && math.Hypot(withoutLast, reserve) > c.tolerance
			if rank != c.rank && !isLow || r.Converged != c.converged {
				t.Fatalf("%+v: the rank is %d, and Converged is %v", c, len(r.S), r.Converged)
			}
			r.Converged = false // It speaks of the error, and not of the values.
			checkTriplets(t, a, r, values, roundingOf(form))
		}
	})
}
