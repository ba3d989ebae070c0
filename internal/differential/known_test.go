package differential

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/lapackimpl"
	"github.com/randla-go/randla/internal/testutil"
)

// eachWay runs a test on every back end, with the usual thresholds and with their minimum.
func eachWay(t *testing.T, run func(t *testing.T)) {
	testutil.EachBackend(t, func(t *testing.T) {
		withRandla(lapackimpl.Implementation{}, func() { t.Run("usual", run) })
		withRandla(lapackimpl.Eager(), func() { t.Run("eager", run) })
	})
}

// checkValues compares each value with its own size, or with floor if that is larger.
func checkValues(t *testing.T, got, want []float64, floor float64) {
	t.Helper()
	for i, v := range want {
		if !(math.Abs(got[i]-v) <= 1e-13*max(math.Abs(v), floor)) {
			t.Errorf("value %d is %g, want %g", i, got[i], v)
		}
	}
}

func eigenvalues(t *testing.T, a *mat.Dense, vectors bool) ([]float64, mat.Matrix) {
	t.Helper()
	values, v, ok := eigenSym(a, vectors, false)
	if !ok {
		t.Fatal("EigenSym failed")
	}
	return values, v
}

// checkNormwise compares the eigenvalues with the oracle's, relative to the largest.
func checkNormwise(t *testing.T, a *mat.Dense, vectors bool) {
	t.Helper()
	values, _ := eigenvalues(t, a, vectors)
	o, r := &oracle{bits: 128}, report{}
	r.addValues(o.newSpectrum(o.rows(a)), values, false)
	if err := r.get(measure{"the values", stable}); err > stable.right {
		t.Errorf("the eigenvalues are %g", values)
	}
}

func TestTinyBlockAfterALargeOne(t *testing.T) {
	a := fill(40, 40, func(i, j int) float64 {
		switch i, j = min(i, j), max(i, j); {
		case j == 0 || 1 <= i && i <= 36 && j == i+1:
			return 1
		case i >= 38:
			return 1e-130
		}
		return 0
	})
	eachWay(t, func(t *testing.T) {
		values, _ := eigenvalues(t, a, true)
		checkValues(t, values[39:], []float64{2 * math.Cos(math.Pi/38)}, 0) // of a path of 37 vertices
		checkNormwise(t, a, true)
	})
}

func affinities(points *mat.Dense) *mat.Dense {
	n, _ := points.Dims()
	return fill(n, n, func(i, j int) float64 {
		if i == j {
			return 0
		}
		x, y := points.At(i, 0)-points.At(j, 0), points.At(i, 1)-points.At(j, 1)
		return math.Exp(-x*x - y*y)
	})
}

func TestAffinitiesOfDistantPoints(t *testing.T) {
	r := testutil.Rand(1)
	eachWay(t, func(t *testing.T) {
		for draw := range 2 {
			checkNormwise(t, affinities(fill(80, 2, func(_, _ int) float64 { return 100 * r.NormFloat64() })), draw%2 == 0)
		}
		values, _ := eigenvalues(t, affinities(mat.NewDense(4, 2, []float64{0, 0, 1, 0, 100, 0, 117, 0})), false)
		checkValues(t, values, []float64{-1 / math.E, -math.Exp(-289), math.Exp(-289), 1 / math.E}, 0)
	})
}

func TestOffDiagonalWhoseSquareUnderflows(t *testing.T) {
	a := mat.NewDense(3, 3, []float64{0, 3e-162, 0, 3e-162, 0, 0.3, 0, 0.3, 0})
	eachWay(t, func(t *testing.T) {
		values, _ := eigenvalues(t, a, false)
		checkValues(t, values, []float64{-0.3, 0, 0.3}, 1e-300)
	})
}

// The weights of Gauss-Hermite quadrature are the squares of the first components, and fall
// to 1e-163 where exp(8x) is largest.
func TestGaussHermiteQuadrature(t *testing.T) {
	const n = 200
	a := fill(n, n, func(i, j int) float64 {
		if i == j+1 || j == i+1 {
			return hermite(float64(max(i, j)), n)
		}
		return 0
	})
	eachWay(t, func(t *testing.T) {
		nodes, v := eigenvalues(t, a, true)
		var integral float64
		for i, x := range nodes {
			integral += v.At(0, i) * v.At(0, i) * math.Exp(8*x)
		}
		if want := math.Exp(16); !(math.Abs(integral-want) < 1e-11*want) {
			t.Errorf("the integral is %g, want %g", integral, want)
		}
	})
}

// A moderate grading multiplies with the condition number of the correlations. The determinant of
// those is (1 − ρ²)^(n−1), and an error in any eigenvalue changes the product.
func TestModeratelyGradedCovariance(t *testing.T) {
	const n, rho = 100, 0.999
	deviation := func(i int) float64 { return math.Pow(500, float64(i)/n) }
	a := fill(n, n, func(i, j int) float64 { return math.Pow(rho, math.Abs(float64(i-j))) * deviation(i) * deviation(j) })
	eachWay(t, func(t *testing.T) {
		values, _ := eigenvalues(t, a, true)
		excess := -(n - 1) * math.Log(1-rho*rho)
		for i, v := range values {
			excess += math.Log(v / (deviation(i) * deviation(i)))
		}
		if !(math.Abs(excess) < 1e-9) {
			t.Errorf("the product of the eigenvalues has a relative error of %g", excess)
		}
	})
}

