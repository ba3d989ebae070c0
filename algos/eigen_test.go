package algos_test

import (
	"cmp"
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// withEigenvalues returns a random symmetric matrix whose other eigenvalues are zero.
func withEigenvalues(n int, values []float64, seed uint64) *mat.Dense {
	q := testutil.Orthonormal(n, len(values), seed)
	half := testutil.Product(testutil.Product(q, mat.NewDiagDense(len(values), values)), q.T())
	half.Scale(0.5, half)
	var a mat.Dense
	a.Add(half, half.T())
	return &a
}

func gaussianSamples(n, d int, seed uint64) *mat.Dense {
	x, source := mat.NewDense(n, d, nil), testutil.Rand(seed)
	x.Apply(func(int, int, float64) float64 { return source.NormFloat64() }, x)
	return x
}

// agreeAcrossThreads checks that compute gives the same bits at any thread count.
func agreeAcrossThreads(t *testing.T, compute func(t *testing.T) mat.Matrix) {
	t.Helper()
	want := compute(t)
	testutil.EachThreadCount(t, func(t *testing.T) { testutil.SameBits(t, compute(t), want) })
}

func checkEigenpairs(t testutil.T, a mat.Matrix, want []float64, opts algos.EigenOptions) *algos.EigenResult {
	t.Helper()
	opts.Seed = orShifted(opts.Seed)
	p, err := algos.Eigen(context.Background(), a, len(want), opts)
	testutil.NoError(t, err)
	if !p.Converged {
		t.Fatalf("%s did not converge: residuals %v", p.Method, p.Residuals)
	}
	testutil.Close(t, testutil.Column(p.Values), testutil.Column(want), 1e-9)
	testutil.Close(t, testutil.Product(p.Vectors.T(), p.Vectors), testutil.Identity(len(want)), 1e-12)
	testutil.Close(t, testutil.Product(a, p.Vectors), testutil.Product(p.Vectors, mat.NewDiagDense(len(want), p.Values)), 1e-7)
	return p
}

func TestEigenFindsTheLeadingPairs(t *testing.T) {
	tail := floats.Span(make([]float64, 130), -1, 1)
	for name, c := range map[string]struct{ spectrum, want []float64 }{
		"both signs": {append([]float64{5, -4, 3, -3, 2}, tail...), []float64{5, -4, 3, -3}},
		"repeated":   {append([]float64{3, 3, 3, 3, 3, 2.9, 2.8, 2.7, 2.6}, tail...), []float64{3, 3, 3, 3, 3, 2.9}},
		"small gaps": {tail[1:], []float64{1, tail[128], tail[1]}},
		"low rank":   {[]float64{2, -1}, []float64{2, -1, 0, 0}},
		"zero":       {[]float64{0}, []float64{0, 0, 0}},
		"identity":   {slices.Repeat([]float64{1}, 150), []float64{1, 1, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			a := withEigenvalues(150, c.spectrum, 1)
			for _, size := range []float64{1, 1e150, 1e-150} {
				scaled, want := timesScalar(a, size), floats.ScaleTo(make([]float64, len(c.want)), size, c.want)
				checkEigenpairs(t, scaled, want, algos.EigenOptions{Method: algos.Exact})
				for _, form := range []mat.Matrix{scaled, testutil.CSR(scaled)} {
					if p := checkEigenpairs(t, form, want, algos.EigenOptions{Method: algos.Lanczos}); p.Method != algos.Lanczos {
						t.Fatalf("the method is %s", p.Method)
					}
				}
			}
		})
	}
}

func TestEigenOfRandomSpectra(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 60).Draw(t, "n")
		values := rapid.SliceOfN(rapid.SampledFrom([]float64{-3.5, -2, -1, 0.1, 1, 1.01, 2, 3}), n, n).Draw(t, "values")
		opts := algos.EigenOptions{Method: algos.Lanczos, MostPositive: rapid.Bool().Draw(t, "positive"), Seed: rapid.Uint64().Draw(t, "seed")}
		a := withEigenvalues(n, values, opts.Seed)
		slices.SortFunc(values, func(x, y float64) int {
			if opts.MostPositive {
				return cmp.Compare(y, x)
			}
			return cmp.Or(cmp.Compare(math.Abs(y), math.Abs(x)), cmp.Compare(y, x))
		})
		checkEigenpairs(t, testutil.CSR(a), values[:rapid.IntRange(1, n).Draw(t, "k")], opts)
	})
}

func TestEigenvectorsOfEveryForm(t *testing.T) {
	a := testutil.Rounded(withEigenvalues(120, []float64{9, -5, 3, 1}, 2))
	var oracle mat.EigenSym
	oracle.Factorize(mat.NewSymDense(120, a.RawMatrix().Data), false)
	values := oracle.Values(nil)
	want := []float64{values[119], values[0], values[118]}
	for _, form := range append(testutil.Forms(a), testutil.Form{Name: "symmetric", Matrix: mat.NewSymDense(120, a.RawMatrix().Data)}) {
		t.Run(form.Name, func(t *testing.T) {
			exact, err := algos.Eigen(t.Context(), form.Matrix, 3, algos.EigenOptions{Method: algos.Exact})
			testutil.NoError(t, err)
			iterated, err := algos.Eigen(t.Context(), form.Matrix, 3, algos.EigenOptions{Method: algos.Lanczos})
			testutil.NoError(t, err)
			testutil.Close(t, testutil.Column(iterated.Values), testutil.Column(want), 1e-12)
			testutil.Close(t, iterated.Vectors, exact.Vectors, 1e-8)
			power, err := algos.PowerMethod(t.Context(), form.Matrix, algos.PowerOptions{})
			testutil.NoError(t, err)
			testutil.Close(t, testutil.Column(power.Vector), exact.Vectors.ColView(0), 1e-8)
			truncated, err := algos.TruncatedPower(t.Context(), form.Matrix, 120, algos.TruncatedPowerOptions{})
			testutil.NoError(t, err)
			testutil.Close(t, testutil.Column(truncated.Vector), exact.Vectors.ColView(0), 1e-7)
		})
	}
}

