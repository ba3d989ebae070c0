package algos_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

func columnsOf(a mat.Matrix, columns []int) *mat.Dense {
	rows, _ := a.Dims()
	picked := mat.NewDense(rows, len(columns), nil)
	picked.Apply(func(i, j int, _ float64) float64 { return a.At(i, columns[j]) }, picked)
	return picked
}

func relativeMisfit(a mat.Matrix, approximation *mat.Dense) float64 {
	approximation.Sub(a, approximation)
	return mat.Norm(approximation, 2) / max(mat.Norm(a, 2), math.SmallestNonzeroFloat64)
}

func interpolationError(a mat.Matrix, id *algos.InterpolativeResult) float64 {
	return relativeMisfit(a, testutil.Product(columnsOf(a, id.Columns), id.Coefficients))
}

// tailsOf returns, for each k, the norm of the upper triangle of r from row k on, over that of all.
func tailsOf(r *mat.Dense) []float64 {
	rows, cols := r.Dims()
	tails := make([]float64, min(rows, cols)+1)
	for i := len(tails) - 2; i >= 0; i-- {
		tails[i] = math.Hypot(tails[i+1], floats.Norm(r.RawRowView(i)[i:], 2))
	}
	floats.Scale(1/max(tails[0], 1e-300), tails)
	return tails
}

// greedyErrors are those of gonum's pivoted QR at each rank.
func greedyErrors(a mat.Matrix) []float64 {
	r := mat.DenseCopyOf(a)
	rows, cols := r.Dims()
	work := make([]float64, 100*cols)
	lapack64.Geqp3(r.RawMatrix(), slices.Repeat([]int{-1}, cols), make([]float64, min(rows, cols)), work, len(work))
	return tailsOf(r)
}

func awkwardTables(rows, cols int) map[string]*mat.Dense {
	side := min(rows, cols)
	decaying := testutil.WithSpectrum(rows, cols, sequence(side, func(i float64) float64 { return 1 / i }), 1)
	tables := map[string]*mat.Dense{
		"decaying": decaying, "zero": mat.NewDense(rows, cols, nil), "low rank": testutil.WithSpectrum(rows, cols, []float64{5, 2, 1}, 1),
		"steep": testutil.WithSpectrum(rows, cols, sequence(side, func(i float64) float64 { return math.Pow(0.3, i) }), 1),
	}
	for name, move := range map[string]func(i, j int, v float64) float64{
		"shifted":    func(_, _ int, v float64) float64 { return 1e3*v + 1e6 },
		"duplicates": func(i, j int, _ float64) float64 { return decaying.At(i, j%30) },
		"outliers":   func(i, j int, v float64) float64 { return v * math.Pow(10, float64(max(0, 3-i)+max(0, 3-j))) },
		"tiny":       func(_, _ int, v float64) float64 { return 1e-150 * v },
	} {
		tables[name] = new(mat.Dense)
		tables[name].Apply(move, decaying)
	}
	return tables
}

func TestInterpolativeIsNearlyAsGoodAsGreedy(t *testing.T) {
	const k = 15
	for name, tall := range awkwardTables(300, 70) {
		for _, a := range []*mat.Dense{tall, mat.DenseCopyOf(tall.T())} {
			greedy := greedyErrors(a)[k]
			for _, form := range []mat.Matrix{a, mat.DenseCopyOf(a.T()).T(), testutil.CSR(a), byProducts(a)} {
				id, err := algos.Interpolative(t.Context(), form, k, algos.InterpolativeOptions{})
				testutil.NoError(t, err)
				truth, slack := interpolationError(a, id), map[bool]float64{true: 3, false: 1.15}[name == "steep"]
				if !(truth <= slack*greedy+1e-14) || !(math.Abs(id.Error-truth) <= 1e-6*truth+5*id.Uncertainty+1e-14) || mat.Max(id.Coefficients) > 2 {
					t.Errorf("%s, %T: the error is %g, is said to be %g ± %.1g, and greedy's is %g", name, form, truth, id.Error, id.Uncertainty, greedy)
				}
				testutil.SameBits(t, columnsOf(id.Coefficients, id.Columns), testutil.Identity(k))
				if want, ok := map[string]int{"zero": 0, "low rank": 3}[name]; ok && id.Rank != want || !ok && id.Rank != k {
					t.Errorf("%s, %T: the rank is %d", name, form, id.Rank)
				}
			}
		}
	}
}

