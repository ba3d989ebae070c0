package main

import (
	"context"
	"errors"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/matrix"
)

// kernelMethods are the calls on kernel matrices and on implicit ones.
func kernelMethods(fashion string) []benchmark {
	images := imagesIn(fashion)
	all := []benchmark{
		{name: named[float64]("Nystrom", "data=fashion/k=1000"), missing: images.missing, setup: func() work {
			x := loadData[float64](images)
			dense.Scale(x, 1.0/255)
			return gaussianFeatures(x, 0.01, 1000)
		}},
		{name: named[float64]("Nystrom", "data=outliers/k=300"), setup: outlierFeatures},
		{name: named[float64]("KernelRidge", "shape=20000x10"), setup: func() work { return kernelRidge(20000, 10, 0.02, 0.01) }},
		{name: named[float64]("Trace", "n=100000/products=100"), setup: func() work { return inverseSquaresTrace(100_000, 100) }},
	}
	for _, kind := range []algos.KernelKind{algos.GaussianKernel, algos.LaplaceKernel, algos.MaternKernel} {
		all = append(all, benchmark{name: named[float64]("KernelProduct", "kind=%s/shape=10000x10", kind), setup: func() work { return kernelProduct(kind, 10000, 10) }})
	}
	return all
}

func normalPoints(n, d int, seed uint64) dense.Matrix {
	x := dense.Zeros(n, d)
	rng.Normals(rng.New(seed, rng.TestMatrix), x.Data, 0)
	return x
}

func gaussianEntry(x dense.Matrix, gamma float64, i, j int) float64 {
	return math.Exp(-gamma * math.Pow(floats.Distance(x.Row(i), x.Row(j), 2), 2))
}

func gaussianFeatures(x dense.Matrix, gamma float64, k int) work {
	var found *algos.NystromResult
	run := func() error {
		found = nil // Its memory can serve again.
		kernel, err := algos.NewKernelMatrix(public(x), algos.Kernel{Gamma: gamma})
		if err == nil {
			found, err = algos.Nystrom(context.Background(), kernel, k, algos.NystromOptions{})
		}
		return err
	}
	return work{
		run: run, bytes: bytesOf(x), figure: func() float64 { return found.Error },
		metrics: func() map[string]float64 { return map[string]float64{result.Error: found.Error} },
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			last, f := found.Pivots[k-1], dense.FromGonum(found.F)
			return errors.Join(expect("an entry in the last pivot's column", inner(f.Row(7), f.Row(last)), gaussianEntry(x, gamma, 7, last), 1e-10),
				expect("the trace error", found.Error, 1-inner(f.Data, f.Data)/float64(x.Rows), 1e-9))
		},
		peers: []peer{{name: "scikit-learn Nystroem", python: "nystroem", inputs: []mat.Matrix{public(x)}, args: []float64{gamma, float64(k)},
			agree: func(ours, theirs float64) bool { return ours <= 1.01*theirs }}},
	}
}

// outlierFeatures has a cloud, and 20 small clusters far from it. Its figure is the spectral error,
// which must be a fifth of that of uniform sampling.
func outlierFeatures() work {
	const n, d, k, clusters, each, gamma = 10000, 3, 300, 20, 10, 0.2
	x, centres := normalPoints(n, d, 1), normalPoints(clusters, d, 2)
	for i := range clusters * each {
		dense.Scal(x.Row(i), 0.3)
		dense.Axpy(x.Row(i), centres.Row(i%clusters), 30)
	}
	w, ctx := gaussianFeatures(x, gamma, k), context.Background()
	kernel := must(algos.NewKernelMatrix(public(x), algos.Kernel{Gamma: gamma}))
	f := dense.FromGonum(must(algos.Nystrom(ctx, kernel, k, algos.NystromOptions{})).F)
	rest := func(dst, v []float64) {
		must(0, kernel.Mul(ctx, mat.NewDense(n, 1, dst), mat.NewVecDense(n, v)))
		dense.Axpy(dst, times(f, times(dense.Transposed(f), v)), -1)
	}
	spectral := sync.OnceValue(func() float64 {
		return must(algos.Eigen(ctx, must(matrix.NewImplicit(n, n, rest, rest)), 1, algos.EigenOptions{Tolerance: 1e-3})).Values[0]
	})
	w.figure, w.metrics = spectral, func() map[string]float64 { return map[string]float64{result.Error: spectral()} }
	w.peers[0].python, w.peers[0].agree = "nystroem_spectral", func(ours, theirs float64) bool { return 5*ours <= theirs }
	return w
}

