package algos_test

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/saved"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func sequence(n int, term func(i float64) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = term(float64(i + 1))
	}
	return values
}

func byProducts(a mat.Matrix) matrix.Implicit {
	rows, cols := a.Dims()
	by := func(m mat.Matrix) func(dst, x []float64) {
		stored := mat.DenseCopyOf(m)
		return func(dst, x []float64) {
			for i := range dst {
				dst[i] = floats.Dot(stored.RawRowView(i), x)
			}
		}
	}
	implicit, _ := matrix.NewImplicit(rows, cols, by(a), by(a.T()))
	return implicit
}

// restOf returns A − F·Fᵀ.
func restOf(a mat.Matrix, found *algos.NystromResult) *mat.Dense {
	rest := mat.DenseCopyOf(a)
	if found.Rank > 0 {
		rest.Sub(rest, testutil.Product(found.F, found.F.T()))
	}
	return rest
}

func eigenvaluesOf(a *mat.Dense) []float64 {
	var e mat.EigenSym
	e.Factorize(mat.NewSymDense(a.RawMatrix().Rows, a.RawMatrix().Data), false)
	return e.Values(nil)
}

func TestNystromLeavesASemidefiniteRestOfTheStatedTrace(t *testing.T) {
	const n, k = 120, 40
	for name, x := range awkwardClouds(n, 3) {
		for _, kernel := range someKernels[:6] {
			found, err := algos.Nystrom(t.Context(), kernelOf(t, x, kernel), k, algos.NystromOptions{})
			testutil.NoError(t, err)
			rest, want := restOf(byDefinition(kernel, x, x), found), map[bool]int{true: 7, false: k}[name == "duplicates"]
			if math.Abs(rest.Trace()/n-found.Error) > 1e-11 || eigenvaluesOf(rest)[0] < -1e-10 || found.Rank != want || len(found.Pivots) != want {
				t.Errorf("%s, %+v: rank %d and error %g, for a rest of trace %g", name, kernel, found.Rank, found.Error, rest.Trace()/n)
			}
			for _, i := range found.Pivots {
				if norm := floats.Norm(rest.RawRowView(i), 2); norm > 1e-10 {
					t.Errorf("%s, %+v: pivot %d is left with %g", name, kernel, i, norm)
				}
			}
			var again mat.Dense
			testutil.NoError(t, found.Model.Transform(&again, testutil.CSR(x)))
			testutil.Close(t, &again, found.F, 1e-8)
		}
	}
}

// errorGrowth bounds, to first order, the factor by which the first k pivots magnify an error
// in A: (1 + ‖W‖)², where W = F·L⁻¹ interpolates the rows from the pivots.
func errorGrowth(found *algos.NystromResult, k int) float64 {
	n, _ := found.F.Dims()
	f, l := mat.DenseCopyOf(found.F.Slice(0, n, 0, k).T()), mat.NewDense(k, k, nil)
	for p, i := range found.Pivots[:k] {
		l.SetCol(p, mat.Col(nil, i, f))
	}
	growth := 1 + mat.Norm(gonumSolve(l, f), 2)
	return growth * growth
}

func TestNystromOfEveryForm(t *testing.T) {
	const n = 90
	for name, c := range map[string]struct {
		values []float64
		rank   int
		error  float64
	}{
		"decaying": {sequence(n, func(i float64) float64 { return math.Pow(0.5, i) }), 12, 5e-3},
		"low rank": {[]float64{3, 2, 1}, 3, 1e-6},
		"zero":     {[]float64{0}, 0, 0},
	} {
		a := withEigenvalues(n, c.values, 1)
		for _, form := range testutil.Forms(a) {
			for _, method := range []algos.Method{algos.Auto, algos.Sketched} {
				found, err := algos.Nystrom(t.Context(), form.Matrix, 12, algos.NystromOptions{Method: method})
				testutil.NoError(t, err)
				left, allowed := mat.Norm(restOf(a, found), 2), c.error*a.Trace()
				if form.Single && len(found.Pivots) >= c.rank && c.rank > 0 {
					allowed += 0x1p-24 * mat.Norm(a, 2) * errorGrowth(found, c.rank)
				}
				if found.Rank != c.rank && !form.Single || !(left <= allowed) || !(found.Error <= 10*c.error) || found.Model != nil {
					t.Errorf("%s, %s, %s: rank %d, error %g, and truly %g", name, form.Name, method, found.Rank, found.Error, left)
				}
			}
		}
	}
}

