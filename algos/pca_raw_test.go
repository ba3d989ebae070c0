package algos_test

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func singleOf(a *mat.Dense) mat.Matrix {
	for _, form := range testutil.Forms(a) {
		if m, ok := form.Matrix.(*matrix.Dense32); ok {
			return m
		}
	}
	return nil
}

func normals(n, d int, scales ...float64) *mat.Dense {
	random := testutil.Rand(3)
	return tabulated(n, d, func(_, j int) float64 {
		if j < len(scales) {
			return scales[j] * random.NormFloat64()
		}
		return random.NormFloat64()
	})
}

// exactCovariance returns that of the columns of a, in rational arithmetic.
func exactCovariance(a *mat.Dense) []rationals {
	n, d := a.Dims()
	ones, centred, c := rationalsOf(slices.Repeat([]float64{1}, n)), make([]rationals, d), make([]rationals, d)
	for j := range d {
		x := rationalsOf(mat.Col(nil, j, a))
		centred[j] = x.less(new(big.Rat).Quo(x.dot(ones), big.NewRat(int64(n), 1)), ones)
	}
	for i := range d {
		for j := range d {
			c[i] = append(c[i], new(big.Rat).Quo(centred[i].dot(centred[j]), big.NewRat(int64(n-1), 1)))
		}
	}
	return c
}

// valuesAbove counts the eigenvalues of c above a level: the positive pivots of c − level·I,
// by Sylvester's law of inertia.
func valuesAbove(c []rationals, level float64) (count int) {
	rows := slices.Clone(c)
	for i, row := range rows {
		rows[i] = slices.Clone(row)
		rows[i][i] = new(big.Rat).Sub(row[i], new(big.Rat).SetFloat64(level))
	}
	for k := range rows {
		count += max(rows[k][k].Sign(), 0)
		for i := k + 1; i < len(rows); i++ {
			rows[i] = rows[i].less(new(big.Rat).Quo(rows[i][k], rows[k][k]), rows[k])
		}
	}
	return count
}

// eachPCA analyses a in every form that holds it exactly, by each method, and in one pass.
func eachPCA(t *testing.T, a *mat.Dense, k int, opts algos.PCAOptions, use func(what string, m *algos.PCAModel)) {
	t.Helper()
	m, err := algos.StreamPCA(t.Context(), denseBlocks(a, 7), k, opts)
	testutil.NoError(t, err)
	use("one pass", m)
	for _, form := range testutil.Forms(a) {
		if form.Single && !mat.Equal(a, testutil.Rounded(a)) {
			continue
		}
		for _, opts.Method = range []algos.Method{algos.Auto, algos.Subspace, algos.BlockKrylov, algos.Covariance, algos.Exact} {
			m, err := algos.PCA(t.Context(), form.Matrix, k, opts)
			testutil.NoError(t, err)
			use(fmt.Sprint(opts.Method, ", ", form.Name), m)
		}
	}
}

func TestVariancesAreRightOrFlaggedInAnyUnits(t *testing.T) {
	testutil.Slow(t)
	for seed := range fewerIfShort(20, 3) {
		random := testutil.Rand(uint64(seed))
		p := integerTable(random)
		n, d := len(p.y), len(p.columns)
		for _, column := range p.columns {
			floats.AddConst([]float64{0, 1e5, 1e14}[random.IntN(3)], column)
			floats.Scale([]float64{1, 1, 0x1p20, 0x1p40, 0x1p-40}[random.IntN(5)], column)
		}
		a := p.matrix()
		c, k := exactCovariance(a), 1+random.IntN(min(n, d))
		eachPCA(t, a, k, algos.PCAOptions{}, func(what string, m *algos.PCAModel) {
			if !m.Converged && n > d && (what == "one pass" || what == "auto, Dense") {
				t.Fatalf("seed %d, %s: not converged, with %v", seed, what, m.Variances)
			}
			for i := 0; i < k && m.Converged; i++ {
				v := m.Variances[i]
				if v > 0 && valuesAbove(c, 0.999*v) <= i || valuesAbove(c, 1.001*v+1e-200) > i {
					t.Fatalf("seed %d, %s: variance %d of %v is wrong", seed, what, i, m.Variances)
				}
			}
		})
	}
}

func TestStandardizeLeavesOutANearlyConstantColumn(t *testing.T) {
	three := testutil.Rounded(testutil.Product(normals(50, 3), mat.NewDense(3, 3, []float64{1, 1, 1, 0, 1, 0.5, 0, 0, 0.3})))
	opts := algos.PCAOptions{Standardize: true}
	want, tenth := mustPCA(t, three, 2, opts), 0.1
	a := tabulated(50, 4, func(i, j int) float64 { return append(slices.Clone(three.RawRowView(i)), 0.3)[j] })
	check := func(what string, m *algos.PCAModel) {
		testutil.Close(t, m.Components.Slice(0, 2, 0, 3), want.Components, 1e-12)
		if !floats.EqualApprox(m.Ratios, want.Ratios, 1e-12) || m.Scale[3] != 1 || !m.Converged {
			t.Errorf("%s: got %+v", what, m)
		}
	}
	a.Set(7, 3, tenth+0.2)
	eachPCA(t, a, 2, opts, check)
	a.Set(7, 3, float64(math.Nextafter32(0.3, 1)))
	check("float32", mustPCA(t, singleOf(a), 2, opts))
}

