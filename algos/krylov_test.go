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
	"github.com/randla-go/randla/matrix"
)

// edges builds the Laplacian of a graph.
type edges struct {
	is, js []int
	values []float64
}

func (e *edges) join(i, j int) {
	e.is, e.js, e.values = append(e.is, i, j, i, j), append(e.js, i, j, j, i), append(e.values, 1, 1, -1, -1)
}

// path joins the n vertices from first on, and returns the eigenvalues of that part.
func (e *edges) path(first, n int) []float64 {
	for i := 1; i < n; i++ {
		e.join(first+i-1, first+i)
	}
	return spectrumBy(n, func(j float64) float64 { return 2 - 2*math.Cos(math.Pi*j/float64(n)) })
}

func (e *edges) laplacian(t testutil.T, n int) *matrix.CSR {
	a, err := matrix.NewCSRFromTriplets(n, n, e.is, e.js, e.values)
	testutil.NoError(t, err)
	return a
}

// sparseTimes multiplies by the stored entries alone.
func sparseTimes(a *matrix.CSR, x *mat.Dense) *mat.Dense {
	rows, _ := a.Dims()
	y := mat.NewDense(rows, x.RawMatrix().Cols, nil)
	a.DoNonZero(func(i, j int, v float64) { floats.AddScaled(y.RawRowView(i), v, x.RawRowView(j)) })
	return y
}

// checkSparsePairs holds the pairs to the wanted values, for a matrix of norm up to 12.
func checkSparsePairs(t *testing.T, a *matrix.CSR, want []float64, opts algos.EigenOptions) *algos.EigenResult {
	t.Helper()
	opts.Seed = orShifted(opts.Seed)
	p, err := algos.Eigen(t.Context(), a, len(want), opts)
	testutil.NoError(t, err)
	if !p.Converged || !floats.EqualApprox(p.Values, want, 1e-10) {
		t.Fatalf("converged: %t after %d products, to %v, want %v", p.Converged, p.Iterations, p.Values, want)
	}
	checkOrthonormalColumns(t, p.Vectors, 1e-12)
	scaled := mapElements(p.Vectors, func(_, j int, v float64) float64 { return v * p.Values[j] })
	notAbove(t, "the residual", distanceOf(sparseTimes(a, p.Vectors), scaled), 12e-10*math.Sqrt(float64(len(want))))
	return p
}

var smallest = algos.EigenOptions{MostNegative: true}

func TestSmallestPairsOfAPath(t *testing.T) {
	testutil.Slow(t)
	for _, n := range []int{300, fewerIfShort(3000, 700), fewerIfShort(20000, 1000)} {
		var e edges
		values := e.path(0, n)
		checkSparsePairs(t, e.laplacian(t, n), values[:5], smallest)
	}
}

func TestEachComponentGivesAZero(t *testing.T) {
	var (
		e      edges
		values []float64
	)
	for part := range 20 {
		values = append(values, e.path(len(values), 40+3*part)...)
	}
	a := e.laplacian(t, len(values))
	slices.Sort(values)
	for _, k := range []int{3, 20, 23} {
		checkSparsePairs(t, a, values[:k], smallest)
	}
}

// The values of a cubic grid are sums of three of a path's, so most come three or six times.
func cubicGrid(t *testing.T, side int) (*matrix.CSR, []float64) {
	var (
		e      edges
		values []float64
	)
	n, line := side*side*side, new(edges).path(0, side)
	for i := range n {
		for step := 1; step < n; step *= side {
			if i/step%side > 0 {
				e.join(i, i-step)
			}
		}
		values = append(values, line[i%side]+line[i/side%side]+line[i/side/side])
	}
	slices.Sort(values)
	return e.laplacian(t, n), values
}

func TestEveryCopyIsFoundAtEachEnd(t *testing.T) {
	testutil.Slow(t)
	a, values := cubicGrid(t, fewerIfShort(20, 11))
	checkSparsePairs(t, a, values[:24], smallest)
	slices.Reverse(values)
	checkSparsePairs(t, a, values[:24], algos.EigenOptions{MostPositive: true})
	checkSparsePairs(t, a, values[:24], algos.EigenOptions{})

	svd := mustSVD(t, a, 24, algos.SVDOptions{Method: algos.BlockKrylov})
	if !svd.Converged || !floats.EqualApprox(svd.S, values[:24], 1e-8) {
		t.Errorf("the singular values are %v, want %v", svd.S, values[:24])
	}
}

func TestClusteredValuesOfBothSigns(t *testing.T) {
	n := fewerIfShort(4000, 600)
	top := func(j float64) float64 { return 2 * math.Cos(j*math.Pi/float64(n+1)) }
	checkSparsePairs(t, pathGraph(t, n), []float64{top(1), -top(1), top(2), -top(2)}, algos.EigenOptions{})
}