func TestNystromByTolerance(t *testing.T) {
	testutil.Slow(t)
	a := withEigenvalues(300, sequence(300, func(i float64) float64 { return math.Pow(i, -3) }), 1)
	for _, scale := range []float64{1, 1e-150, 1e150} {
		var scaled mat.Dense
		scaled.Scale(scale, a)
		for _, m := range []mat.Matrix{&scaled, byProducts(&scaled)} {
			for _, tolerance := range []float64{0.1, 2e-5} {
				found, err := algos.Nystrom(t.Context(), m, 0, algos.NystromOptions{Tolerance: tolerance})
				testutil.NoError(t, err)
				if truth := restOf(&scaled, found).Trace() / scaled.Trace(); !found.Converged || truth > 1.05*tolerance || truth < tolerance/4 {
					t.Errorf("%T at %g: rank %d leaves %g, for a tolerance of %g", m, scale, found.Rank, truth, tolerance)
				}
			}
			if found, err := algos.Nystrom(t.Context(), m, 5, algos.NystromOptions{Tolerance: 1e-6}); err != nil || found.Converged || found.Rank != 5 {
				t.Errorf("%T: got %+v, %v", m, found, err)
			}
		}
	}
}

// Rejection must leave the pivots distributed as if they were drawn one at a time.
func TestPivotsFollowTheResidualDiagonal(t *testing.T) {
	testutil.Slow(t)
	const seeds = 3000
	a, counts := mat.NewDense(3, 3, []float64{4, 1.8, 0, 1.8, 1, 0.2, 0, 0.2, 2}), map[[2]int]float64{}
	for seed := range testutil.Seeds(seeds) {
		found, err := algos.Nystrom(t.Context(), a, 2, algos.NystromOptions{Seed: seed})
		testutil.NoError(t, err)
		counts[[2]int(found.Pivots)]++
	}
	for i := range 3 {
		left := func(j int) float64 { return a.At(j, j) - a.At(i, j)*a.At(i, j)/a.At(i, i) }
		for j := range 3 {
			want := seeds * a.At(i, i) / a.Trace() * left(j) / (left(0) + left(1) + left(2))
			if got := counts[[2]int{i, j}]; math.Abs(got-want) > 4*math.Sqrt(max(want, 0.01)) {
				t.Errorf("pivots %d, %d came %v times, want about %.0f", i, j, got, want)
			}
		}
	}
}

// wantCalibrated checks errors that are each over their estimate.
func wantCalibrated(t *testing.T, what string, ratios []float64) {
	t.Helper()
	within := 0.0
	for _, r := range ratios {
		if math.Abs(r) <= 2 {
			within += 1 / float64(len(ratios))
		}
	}
	size := floats.Norm(ratios, 2) / math.Sqrt(float64(len(ratios)))
	if t.Logf("%s: %.2f times the estimate, and %.0f%% within twice it", what, size, 100*within); !(size > 0.6 && size < 1.4 && within > 0.87) {
		t.Errorf("%s is not calibrated", what)
	}
}

func TestEstimatedErrorsOfLowRankAreCalibrated(t *testing.T) {
	testutil.Slow(t)
	a := withEigenvalues(80, sequence(80, func(i float64) float64 { return 1 / i }), 1)
	implicit := byProducts(a)
	var nystrom, skeleton []float64
	for seed := range testutil.Seeds(200) {
		found, err := algos.Nystrom(t.Context(), implicit, 8, algos.NystromOptions{Seed: seed})
		testutil.NoError(t, err)
		id, err := algos.Interpolative(t.Context(), implicit, 8, algos.InterpolativeOptions{Seed: seed})
		testutil.NoError(t, err)
		nystrom = append(nystrom, (found.Error-restOf(a, found).Trace()/a.Trace())/found.Uncertainty)
		skeleton = append(skeleton, (id.Error-interpolationError(a, id))/id.Uncertainty)
	}
	wantCalibrated(t, "Nystrom", nystrom)
	wantCalibrated(t, "Interpolative", skeleton)
}

func TestIndefiniteMatricesAreRefused(t *testing.T) {
	hidden := sequence(200, func(float64) float64 { return 1 })
	hidden[7] = -0.5
	sigmoid := kernelOf(t, testutil.Random(300, 4, 1), algos.Kernel{Func: func(x, y []float64) float64 { return 2 - floats.Distance(x, y, 2) }})
	for name, a := range map[string]mat.Matrix{
		"negative diagonal": mat.NewDiagDense(3, []float64{1, -1, 1}), "zero diagonal": mat.NewDense(2, 2, []float64{0, 1, 1, 0}),
		"one value": withEigenvalues(200, hidden, 1), "implicit": byProducts(withEigenvalues(200, hidden, 1)), "a user's kernel": sigmoid,
	} {
		t.Run(name, func(t *testing.T) {
			_, err := algos.Nystrom(t.Context(), a, 2, algos.NystromOptions{})
			testutil.ErrorIs(t, err, randla.ErrArgument, "not positive semidefinite")
			n, _ := a.Dims()
			_, err = algos.SolveSemidefinite(t.Context(), a, testutil.Random(n, 1, 1), algos.SemidefiniteOptions{Shift: 0.01})
			testutil.ErrorIs(t, err, randla.ErrArgument, "not positive semidefinite")
		})
	}
	_, err := algos.Nystrom(t.Context(), testutil.Random(5, 5, 1), 2, algos.NystromOptions{})
	testutil.ErrorIs(t, err, randla.ErrArgument, "not symmetric")
	_, err = algos.Nystrom(t.Context(), kernelOf(t, testutil.Filled(3, 1, 1e200), someKernels[6]), 2, algos.NystromOptions{})
	testutil.ErrorIs(t, err, randla.ErrNotFinite)
}

