package algos_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// This file has what the tests of SVD, QB and PCA share, and the tests that they
// must all pass.

var svdMethods = []algos.Method{algos.Auto, algos.Subspace, algos.BlockKrylov, algos.Covariance, algos.Exact}

func eachSVDMethod(t *testing.T, run func(t *testing.T, method algos.Method)) {
	for _, method := range svdMethods {
		t.Run(string(method), func(t *testing.T) { run(t, method) })
	}
}

// mainForms returns a as dense, float32, sparse and implicit.
func mainForms(a mat.Matrix) (forms []testutil.Form) {
	for _, form := range testutil.Forms(a) {
		switch form.Name {
		case "Dense", "Dense32", "CSR", "Implicit":
			forms = append(forms, form)
		}
	}
	return forms
}

// formsToTry returns every form of a, or the main ones in a short run.
func formsToTry(a mat.Matrix) []testutil.Form {
	if testutil.Brief() {
		return mainForms(a)
	}
	return testutil.Forms(a)
}

// onMethodsAndForms runs a subtest for each pair.
func onMethodsAndForms(t *testing.T, forms []testutil.Form, run func(t *testing.T, method algos.Method, form testutil.Form)) {
	eachSVDMethod(t, func(t *testing.T, method algos.Method) {
		for _, form := range forms {
			t.Run(form.Name, func(t *testing.T) { run(t, method, form) })
		}
	})
}

// roundingOf returns the error, relative to the largest value, that rounding may leave.
func roundingOf(form testutil.Form) float64 {
	if form.Single {
		return 5e-6
	}
	return 1e-13
}

func tabulated(rows, cols int, element func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 { return element(i, j) }, a)
	return a
}

func spectrumBy(n int, value func(i float64) float64) []float64 {
	return tabulated(1, n, func(_, i int) float64 { return value(float64(i)) }).RawRowView(0)
}

func fallingBy(n int, ratio float64) []float64 {
	return spectrumBy(n, func(i float64) float64 { return math.Pow(ratio, i) })
}

func gonumSingularValues(t testutil.T, a mat.Matrix) []float64 {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		t.Fatalf("gonum failed")
	}
	return svd.Values(nil)
}

func notAbove(t testutil.T, what string, got, most float64) {
	t.Helper()
	if !(got <= most) {
		t.Fatalf("%s is %g, want at most %g", what, got, most)
	}
}

// missedBy returns ‖A − L·R‖_F/‖A‖_F, or zero for 0/0.
func missedBy(a, left, right mat.Matrix) float64 {
	rest := testutil.Product(left, right)
	rest.Sub(rest, mat.DenseCopyOf(a))
	return mat.Norm(rest, 2) / max(mat.Norm(mat.DenseCopyOf(a), 2), math.SmallestNonzeroFloat64)
}

// checkOrthonormalColumns also fails on a NaN.
func checkOrthonormalColumns(t testutil.T, q mat.Matrix, rounding float64) {
	t.Helper()
	_, k := q.Dims()
	testutil.Close(t, testutil.Product(q.T(), q), testutil.Identity(k), rounding)
}

func checkSignRule(t testutil.T, v mat.Matrix) {
	t.Helper()
	_, k := v.Dims()
	for j := range k {
		column := mat.Col(nil, j, v)
		largest := mat.NewVecDense(len(column), column).Norm(math.Inf(1))
		for i, x := range column {
			if math.Abs(x) < (1-1e-6)*largest {
				continue
			} else if x < 0 {
				t.Fatalf("element %d of vector %d is its largest, and is %v", i, j, x)
			}
			break
		}
	}
}