func kernelRidge(n, d int, gamma, shift float64) work {
	x, y := normalPoints(n, d, 1), normalPoints(n, 1, 2)
	for i := range n {
		y.Data[i] = math.Sin(floats.Sum(x.Row(i))/3) + 0.1*y.Data[i]
	}
	var solved *algos.SemidefiniteResult
	run := func() error {
		kernel, err := algos.NewKernelMatrix(public(x), algos.Kernel{Gamma: gamma})
		if err == nil {
			solved, err = algos.SolveSemidefinite(context.Background(), kernel, public(y), algos.SemidefiniteOptions{Shift: shift, Tolerance: 1e-8})
		}
		return err
	}
	return work{
		run: run, bytes: bytesOf(x), figure: func() float64 { return mat.Norm(solved.X, 2) },
		verify: func() error {
			const stride = 100
			if err := run(); err != nil {
				return err
			}
			var squares float64
			for i := 0; i < n; i += stride {
				r := shift*solved.X.At(i, 0) - y.Data[i]
				for j := range n {
					r += gaussianEntry(x, gamma, i, j) * solved.X.At(j, 0)
				}
				squares += stride * r * r
			}
			return errors.Join(expect("the residual of a sample of the rows", math.Sqrt(squares)/norm(y.Data), 0, 2e-8), expect("the residual", solved.Residuals[0], 0, 1e-8))
		},
		peers: []peer{{name: "SciPy Cholesky", python: "kernel_ridge", inputs: []mat.Matrix{public(x), public(y)}, args: []float64{gamma, shift}, agree: within(1e-6)}},
	}
}

func kernelProduct(kind algos.KernelKind, n, d int) work {
	x, v, y := normalPoints(n, d, 1), normalPoints(n, 1, 2), mat.NewDense(n, 1, nil)
	kernel := must(algos.NewKernelMatrix(public(x), algos.Kernel{Kind: kind}))
	run := func() error { return kernel.Mul(context.Background(), y, public(v)) }
	return work{run: run, bytes: bytesOf(x), verify: func() error {
		if err := run(); err != nil {
			return err
		}
		return expect("an element", y.At(n/3, 0), inner(mat.Row(nil, n/3, kernel), v.Data), 1e-10)
	}}
}

// inverseSquaresTrace has the eigenvalues i⁻², behind a reflection that spreads the first over
// every coordinate. Its error is a ratio to that of Girard's estimator with as many Gaussian vectors.
func inverseSquaresTrace(n, products int) work {
	values, mirror := make([]float64, n), normalPoints(1, n, 1).Data
	for i := range values {
		values[i] = 1 / float64(i+1) / float64(i+1)
	}
	dense.Normalize(mirror)
	mirror[0]--
	dense.Normalize(mirror)
	mul := func(dst, x []float64) {
		copy(dst, x)
		dense.Axpy(dst, mirror, -2*dense.Dot(mirror, dst))
		dense.Times(dst, values)
		dense.Axpy(dst, mirror, -2*dense.Dot(mirror, dst))
	}
	a, want := must(matrix.NewImplicit(n, n, mul, mul)), floats.Sum(values)
	estimate := func(seed uint64) (*algos.TraceResult, error) {
		return algos.Trace(context.Background(), a, algos.TraceOptions{Products: products, Seed: seed})
	}
	ratio := sync.OnceValue(func() float64 {
		const seeds = 20
		var ours, girard float64
		for seed := range uint64(seeds) {
			probes, image, sum := normalPoints(products, n, seed+2), make([]float64, n), 0.0
			for i := range products {
				mul(image, probes.Row(i))
				sum += dense.Dot(image, probes.Row(i)) / float64(products)
			}
			ours, girard = math.Hypot(ours, must(estimate(seed)).Value-want), math.Hypot(girard, sum-want)
		}
		return ours / girard
	})
	return withError(work{run: func() error { _, err := estimate(0); return err }}, 0.01, ratio)
}
