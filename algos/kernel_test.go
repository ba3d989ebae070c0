package algos_test

import (
	"context"
	"fmt"
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/testutil"
)

func cauchy(x, y []float64) float64 { return 1 / (1 + math.Pow(floats.Distance(x, y, 2), 2)) }

var someKernels = []algos.Kernel{
	{Gamma: 0.7}, {Kind: algos.LaplaceKernel, Gamma: 0.4},
	{Kind: algos.MaternKernel, Gamma: 0.6, Nu: 0.5}, {Kind: algos.MaternKernel, Gamma: 0.6, Nu: 1.5}, {Kind: algos.MaternKernel, Gamma: 0.6, Nu: 2.5},
	{Func: cauchy}, {Kind: algos.PolynomialKernel, Gamma: 0.5, Degree: 3, Offset: 1},
}

// byDefinition forms the kernel matrix between two sets of rows, one pair at a time.
func byDefinition(k algos.Kernel, x, y mat.Matrix) *mat.Dense {
	xs, ys := mat.DenseCopyOf(x), mat.DenseCopyOf(y)
	out := mat.NewDense(xs.RawMatrix().Rows, ys.RawMatrix().Rows, nil)
	out.Apply(func(i, j int, _ float64) float64 {
		u, v := xs.RawRowView(i), ys.RawRowView(j)
		r := floats.Distance(u, v, 2)
		switch z := min(k.Gamma*math.Sqrt(2*k.Nu)*r, 1e3); {
		case k.Func != nil:
			return k.Func(u, v)
		case k.Kind == algos.LaplaceKernel:
			return math.Exp(-k.Gamma * floats.Distance(u, v, 1))
		case k.Kind == algos.PolynomialKernel:
			return math.Pow(k.Gamma*floats.Dot(u, v)+k.Offset, float64(k.Degree))
		case k.Kind == algos.MaternKernel:
			return math.Exp(-z) * map[float64]float64{0.5: 1, 1.5: 1 + z, 2.5: 1 + z + z*z/3}[k.Nu]
		}
		return math.Exp(-k.Gamma * r * r)
	}, out)
	return out
}

func kernelOf(t testutil.T, x mat.Matrix, k algos.Kernel) *algos.KernelMatrix {
	t.Helper()
	m, err := algos.NewKernelMatrix(x, k)
	testutil.NoError(t, err)
	return m
}

// awkwardClouds are points on which distances through inner products go wrong.
func awkwardClouds(n, d int) map[string]*mat.Dense {
	clouds := map[string]*mat.Dense{}
	for name, move := range map[string]func(i, j int, v float64) float64{
		"plain":        func(_, _ int, v float64) float64 { return v },
		"shifted":      func(_, _ int, v float64) float64 { return v + 1e6 },
		"two clusters": func(i, _ int, v float64) float64 { return v + 1e9*float64(i%2) },
		"outliers":     func(i, _ int, v float64) float64 { return v * math.Pow(10, float64(max(0, 200-70*i))) },
		"duplicates":   func(i, j int, _ float64) float64 { return 3 + math.Sin(float64(i%7*(j+1))) },
	} {
		clouds[name] = mat.NewDense(n, d, nil)
		clouds[name].Apply(move, testutil.Random(n, d, 1))
	}
	return clouds
}

func TestKernelEntries(t *testing.T) {
	const n = 70
	testutil.EachBackend(t, func(t *testing.T) {
		for name, x := range awkwardClouds(n, 5) {
			for _, kernel := range someKernels {
				if name == "outliers" && kernel.Kind == algos.PolynomialKernel {
					continue // It overflows.
				}
				want := byDefinition(kernel, x, x)
				for _, points := range []mat.Matrix{x, testutil.CSR(x)} {
					t.Run(fmt.Sprintf("%s/%s%v/%T", name, kernel.Kind, kernel.Nu, points), func(t *testing.T) {
						k, got := kernelOf(t, points, kernel), mat.NewDense(n-3, n-9, nil)
						testutil.NoError(t, k.Block(got, 3, 9))
						testutil.Close(t, got, want.Slice(3, n, 9, n), 1e-13)
						testutil.Close(t, k, want, 1e-14)
					})
				}
			}
		}
	})
}