// Entries that were printed with few digits make a matrix slightly indefinite. A row that is
// interpolated from the pivots with weights w has errors of up to (1 + ‖w‖₁)²·unit/2, and
// pivoting stops at 8 times that. The tolerance allows for ‖w‖₁ = 14.
func TestRoundedEntriesAreNotRefused(t *testing.T) {
	testutil.Slow(t)
	x := testutil.Random(200, 2, 1)
	exact := byDefinition(someKernels[0], x, x)
	for _, unit := range []float64{1e-5, 1e-6, 1e-8, 1e-12} {
		var a mat.Dense
		a.Apply(func(_, _ int, v float64) float64 { return math.Round(v/unit) * unit }, exact)
		for seed := range testutil.Seeds(20) {
			found, err := algos.Nystrom(t.Context(), &a, 200, algos.NystromOptions{Seed: seed})
			testutil.NoError(t, err)
			testutil.Close(t, testutil.Product(found.F, found.F.T()), exact, 1e3*unit)
		}
	}
}

// The documented limit is a negative eigenvalue of 10⁻⁴ times the largest.
func TestLimitOfIndefiniteness(t *testing.T) {
	x := mat.NewDense(50, 1, floats.Span(make([]float64, 50), 0, 3))
	exact := byDefinition(algos.Kernel{Gamma: 1}, x, x)
	// With four decimals the smallest eigenvalue is −2e-5 times the largest, and with two −2e-3.
	fine := mapElements(exact, func(_, _ int, v float64) float64 { return math.Round(v*1e4) / 1e4 })
	coarse := mapElements(exact, func(_, _ int, v float64) float64 { return math.Round(v*1e2) / 1e2 })
	for seed := range testutil.Seeds(50) {
		_, err := algos.Nystrom(t.Context(), fine, 20, algos.NystromOptions{Seed: seed})
		testutil.NoError(t, err)
		_, err = algos.Nystrom(t.Context(), coarse, 20, algos.NystromOptions{Seed: seed})
		testutil.ErrorIs(t, err, randla.ErrArgument, "not positive semidefinite")
	}
}

func TestSolveSemidefinite(t *testing.T) {
	testutil.Slow(t)
	const n = 400
	b := testutil.Random(n, 4, 2)
	b.SetCol(1, make([]float64, n))
	problems := map[string]mat.Matrix{"zero": mat.NewDense(n, n, nil), "low rank": withEigenvalues(n, []float64{1e3, 1}, 1)}
	for name, x := range awkwardClouds(n, 3) {
		problems[name] = kernelOf(t, x, someKernels[0])
	}
	problems["rough"] = kernelOf(t, testutil.Random(n, 3, 1), someKernels[2])
	problems["implicit"], problems["sparse"] = byProducts(problems["plain"]), testutil.CSR(problems["rough"])
	for name, a := range problems {
		formed := mat.DenseCopyOf(problems[strings.Replace(name, "implicit", "plain", 1)])
		for _, shift := range []float64{1e-4, 10} {
			got, err := algos.SolveSemidefinite(t.Context(), a, b, algos.SemidefiniteOptions{Shift: shift, Tolerance: 1e-8})
			testutil.NoError(t, err)
			r := testutil.Product(formed, got.X)
			r.Apply(func(i, j int, v float64) float64 { return v + shift*got.X.At(i, j) - b.At(i, j) }, r)
			for j, stated := range got.Residuals {
				truth := mat.Norm(r.ColView(j), 2) / max(mat.Norm(b.ColView(j), 2), 1)
				if !got.Converged || truth > 1.1e-8 || math.Abs(truth-stated) > 2e-9 || got.Iterations > 250 {
					t.Errorf("%s, μ = %g: the residual is %g after %d steps at rank %d, and is said to be %g", name, shift, truth, got.Iterations, got.Rank, stated)
				}
			}
		}
	}
	steps := func(rank int) int {
		got, err := algos.SolveSemidefinite(t.Context(), problems["plain"], b, algos.SemidefiniteOptions{Shift: 1e-3, Tolerance: 1e-8, Rank: rank})
		testutil.NoError(t, err)
		return got.Iterations
	}
	if with, without := steps(0), steps(algos.None); 5*with > without {
		t.Errorf("%d steps with a preconditioner, and %d without", with, without)
	}
	singular, err := algos.SolveSemidefinite(t.Context(), problems["low rank"], b, algos.SemidefiniteOptions{})
	if err != nil || singular.Converged || slices.Max(singular.Residuals) > 1 {
		t.Errorf("a singular system gives %+v, %v", singular, err)
	}
}