func TestFloat32GoesOnInFloat64(t *testing.T) {
	a := testutil.Rounded(normals(fewerIfShort(2000, 400), fewerIfShort(300, 60), 1e7, 8, 5))
	want, wantSVD := mustPCA(t, a, 3, algos.PCAOptions{Method: algos.Exact}), mustSVD(t, a, 3, algos.SVDOptions{Method: algos.Exact})
	wantBetween(t, "the last variance", want.Variances[2], 20, 30)
	for _, method := range []algos.Method{algos.Auto, algos.Subspace, algos.BlockKrylov, algos.Covariance} {
		got, svd := mustPCA(t, singleOf(a), 3, algos.PCAOptions{Method: method}), mustSVD(t, singleOf(a), 3, algos.SVDOptions{Method: method})
		for i := range 3 {
			wantBetween(t, "a variance, over the true one", got.Variances[i]/want.Variances[i], 1-1e-6, 1+1e-6)
			wantBetween(t, "a singular value, over the true one", svd.S[i]/wantSVD.S[i], 1-1e-6, 1+1e-6)
		}
	}
}

func TestRoundingOfFloat32DataIsNoFailure(t *testing.T) {
	a := singleOf(testutil.WithSpectrum(600, 200, []float64{3, 2, 1}, 1))
	for _, method := range []algos.Method{algos.Auto, algos.Subspace, algos.BlockKrylov} {
		m, err := algos.PCA(t.Context(), a, 8, algos.PCAOptions{Method: method})
		if err != nil || !m.Converged || m.Variances[2] == 0 || m.Variances[3] != 0 || m.Iterations > 3 {
			t.Errorf("%s: got %+v and %v", method, m, err)
		}
	}
}

func TestSVDSaysWhenRoundingHidesAValue(t *testing.T) {
	graded := normals(300, 40, 1e20, 8, 5)
	// The rank of this one is 2, so its third value is truly zero.
	deficient := mapElements(graded, func(i, j int, _ float64) float64 { return graded.At(i, min(j, 1)) * []float64{1e-12, 1}[min(j, 1)] })
	for _, method := range []algos.Method{algos.Auto, algos.Subspace, algos.Exact} {
		for a, want := range map[mat.Matrix]bool{graded: false, graded.T(): false, deficient: true} {
			f, err := algos.SVD(t.Context(), a, 3, algos.SVDOptions{Method: method})
			if err != nil || f.Converged != want {
				t.Errorf("%s: got %v, converged %t, and %v", method, f.S, f.Converged, err)
			}
		}
		f, err := algos.StreamSVD(t.Context(), denseBlocks(graded, 70), 3, algos.SVDOptions{Method: method})
		if err != nil || f.Converged {
			t.Errorf("%s, streamed: got %v, converged %t, and %v", method, f.S, f.Converged, err)
		}
	}
}

func TestVarianceThatIsTrulyZeroIsNoFailure(t *testing.T) {
	cycle := tabulated(30, 3, func(i, j int) float64 { return testutil.Identity(3).At(i%3, j) })
	check := func(what string, m *algos.PCAModel) {
		if !m.Converged || !floats.EqualApprox(m.Variances, []float64{10.0 / 29, 10.0 / 29, 0}, 1e-7) || m.Variances[2] != 0 {
			t.Errorf("%s: got %+v", what, m)
		}
	}
	eachPCA(t, cycle, 3, algos.PCAOptions{}, check)
	m, err := algos.StreamPCA(t.Context(), denseBlocks(cycle, 7), 3, algos.PCAOptions{Method: algos.Sketched})
	testutil.NoError(t, err)
	check("sketched", m)
	for seed := range uint64(fewerIfShort(20, 3)) {
		rank, offset := 1+int(seed%7), []float64{0, 100, 1e6}[seed%3]
		a := mapElements(testutil.WithSpectrum(200, 12, geometricValues(rank, 0.3), seed), func(_, _ int, v float64) float64 { return v + offset })
		m, err := algos.StreamPCA(t.Context(), denseBlocks(a, 50), 10, algos.PCAOptions{Standardize: seed%2 == 0})
		if err != nil || !m.Converged || m.Variances[rank-1] == 0 || m.Variances[rank] != 0 {
			t.Errorf("seed %d: got %v, converged %t, and %v", seed, m.Variances, m.Converged, err)
		}
	}
}