func TestSkeletonsByTolerance(t *testing.T) {
	for name, a := range awkwardTables(250, 100) {
		greedy := greedyErrors(a)
		for _, tolerance := range []float64{0.3, 0.08, 1e-5} {
			id, err := algos.Interpolative(t.Context(), a, 0, algos.InterpolativeOptions{Tolerance: tolerance})
			testutil.NoError(t, err)
			least := slices.IndexFunc(greedy, func(e float64) bool { return e <= tolerance })
			if truth := interpolationError(a, id); !id.Converged || truth > tolerance || len(id.Columns) > least+least/5+1 {
				t.Errorf("%s: %d columns leave %g, for a tolerance of %g that %d meet", name, len(id.Columns), truth, tolerance, least)
			}
			cur, err := algos.CUR(t.Context(), a, 0, algos.InterpolativeOptions{Tolerance: tolerance})
			testutil.NoError(t, err)
			truth := relativeMisfit(a, testutil.Product(columnsOf(a, cur.Columns), testutil.Product(cur.U, columnsOf(a.T(), cur.Rows).T())))
			if !cur.Converged || truth > tolerance || !(math.Abs(truth-cur.Error) <= 1e-3*truth+1e-9) {
				t.Errorf("%s: CUR leaves %g, and says %g, for a tolerance of %g", name, truth, cur.Error, tolerance)
			}
		}
	}
}

func TestCURIsWithinItsBound(t *testing.T) {
	for name, a := range awkwardTables(150, 60) {
		for _, form := range []mat.Matrix{a, testutil.CSR(a), byProducts(a)} {
			cur, err := algos.CUR(t.Context(), form, 8, algos.InterpolativeOptions{})
			testutil.NoError(t, err)
			truth := relativeMisfit(a, testutil.Product(columnsOf(a, cur.Columns), testutil.Product(cur.U, columnsOf(a.T(), cur.Rows).T())))
			bound := 1.5*math.Hypot(greedyErrors(a)[8], greedyErrors(a.T())[8]) + 1e-9
			if !(truth <= bound) || !(math.Abs(truth-cur.Error) <= 5*cur.Uncertainty+0.02*truth+1e-9) || len(cur.Rows) != 8 {
				t.Errorf("%s, %T: the error is %g, is said to be %g, and should be under %g", name, form, truth, cur.Error, bound)
			}
		}
	}
	for _, k := range []int{-1, 0, 4} {
		_, err := algos.CUR(t.Context(), testutil.Random(5, 3, 1), k, algos.InterpolativeOptions{})
		testutil.ErrorIs(t, err, randla.ErrArgument, "rank")
	}
	_, err := algos.Interpolative(t.Context(), testutil.Filled(3, 3, math.NaN()), 1, algos.InterpolativeOptions{})
	testutil.ErrorIs(t, err, randla.ErrNotFinite, "row 0")
}

func TestPivotedQRRevealsTheRank(t *testing.T) {
	graded := func(rows, cols, rank int) *mat.Dense {
		left := testutil.Random(rows, rank, 1)
		left.Apply(func(_, j int, v float64) float64 { return v * math.Pow(1e-6, float64(j)/float64(rank)) }, left)
		return testutil.Product(left, testutil.Random(rank, cols, 2))
	}
	for _, c := range []struct{ rows, cols, rank int }{{1, 1, 1}, {7, 30, 7}, {60, 9, 4}, {390, 410, 150}, {620, 400, 100}, {385, 385, 385}, {400, 400, 0}} {
		a := mat.NewDense(c.rows, c.cols, nil)
		if c.rank > 0 {
			a = graded(c.rows, c.cols, c.rank)
		}
		f, err := algos.PivotedQR(t.Context(), a, algos.PivotedQROptions{})
		testutil.NoError(t, err)
		q, errQ := f.Q(t.Context())
		rotated, errRotated := f.MulQTrans(t.Context(), columnsOf(a, f.Order))
		back, errBack := f.MulQ(t.Context(), rotated)
		testutil.NoError(t, errors.Join(errQ, errRotated, errBack))
		side := min(c.rows, c.cols)
		testutil.Close(t, testutil.Product(q, f.R), columnsOf(a, f.Order), 1e-13)
		testutil.Close(t, testutil.Product(q.T(), q), testutil.Identity(side), 1e-13)
		testutil.Close(t, rotated.Slice(0, side, 0, c.cols), f.R, 1e-13)
		testutil.Close(t, back, columnsOf(a, f.Order), 1e-13)
		if f.Rank != c.rank || len(slices.Compact(slices.Sorted(slices.Values(f.Order)))) != c.cols {
			t.Errorf("%+v: got rank %d", c, f.Rank)
		}
		greedy := greedyErrors(a)
		for k, tail := range tailsOf(f.R)[:c.rank*9/10] {
			if tail > 1.5*greedy[k] {
				t.Fatalf("%+v: %d pivots leave %g, and greedy ones %g", c, k, tail, greedy[k])
			}
		}
	}
	_, err := algos.PivotedQR(t.Context(), testutil.Filled(400, 400, math.NaN()), algos.PivotedQROptions{})
	testutil.ErrorIs(t, err, randla.ErrNotFinite)
}

func TestCURGetsNoWorseWithItsRank(t *testing.T) {
	hilbert := mat.NewDense(100, 100, nil)
	hilbert.Apply(func(i, j int, _ float64) float64 { return 1 / float64(1+i+j) }, hilbert)
	for _, k := range []int{12, 16, 20, 100} {
		cur, err := algos.CUR(t.Context(), hilbert, k, algos.InterpolativeOptions{})
		testutil.NoError(t, err)
		if cur.Error > 2e-8 {
			t.Errorf("k = %d: the error is %g", k, cur.Error)
		}
	}
}