func bytesTakenBy(call func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	call()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

// A lowRankCall returns the matrices of its result.
type lowRankCall func(ctx context.Context, a mat.Matrix, k int, progress func(algos.Progress)) ([]mat.Matrix, error)

// eachLowRankCall runs a subtest for each route through SVD, QB and PCA.
func eachLowRankCall(t *testing.T, run func(t *testing.T, call lowRankCall)) {
	for _, method := range svdMethods {
		t.Run("SVD "+string(method), func(t *testing.T) {
			run(t, func(ctx context.Context, a mat.Matrix, k int, progress func(algos.Progress)) ([]mat.Matrix, error) {
				r, err := algos.SVD(ctx, a, k, algos.SVDOptions{Method: method, MaxIterations: 6, Progress: progress})
				if err != nil {
					return nil, err
				}
				return []mat.Matrix{r.U, r.V, testutil.Column(append(r.S, r.Error)), testutil.Column(r.Residuals)}, nil
			})
		})
		t.Run("PCA "+string(method), func(t *testing.T) {
			run(t, func(ctx context.Context, a mat.Matrix, k int, progress func(algos.Progress)) ([]mat.Matrix, error) {
				m, err := algos.PCA(ctx, a, k, algos.PCAOptions{Method: method, MaxIterations: 2, Progress: progress})
				if err != nil {
					return nil, err
				}
				return []mat.Matrix{m.Components, testutil.Column(m.Ratios), testutil.Column(m.Mean)}, nil
			})
		})
	}
	for _, tolerance := range []float64{0, 1e-3} {
		t.Run(fmt.Sprint("QB ", tolerance), func(t *testing.T) {
			run(t, func(ctx context.Context, a mat.Matrix, k int, progress func(algos.Progress)) ([]mat.Matrix, error) {
				r, err := algos.QB(ctx, a, k, algos.QBOptions{Tolerance: tolerance, Progress: progress})
				if err != nil {
					return nil, err
				}
				return []mat.Matrix{r.Q, r.B}, nil
			})
		})
	}
}

func TestLowRankRefusesBadArguments(t *testing.T) {
	a := testutil.Random(9, 7, 1)
	eachLowRankCall(t, func(t *testing.T, call lowRankCall) {
		for _, k := range []int{-1, 8, math.MaxInt} {
			_, err := call(context.Background(), a, k, nil)
			testutil.ErrorIs(t, err, randla.ErrArgument, fmt.Sprint("rank is ", k), "9×7")
		}
		for _, empty := range []mat.Matrix{nil, &mat.Dense{}} {
			_, err := call(context.Background(), empty, 1, nil)
			testutil.ErrorIs(t, err, randla.ErrEmpty)
		}
	})
}

func TestLowRankLocatesWhatIsNotFinite(t *testing.T) {
	a := testutil.Random(60, 40, 1)
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		a.Set(17, 5, bad)
		forms := formsToTry(a)
		eachLowRankCall(t, func(t *testing.T, call lowRankCall) {
			for _, form := range forms {
				_, err := call(context.Background(), form.Matrix, 2, nil)
				testutil.ErrorIs(t, err, randla.ErrNotFinite, "row 17, column 5")
			}
		})
	}
}

func TestLowRankReportsOverflow(t *testing.T) {
	a := testutil.Random(60, 40, 1)
	a.Scale(1e308, a)
	eachLowRankCall(t, func(t *testing.T, call lowRankCall) {
		for _, huge := range []mat.Matrix{a, testutil.CSR(a)} {
			_, err := call(context.Background(), huge, 2, nil)
			testutil.ErrorIs(t, err, randla.ErrNotFinite)
		}
	})
}

func TestLowRankStopsAtAnyStep(t *testing.T) {
	forms := mainForms(testutil.Random(60, 40, 1))
	eachLowRankCall(t, func(t *testing.T, call lowRankCall) {
		for _, form := range forms {
			for last := 1; last < 5; last++ {
				ctx, cancel := context.WithCancel(context.Background())
				calls := 0
				_, err := call(ctx, form.Matrix, 2, func(p algos.Progress) {
					if p.Stage == "" || p.Done < 0 || p.Total != 0 && p.Done > p.Total {
						t.Errorf("the progress is %+v", p)
					}
					if calls++; calls == last {
						cancel()
					}
				})
				cancel()
				if calls < last && last > 1 {
					testutil.NoError(t, err)
					break
				}
				testutil.ErrorIs(t, err, context.Canceled)
				notAbove(t, "the number of steps", float64(calls), float64(last))
			}
		}
	})
}

func TestLowRankHasTheSameBitsOnAnyThreads(t *testing.T) {
	rows, cols := 3000, 100
	if testutil.Brief() {
		rows, cols = 200, 45
	}
	forms := mainForms(testutil.Random(rows, cols, 1))[:3]
	first := map[int][]mat.Matrix{}
	testutil.EachThreadCount(t, func(t *testing.T) {
		number := 0
		eachLowRankCall(t, func(t *testing.T, call lowRankCall) {
			for _, form := range forms {
				got, err := call(context.Background(), form.Matrix, 5, nil)
				testutil.NoError(t, err)
				if number++; first[number] == nil {
					first[number] = got
				}
				for i, want := range first[number] {
					testutil.SameBits(t, got[i], want)
				}
			}
		})
	})
}

func TestLowRankLeavesItsInput(t *testing.T) {
	a := testutil.Rounded(testutil.Random(60, 40, 1))
	eachLowRankCall(t, func(t *testing.T, call lowRankCall) {
		for _, form := range mainForms(a) {
			_, err := call(context.Background(), form.Matrix, 2, nil)
			testutil.NoError(t, err)
			testutil.SameBits(t, form.Matrix, a)
		}
	})
}