// pathGraph has the eigenvalues 2·cos(jπ/(n+1)), which crowd at both ends.
func pathGraph(t *testing.T, n int) *matrix.CSR {
	var rows, cols []int
	for i := 1; i < n; i++ {
		rows, cols = append(rows, i, i-1), append(cols, i-1, i)
	}
	a, err := matrix.NewCSRFromTriplets(n, n, rows, cols, slices.Repeat([]float64{1}, len(rows)))
	testutil.NoError(t, err)
	return a
}

func TestEigenReportsAMissedTolerance(t *testing.T) {
	a, top := pathGraph(t, 300), 2*math.Cos(math.Pi/301)
	checkEigenpairs(t, a, []float64{top, -top}, algos.EigenOptions{})
	p, err := algos.Eigen(t.Context(), a, 2, algos.EigenOptions{MaxIterations: 5})
	testutil.NoError(t, err)
	r := testutil.Product(a, p.Vectors.ColView(0))
	r.Sub(r, timesScalar(p.Vectors.ColView(0), p.Values[0]))
	if p.Converged || p.Iterations != 5 || math.Abs(p.Residuals[0]-mat.Norm(r, 2)) > 1e-12 {
		t.Errorf("got %+v, want no convergence and the residual %v", p, mat.Norm(r, 2))
	}
}

func TestEigenIgnoresThreads(t *testing.T) {
	a := pathGraph(t, 20000)
	agreeAcrossThreads(t, func(t *testing.T) mat.Matrix {
		p, err := algos.Eigen(t.Context(), a, 3, algos.EigenOptions{MaxIterations: 20})
		testutil.NoError(t, err)
		return p.Vectors
	})
}

func TestEigenvectorErrors(t *testing.T) {
	good := withEigenvalues(40, []float64{3, 2, 1}, 3)
	skewed, holed := mat.DenseCopyOf(good), mat.DenseCopyOf(good)
	skewed.Set(31, 7, good.At(31, 7)+1e-3)
	holed.Set(4, 9, math.NaN())
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, call := range map[string]func(context.Context, mat.Matrix, int) error{
		"Eigen": func(ctx context.Context, a mat.Matrix, k int) error {
			_, err := algos.Eigen(ctx, a, k, algos.EigenOptions{})
			return err
		},
		"PowerMethod": func(ctx context.Context, a mat.Matrix, k int) error {
			_, err := algos.PowerMethod(ctx, a, algos.PowerOptions{Tolerance: float64(k-1) / 10})
			return err
		},
		"TruncatedPower": func(ctx context.Context, a mat.Matrix, k int) error {
			_, err := algos.TruncatedPower(ctx, a, k, algos.TruncatedPowerOptions{})
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, form := range testutil.Forms(skewed) {
				testutil.ErrorIs(t, call(t.Context(), form.Matrix, 1), randla.ErrArgument, "not symmetric", "row 7, column 31")
			}
			for _, form := range testutil.Forms(holed) {
				testutil.ErrorIs(t, call(t.Context(), form.Matrix, 1), randla.ErrNotFinite, "row 4")
			}
			testutil.ErrorIs(t, call(t.Context(), good.Slice(0, 3, 0, 5), 1), randla.ErrShape, "3×5")
			testutil.ErrorIs(t, call(t.Context(), nil, 1), randla.ErrEmpty)
			testutil.ErrorIs(t, call(t.Context(), good, 0), randla.ErrArgument)
			testutil.ErrorIs(t, call(t.Context(), good, 41), randla.ErrArgument)
			testutil.ErrorIs(t, call(ended, good, 1), context.Canceled)
		})
	}
}

func TestIterativeMethodsDoNotCopyASymDense(t *testing.T) {
	if testutil.Brief() {
		t.Skip("the matrix is large")
	}
	// A = I + 9·u·uᵀ, where u has four nonzeros, has the leading value 10.
	const n = 2000
	a, u := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		a.SetSym(i, i, 1)
	}
	for i := range 4 {
		u.SetVec(i*n/4, 0.5)
	}
	a.SymRankOne(a, 9, u)
	check := func(name string, leading func() float64) {
		var value float64
		taken := bytesTakenFromEmptyPools(func() { value = leading() })
		wantBetween(t, "the value of "+name, value, 10-1e-8, 10+1e-8)
		notAbove(t, "the allocation of "+name, taken, 8*n*n/4) // half of one triangle
	}
	for _, k := range []int{1, 4} { // products with one vector, and with a block
		check("Eigen", func() float64 {
			r, err := algos.Eigen(t.Context(), a, k, algos.EigenOptions{})
			testutil.NoError(t, err)
			return r.Values[0]
		})
	}
	check("PowerMethod", func() float64 {
		p, err := algos.PowerMethod(t.Context(), a, algos.PowerOptions{})
		testutil.NoError(t, err)
		return p.Value
	})
	check("TruncatedPower", func() float64 {
		p, err := algos.TruncatedPower(t.Context(), a, 4, algos.TruncatedPowerOptions{})
		testutil.NoError(t, err)
		return p.Value
	})
}