func TestSavedNystromModel(t *testing.T) {
	landmarks := mat.NewDense(2, 3, []float64{1, 0, 2, 0, 0, -3})
	for name, points := range map[string]mat.Matrix{"dense": landmarks, "sparse": testutil.CSR(landmarks)} {
		model := &algos.NystromModel{
			Kernel: someKernels[6], Landmarks: points, Factor: mat.NewDense(2, 2, []float64{2, 0, 0.5, 1}),
			Names: []string{"a", "b", "c"}, Metadata: map[string]string{"key": "value"},
		}
		data, err := model.MarshalBinary()
		testutil.NoError(t, err)
		testutil.Golden(t, "nystrom_"+name+"_v1", hex.Dump(data))
		opened := new(algos.NystromModel)
		for i := range data {
			testutil.ErrorIs(t, opened.UnmarshalBinary(data[:i]), randla.ErrFormat)
		}
		if testutil.NoError(t, opened.UnmarshalBinary(data)); !reflect.DeepEqual(opened, model) {
			t.Errorf("got %+v, want %+v", opened, model)
		}
		model.Kernel = algos.Kernel{Func: cauchy}
		_, err = model.MarshalBinary()
		testutil.ErrorIs(t, err, randla.ErrArgument, "Func")
	}
}

func FuzzNystromModel(f *testing.F) {
	x := testutil.Random(2, 2, 1)
	for _, points := range []mat.Matrix{x, testutil.CSR(x)} {
		data, _ := (&algos.NystromModel{Landmarks: points, Factor: testutil.Identity(2)}).MarshalBinary()
		f.Add(data[:len(data)-4])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		randla.SetMemoryLimit(1 << 26)
		defer randla.SetMemoryLimit(0)
		var m algos.NystromModel
		if m.UnmarshalBinary(saved.Seal(slices.Clone(body))) == nil {
			_, err := m.MarshalBinary()
			testutil.NoError(t, err)
		}
	})
}

func TestKernelMethodsHaveTheSameBitsOnAnyThreads(t *testing.T) {
	x, b, wide := testutil.Random(1300, 4, 1), testutil.Random(1300, 3, 2), testutil.Random(400, 610, 3)
	k, first := kernelOf(t, x, someKernels[0]), ""
	testutil.EachThreadCount(t, func(t *testing.T) {
		found, errFound := algos.Nystrom(t.Context(), k, 150, algos.NystromOptions{})
		solved, errSolved := algos.SolveSemidefinite(t.Context(), k, b, algos.SemidefiniteOptions{Shift: 1, Tolerance: 1e-5})
		trace, errTrace := algos.Trace(t.Context(), k, algos.TraceOptions{Method: algos.XTrace})
		cur, errCUR := algos.CUR(t.Context(), wide, 50, algos.InterpolativeOptions{})
		qr, errQR := algos.PivotedQR(t.Context(), wide, algos.PivotedQROptions{})
		testutil.NoError(t, errors.Join(errFound, errSolved, errTrace, errCUR, errQR))
		got := fmt.Sprint(testutil.Digest(found.F), testutil.Digest(solved.X), *trace, testutil.Digest(cur.U), cur.Error, testutil.Digest(qr.R))
		if first = cmp.Or(first, got); got != first {
			t.Errorf("got %s, want %s", got, first)
		}
	})
}

func TestSingularSystemsWithoutAShift(t *testing.T) {
	testutil.Slow(t)
	const n = 200
	x, v := mat.NewDense(n, 1, nil), mat.NewDense(n, 1, nil)
	for i := range n {
		x.Set(i, 0, float64(i)/20)
		v.Set(i, 0, math.Sin(float64(i*i)))
	}
	k, err := algos.NewKernelMatrix(x, algos.Kernel{})
	testutil.NoError(t, err)
	var inRange mat.Dense
	inRange.Mul(k, v)
	for _, a := range []mat.Matrix{k, mat.DenseCopyOf(k)} {
		for b, solvable := range map[*mat.Dense]bool{&inRange: true, v: false} {
			got, err := algos.SolveSemidefinite(t.Context(), a, b, algos.SemidefiniteOptions{})
			testutil.NoError(t, err)
			if got.Converged != solvable {
				t.Errorf("%T: converged is %t, at a residual of %g after %d steps", a, got.Converged, got.Residuals, got.Iterations)
			}
		}
	}
}