// The first row of A·v = λ·v gives the outlier's component as a sum of positive terms.
func TestComponentOfAnOutlier(t *testing.T) {
	const n = 100
	points := fill(n, 2, func(i, j int) float64 { return float64(i*j) / n })
	points.Set(0, 1, 8)
	a := affinities(points)
	for i := range n {
		a.Set(i, i, 1)
	}
	eachWay(t, func(t *testing.T) {
		values, v := eigenvalues(t, a, true)
		leading := mat.Col(nil, n-1, v)
		want := floats.Dot(a.RawRowView(0)[1:], leading[1:]) / (values[n-1] - 1)
		if !(math.Abs(leading[0]/want-1) < 1e-10) {
			t.Errorf("the component is %g, want %g", leading[0], want)
		}
	})
}

// behindLarge returns diag(1e80, I + ones) of order n.
func behindLarge(n int) *mat.Dense {
	return fill(n, n, func(i, j int) float64 {
		switch {
		case i == 0 && j == 0:
			return 1e80
		case i == 0 || j == 0:
			return 0
		case i == j:
			return 2
		}
		return 1
	})
}

func TestSmallBlockBesideAHugeElement(t *testing.T) {
	eachWay(t, func(t *testing.T) {
		for _, n := range []int{3, 4, 40, 80} {
			want := append(slices.Repeat([]float64{1}, n-2), float64(n), 1e80)
			for _, kind := range []mat.SVDKind{mat.SVDNone, mat.SVDThin} {
				values, _ := eigenvalues(t, behindLarge(n), kind != mat.SVDNone)
				checkValues(t, values, want, float64(n))

				var svd mat.SVD
				if !svd.Factorize(behindLarge(n), kind) {
					t.Fatal("the SVD failed")
				}
				values = svd.Values(nil)
				slices.Reverse(values)
				checkValues(t, values, want, float64(n))
			}
		}
	})
}

func TestEigenvectorsOfABadlyBalancedMatrix(t *testing.T) {
	a := mat.NewDense(12, 12, nil)
	for at, v := range map[[2]int]float64{
		{0, 3}: 1e-134, {0, 4}: 1e-283, {1, 11}: 1e-115, {2, 11}: 1e-213,
		{3, 7}: 1e-55, {4, 0}: 1e-64, {7, 1}: 1e-5, {11, 2}: 1e-103,
	} {
		a.Set(at[0], at[1], v)
	}
	eachWay(t, func(t *testing.T) {
		var e mat.Eigen
		var v mat.CDense
		if !e.Factorize(a, mat.EigenRight) {
			t.Fatal("Eigen failed")
		}
		e.VectorsTo(&v)
		if slices.ContainsFunc(v.RawCMatrix().Data, cmplx.IsNaN) {
			t.Fatal("the vectors hold a NaN")
		}
		r := report{}
		r.addEigenvectors("V", a, &v, e.Values(nil), 1)
		for m, err := range r {
			if m.standard == stable && !(err <= stable.right) {
				t.Errorf("%s is off by %g roundings", m.name, err)
			}
		}
	})
}

func solveSubnormal[E float](t *testing.T, b routines[E], n int, size E) {
	t.Helper()
	for _, side := range []blas.Side{blas.Left, blas.Right} {
		for _, ul := range []blas.Uplo{blas.Upper, blas.Lower} {
			a := make([]E, n*n)
			for i := range n {
				a[i*n+i] = size
			}
			x := slices.Clone(a)
			b.trsm(side, ul, blas.NoTrans, blas.NonUnit, n, n, 1, a, n, x, n)
			testutil.Close(t, load(n, n, x, 1), identity(n), 0)
		}
	}
}

func TestTriangleWhoseReciprocalsOverflow(t *testing.T) {
	eachWay(t, func(t *testing.T) {
		solveSubnormal(t, double(), 20, 1e-310)
		solveSubnormal(t, single(), 24, 1e-39)
	})
}

// Stock gonum panics or reports failure on about one in a thousand of these.
func TestEigenConvergesOnTheWholeRange(t *testing.T) {
	r := testutil.Rand(1)
	withRandla(lapackimpl.Eager(), func() {
		for range 3000 {
			a := fill(6, 6, anyExponent(2+4*r.IntN(2), -1070, 1000)(r, 6))
			var e mat.Eigen
			var v mat.CDense
			if !e.Factorize(a, mat.EigenRight) {
				t.Fatalf("Eigen failed on %v", a.RawMatrix().Data)
			}
			if e.VectorsTo(&v); slices.ContainsFunc(v.RawCMatrix().Data, cmplx.IsNaN) {
				t.Fatalf("Eigen gave a NaN for %v", a.RawMatrix().Data)
			}
		}
	})
}
