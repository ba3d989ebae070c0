package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
)

// models are the calls that fit a model to embeddings, judge it and serve it.
func models() []benchmark {
	const n, d, k = 100_000, 768, 128
	shape := fmt.Sprintf("shape=%dx%d", n, d)
	return []benchmark{
		{name: named[float32]("PCAEmbeddings", "%s/k=%d", shape, k), setup: func() work { return embeddingPCA(n, d, k) }},
		{name: named[float32]("PCAScores", "%s/k=%d", shape, k), setup: func() work { return pcaScores(n, d, k) }},
		{name: named[float32]("PCAScores", "shape=1x%d/k=%d", d, k), serial: true, setup: func() work { return pcaScores(1, d, k) }},
		{name: named[float32]("RidgeEmbeddings", "%s", shape), setup: func() work { return ridgeWork(embeddings[float32](n, d)) }},
		{name: named[float64]("RidgeEmbeddings", "%s", shape), setup: func() work { return ridgeWork(embeddings[float64](n, d)) }},
		{name: named[float64]("LeastSquaresTargets", "shape=20000x200/targets=256/condition=10"), setup: func() work { return manyTargets(20000, 200, 256, 10) }},
		{name: named[float64]("LeastSquaresTargets", "shape=20000x200/targets=256/condition=10000"), setup: func() work { return manyTargets(20000, 200, 256, 1e4) }},
		{name: named[float64]("RidgePath", "shape=100000x300/ridges=50"), setup: func() work { return ridgePath(100_000, 300, 50) }},
		{name: named[float64]("LeastSquaresStatistics", "shape=1000000x20"), setup: func() work { return robustStatistics(1_000_000, 20) }},
	}
}

// embeddings returns rows whose variances, along random directions, fall a thousandfold,
// about a mean that is as large as their spread.
func embeddings[E kernel.Float](n, d int) dense.Mat[E] {
	a, mean := conditioned(n, d, 32), random[float64](1, d, 3).Data
	dense.Scale(a, math.Sqrt(float64(n)))
	matvec.RankOne(a, 0.3, dense.Ones(n), mean)
	rounded := dense.New[E](n, d)
	dense.Copy(rounded, a)
	return rounded
}

func embeddingPCA(n, d, k int) work {
	x := public(embeddings[float32](n, d))
	var model *algos.PCAModel
	run := func() (err error) {
		model, err = algos.PCA(context.Background(), x, k, algos.PCAOptions{})
		return err
	}
	return work{
		run: run, bytes: storedBytes(x), figure: func() float64 { return floats.Sum(model.Variances) },
		verify: func() error {
			var scores mat.Dense
			if err := run(); err != nil {
				return err
			}
			if err := model.Transform(&scores, x); err != nil {
				return err
			}
			return expect("the last variance", model.Variances[k-1], stat.Variance(mat.Col(nil, k-1, &scores), nil), 1e-5*model.Variances[k-1])
		},
		peers: []peer{{name: "NumPy covariance", python: "covariance_pca", inputs: []mat.Matrix{x}, args: []float64{float64(k)}, agree: within(1e-4)}},
	}
}

func pcaScores(n, d, k int) work {
	x, scores := embeddings[float32](max(n, 4*d), d), dense.New[float32](n, k)
	model := must(algos.PCA(context.Background(), public(x.RowRange(0, 4*d)), k, algos.PCAOptions{}))
	x = x.RowRange(0, n)
	in, out, projector := public(x), public(scores), must(model.Projector())
	run := func() error { return model.Transform(out, in) }
	if n == 1 {
		run = func() error { return projector.Apply(scores.Data, x.Row(0)) }
	}
	return work{
		run: run, bytes: storedBytes(in), figure: func() float64 { return mat.Norm(out, 2) },
		verify: func() error {
			var want float64
			for j, v := range x.Row(n - 1) {
				want += (float64(v) - model.Mean[j]) * model.Components.At(k-1, j)
			}
			if err := run(); err != nil {
				return err
			}
			return expect("the last score", out.At(n-1, k-1), want, 1e-5)
		},
		peers: []peer{{name: "NumPy", python: "scores", inputs: []mat.Matrix{in, mat.NewDense(1, d, model.Mean), model.Components}, agree: within(1e-4)}},
	}
}

// regressionOn returns the work of a fit to a noisy function of the rows of a, and its right-hand side.
func regressionOn[E kernel.Float](a dense.Mat[E], opts algos.LeastSquaresOptions) (work, mat.Matrix) {
	b := dense.New[float64](a.Rows, 1)
	dense.Copy(b, dense.Column(times(a, random[E](1, a.Cols, 2).Data)))
	in, target := public(a), public(noisy(b.Data))
	var fit *algos.Fit
	run := func() (err error) {
		fit, err = algos.LeastSquares(context.Background(), in, target, opts)
		return err
	}
	return work{
		run: run, bytes: storedBytes(in), figure: func() float64 { return fit.Residual },
		verify: func() error {
			var r mat.Dense
			if err := run(); err != nil {
				return err
			}
			if err := fit.Model().Predict(&r, in); err != nil {
				return err
			}
			if r.Sub(&r, target); !fit.Converged || mat.Norm(&r, 2) > 0.111*mat.Norm(target, 2) {
				return fmt.Errorf("wrong answer: the residual is %g, and converged is %t", mat.Norm(&r, 2), fit.Converged)
			}
			return expect("the residual", fit.Residual, mat.Norm(&r, 2), 1e-8*fit.Residual)
		},
	}, target
}

func ridgeWork[E kernel.Float](a dense.Mat[E]) work {
	w, b := regressionOn(a, algos.LeastSquaresOptions{Ridge: 1, Intercept: true})
	w.peers = []peer{{name: "scikit-learn Ridge", python: "dense_ridge", inputs: []mat.Matrix{public(a), b}, args: []float64{1}, agree: within(1e-4)}}
	return w
}

func ridgePath(n, d, count int) work {
	a, ridges := embeddings[float64](n, d), floats.LogSpan(make([]float64, count), 1e-3, 1e4)
	w, b := regressionOn(a, algos.LeastSquaresOptions{AutoRidge: true, Ridges: ridges, Intercept: true})
	w.peers = []peer{{name: "scikit-learn RidgeCV", python: "ridge_path", inputs: []mat.Matrix{public(a), b}, args: ridges, agree: within(1e-6)}}
	return w
}

func robustStatistics(n, d int) work {
	w, _ := regressionOn(embeddings[float64](n, d), algos.LeastSquaresOptions{Intercept: true, Statistics: true, Robust: true})
	return w
}

func manyTargets(n, d, targets int, kappa float64) work {
	a, b := public(conditioned(n, d, kappa)), public(random[float64](n, targets, 2))
	var fit *algos.Fit
	run := func() (err error) {
		fit, err = algos.LeastSquares(context.Background(), a, b, algos.LeastSquaresOptions{})
		return err
	}
	return work{
		run: run, bytes: storedBytes(a), figure: func() float64 { return fit.Residual },
		verify: func() error {
			var r, gradient mat.Dense
			if err := run(); err != nil {
				return err
			}
			r.Mul(a, fit.X)
			r.Sub(&r, b)
			gradient.Mul(a.T(), &r)
			return expect("the gradient", mat.Norm(&gradient, 2), 0, 1e-11*fit.Residual)
		},
		peers: []peer{{name: "LAPACK dgels", python: "gels", inputs: []mat.Matrix{a, b}, agree: within(1e-9)}},
	}
}