func TestSparsePCARatiosAddUpToAtMostOne(t *testing.T) {
	for seed := range uint64(20) {
		m, err := algos.SparsePCA(t.Context(), testutil.WithSpectrum(30, 4, []float64{1}, seed), 2, 4, algos.TruncatedPowerOptions{})
		testutil.NoError(t, err)
		wantBetween(t, "the sum of the ratios", floats.Sum(m.Ratios), 1-1e-14, 1)
	}
}

// A row of sentinels hides the direction of the ones vector, and changes no other variance.
func TestPCABesideARowOfSentinels(t *testing.T) {
	const n, d, k = 400, 12, 5
	for _, rank := range []int{2, d} {
		ordinary := testutil.Rounded(testutil.Product(testutil.Random(n, rank, 1), testutil.Random(rank, d, 2)))
		var exact stat.PC
		exact.PrincipalComponents(mapElements(ordinary.Slice(1, n, 0, d), func(i, _ int, v float64) float64 {
			return v - stat.Mean(ordinary.RawRowView(i+1), nil)
		}), nil)
		want := exact.VarsTo(nil)
		for _, sentinel := range []float64{-99999999, -2147483648, 1e11, 1e15, 1e20} {
			a := mapElements(ordinary, func(i, _ int, v float64) float64 { return v + oneIf(i == 0)*(sentinel-v) })
			single, err := matrix.Dense32CopyOf(a)
			testutil.NoError(t, err)
			for _, given := range []mat.Matrix{single, a, testutil.CSR(a)} {
				got, err := algos.PCA(t.Context(), given, k, algos.PCAOptions{})
				testutil.NoError(t, err)
				if isResolved := sentinel < 1e12; got.Converged != isResolved && (rank == d || !isResolved) {
					t.Errorf("%T of rank %d beside %g: Converged is %v", given, rank, sentinel, got.Converged)
				}
				for i := 0; i < k-1 && got.Converged; i++ {
					notAbove(t, "the error of a variance", math.Abs(got.Variances[i+1]*(n-1)/(n-2)-want[i]), 1e-3*want[min(i, rank-1)])
				}
			}
		}
	}
}

func TestOnePassPCAAdmitsWhatASentinelHides(t *testing.T) {
	for _, sentinel := range []float64{-2147483648, 1e15, 1e20} {
		for _, row := range []int{0, 333} {
			a := testutil.Random(400, 12, 1)
			a.SetRow(row, slices.Repeat([]float64{sentinel}, 12))
			single, err := matrix.Dense32CopyOf(a)
			testutil.NoError(t, err)
			for _, given := range []mat.Matrix{single, a, testutil.CSR(a)} {
				got, err := algos.StreamPCA(t.Context(), func(_ context.Context, yield func(algos.Block) error) error {
					return yield(algos.Block{A: given})
				}, 5, algos.PCAOptions{})
				testutil.NoError(t, err)
				if got.Converged && !(math.Abs(got.Variances[4]-1) < 0.3) {
					t.Errorf("%T beside %g converged to %v", given, sentinel, got.Variances)
				}
			}
		}
	}
}

func TestSparsePCAFindsAVarianceBesideAHugeOne(t *testing.T) {
	for _, huge := range []float64{1e10, 1e20} {
		m, err := algos.SparsePCA(t.Context(), normals(400, 8, huge, 8), 2, 3, algos.TruncatedPowerOptions{})
		if err != nil || m.Converged != (math.Abs(m.Variances[1]-64) < 15) || huge == 1e10 && !m.Converged {
			t.Errorf("beside %g, got %+v and %v", huge, m, err)
		}
	}
}

// One pass certifies a variance λ if 1000 times the rounding of the means, u·mean·√n, is below
// √(10⁻⁴·n·λ), which is 1.5 here. That product is about 3 at the origin 1.7e12, so a sum of
// columns may be flagged there. At the origin 1.7e10 it is 0.04.
func TestOnePassOverDependentTimestamps(t *testing.T) {
	for _, c := range []struct {
		origin         float64
		sum, certified bool
	}{{1.7e12, false, true}, {1.7e12, true, false}, {1.7e10, true, true}} {
		e := exporter{testutil.Rand(1), 300}
		start, duration := e.between(c.origin, 1000, 1e7), e.between(0, 1, 99)
		third := start
		if c.sum {
			third = combined(start, duration, sumOf)
		}
		a := table{columns: [][]float64{start, duration, third, e.between(0, 1, 30)}, y: start}.matrix()
		m, err := algos.StreamPCA(t.Context(), denseBlocks(a, 70), 4, algos.PCAOptions{})
		if err != nil || c.certified && !m.Converged || m.Variances[3] != 0 {
			t.Fatalf("got %+v and %v", m, err)
		}
		for i, v := range m.Variances[:3] {
			if c := exactCovariance(a); valuesAbove(c, 0.9999*v) <= i || valuesAbove(c, 1.0001*v) > i {
				t.Errorf("variance %d of %v is wrong", i, m.Variances)
			}
		}
	}
}