func TestKernelProducts(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		n, d := rapid.SampledFrom([]int{1, 2, 49, 257, 300}).Draw(r, "n"), rapid.SampledFrom([]int{1, 3, 50}).Draw(r, "d")
		kernel, x := rapid.SampledFrom(someKernels).Draw(r, "kernel"), testutil.Rounded(testutil.Random(n, d, 1))
		form, b := rapid.SampledFrom(testutil.Forms(x)).Draw(r, "form"), testutil.Random(n, rapid.IntRange(1, 5).Draw(r, "vectors"), 2)
		var got mat.Dense
		k, want, y := kernelOf(r, form.Matrix, kernel), testutil.Product(byDefinition(kernel, x, x), b), make([]float64, n)
		testutil.NoError(r, k.Mul(t.Context(), &got, b))
		testutil.Close(r, &got, want, 1e-11)
		testutil.NoError(r, gemv.Mul(y, k, mat.Col(nil, 0, b)))
		testutil.Close(r, testutil.Column(y), want.ColView(0), 1e-11)
	})
}

func TestOtherCallsTakeAKernelMatrix(t *testing.T) {
	x := testutil.Random(600, 3, 1)
	k, formed := kernelOf(t, x, someKernels[0]), byDefinition(someKernels[0], x, x)
	got, err := algos.Eigen(t.Context(), k, 3, algos.EigenOptions{})
	testutil.NoError(t, err)
	want, err := algos.SVD(t.Context(), formed, 3, algos.SVDOptions{Method: algos.Exact})
	testutil.NoError(t, err)
	svd, err := algos.SVD(t.Context(), k, 3, algos.SVDOptions{})
	testutil.NoError(t, err)
	testutil.Close(t, testutil.Column(got.Values), testutil.Column(want.S), 1e-9)
	testutil.Close(t, testutil.Column(svd.S), testutil.Column(want.S), 1e-7)
}

func TestKernelRefusals(t *testing.T) {
	x := testutil.Random(4, 2, 1)
	for _, k := range []algos.Kernel{
		{Kind: "sigmoid"}, {Gamma: -1}, {Gamma: math.NaN()}, {Nu: 1.5}, {Kind: algos.MaternKernel, Nu: 2}, {Degree: 2},
		{Kind: algos.PolynomialKernel, Offset: -1}, {Func: cauchy, Gamma: 1},
	} {
		_, err := algos.NewKernelMatrix(x, k)
		testutil.ErrorIs(t, err, randla.ErrArgument)
	}
	k := kernelOf(t, x, algos.Kernel{})
	testutil.ErrorIs(t, k.Block(mat.NewDense(2, 2, nil), 3, 0), randla.ErrShape)
	testutil.ErrorIs(t, k.Block(x, 0, 0), randla.ErrArgument)
	testutil.ErrorIs(t, k.Mul(t.Context(), new(mat.Dense), x.T()), randla.ErrShape)
	testutil.ErrorIs(t, new(algos.KernelMatrix).Mul(t.Context(), new(mat.Dense), x), randla.ErrEmpty)
	_, err := algos.NewKernelMatrix(testutil.Filled(2, 2, math.Inf(1)), algos.Kernel{})
	testutil.ErrorIs(t, err, randla.ErrNotFinite, "row 0")

	ctx, cancel := context.WithCancel(t.Context())
	var calls atomic.Int64
	const n = 5000
	slow := kernelOf(t, testutil.Random(n, 1, 1), algos.Kernel{Func: func(_, _ []float64) float64 { calls.Add(1); cancel(); return 1 }})
	if testutil.ErrorIs(t, slow.Mul(ctx, new(mat.Dense), testutil.Random(n, 1, 2)), context.Canceled); calls.Load() > n*n/20 {
		t.Errorf("a cancelled product went on for %d entries", calls.Load())
	}
}