func TestWarmStart(t *testing.T) {
	var e edges
	n := fewerIfShort(2000, 600)
	values := e.path(0, n)
	a := e.laplacian(t, n)
	cold := checkSparsePairs(t, a, values[:6], smallest)
	opts := smallest
	from := func(start mat.Matrix) int {
		opts.Start = start
		return checkSparsePairs(t, a, values[:5], opts).Iterations
	}
	// Random vectors must still rule out a missing pair. For about one seed in ten, as rounding
	// decides, that takes most of the products of a cold start. Six seeds all do so with a
	// probability of 10⁻⁶.
	warm := math.MaxInt
	for opts.Seed = range testutil.Seeds(6) {
		if warm = from(cold.Vectors.Slice(0, n, 0, 5)); warm <= cold.Iterations*2/3 {
			break
		}
	}
	if warm > cold.Iterations*2/3 {
		t.Errorf("%d products from the answer, and %d from nothing", warm, cold.Iterations)
	}
	// These are eigenvectors too, but lack the first.
	from(cold.Vectors.Slice(0, n, 1, 6))
	from(testutil.Filled(n, 2, 0))
	from(testutil.Filled(n, 5, 1e300))

	for kind, opts := range map[error]algos.EigenOptions{
		randla.ErrShape:     {Start: testutil.Random(n, 6, 1)},
		randla.ErrNotFinite: {Start: testutil.Filled(n, 1, math.NaN())},
		randla.ErrArgument:  {MostPositive: true, MostNegative: true},
	} {
		testutil.ErrorIs(t, errorOf(algos.Eigen(t.Context(), a, 5, opts)), kind)
	}
}

func TestMostNegativeInEveryForm(t *testing.T) {
	a := withEigenvalues(150, append([]float64{9, -3, -2, -2}, floats.Span(make([]float64, 140), -1, 1)...), 1)
	for _, form := range testutil.Forms(a) {
		for _, method := range []algos.Method{algos.Lanczos, algos.Exact} {
			if !form.Single {
				checkEigenpairs(t, form.Matrix, []float64{-3, -2, -2, -1}, algos.EigenOptions{MostNegative: true, Method: method})
			}
		}
	}
}

// shortRows returns a matrix of a few positive entries in each row, in columns of falling frequency.
func shortRows(t testutil.T, rows, cols, each int) *matrix.CSR {
	var e edges
	source := testutil.Rand(1)
	for p := range rows * each {
		e.is, e.js, e.values = append(e.is, p/each), append(e.js, int(float64(cols)*math.Pow(source.Float64(), 2))), append(e.values, 0.5+source.Float64())
	}
	a, err := matrix.NewCSRFromTriplets(rows, cols, e.is, e.js, e.values)
	testutil.NoError(t, err)
	return a
}

func TestSparseTripletsAndComponents(t *testing.T) {
	a := shortRows(t, fewerIfShort(900, 400), fewerIfShort(400, 200), 5)
	for _, m := range []mat.Matrix{a, a.T()} {
		whole := mat.DenseCopyOf(m)
		want := gonumSingularValues(t, whole)
		for _, k := range []int{1, 7, 25} {
			svd := mustSVD(t, m, k, algos.SVDOptions{Method: algos.BlockKrylov})
			checkTriplets(t, whole, svd, want, 1e-14)
		}
		for _, standardize := range []bool{false, true} {
			pca := mustPCA(t, m, 7, algos.PCAOptions{Method: algos.BlockKrylov, Standardize: standardize})
			checkComponents(t, pca, centredCopy(whole, standardize), 1e-14)
		}
	}
}

func TestValuesTooSmallToSquare(t *testing.T) {
	want := append([]float64{1, 0.5}, spectrumBy(150, func(i float64) float64 { return 1e-8 / (1 + i/4) })...)
	svd := mustSVD(t, testutil.WithSpectrum(400, 200, want, 1), 6, algos.SVDOptions{Method: algos.BlockKrylov})
	for i, s := range svd.S {
		wantBetween(t, "a value", s, want[i]*(1-1e-7), want[i]*(1+1e-7))
	}
}

func TestSparseSolversAcrossThreads(t *testing.T) {
	a := shortRows(t, fewerIfShort(30000, 9000), 5000, 8)
	grid, _ := cubicGrid(t, fewerIfShort(26, 12))
	b := testutil.Random(fewerIfShort(30000, 9000), 2, 1)
	agreeAcrossThreads(t, func(t *testing.T) mat.Matrix { return mustSVD(t, a, 5, algos.SVDOptions{}).V })
	agreeAcrossThreads(t, func(t *testing.T) mat.Matrix {
		return mustFit(t, a, b, fitOptions{Method: algos.Iterative, Intercept: true, Ridge: 1}).X
	})
	agreeAcrossThreads(t, func(t *testing.T) mat.Matrix {
		p, err := algos.Eigen(t.Context(), grid, 4, smallest)
		testutil.NoError(t, err)
		return p.Vectors
	})
}

func TestRankThatCutsATightCluster(t *testing.T) {
	const n = 600
	for _, spacing := range []float64{0, 1e-8, 1e-6} {
		var e edges
		for i := range n {
			value := 0.01 + float64(i)/n
			if i < 40 {
				value = spacing * float64(i)
			}
			e.is, e.js, e.values = append(e.is, i), append(e.js, i), append(e.values, value)
		}
		opts := algos.EigenOptions{MostNegative: true, Method: algos.Lanczos, MaxIterations: 4000}
		opts.Start = checkSparsePairs(t, e.laplacian(t, n), e.values[:3], opts).Vectors
		checkSparsePairs(t, e.laplacian(t, n), e.values[:3], opts)
	}
}

func TestSparseSVDAtExtremeScales(t *testing.T) {
	for _, scale := range []float64{1e-200, 1e200} {
		var e edges
		values := e.path(0, 600)
		floats.Scale(scale, e.values)
		svd := mustSVD(t, e.laplacian(t, 600), 3, algos.SVDOptions{Method: algos.BlockKrylov})
		wantBetween(t, "the third value", svd.S[2]/scale, values[597]-1e-6, values[597]+1e-6)
	}
}
