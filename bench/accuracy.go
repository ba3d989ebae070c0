package main

import (
	"cmp"
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/internal/dense"
)

// accuracySweeps buy accuracy with time. The last parameter of a name is the one
// that is swept, and the error is against a direct method's answer.
func accuracySweeps() []benchmark { return append(leastSquaresSweeps(), svdSweeps()...) }

// withError adds the error of the last answer to w, and checks it.
func withError(w work, bound float64, relativeError func() float64) work {
	w.verify = func() error {
		if err := w.run(); err != nil {
			return err
		}
		return expect("the relative error", relativeError(), 0, bound)
	}
	w.metrics = func() map[string]float64 { return map[string]float64{result.Error: relativeError()} }
	return w
}

// leastSquaresSweeps measure ‖A·(x − x*)‖/‖A·x*‖.
func leastSquaresSweeps() []benchmark {
	const n, d = 32768, 128
	var (
		a, b  dense.Mat[float64]
		exact []float64
		once  sync.Once
		all   []benchmark
	)
	solve := func(opts algos.LeastSquaresOptions) (*algos.Fit, error) {
		return algos.LeastSquares(context.Background(), public(a), public(b), opts)
	}
	add := func(parameter string, value, bound float64, opts algos.LeastSquaresOptions) {
		name := named[float64]("LeastSquaresAccuracy", "method=%s/shape=%dx%d/%s=%g", opts.Method, n, d, parameter, value)
		all = append(all, benchmark{name: name, setup: func() work {
			once.Do(func() {
				a = conditioned(n, d, 1e4)
				b = noisy(times(a, random[float64](1, d, 2).Data))
				exact = times(a, must(solve(algos.LeastSquaresOptions{Method: algos.QR})).X.RawMatrix().Data)
			})
			var fit *algos.Fit
			w := work{bytes: bytesOf(a), run: func() (err error) { fit, err = solve(opts); return err }}
			return withError(w, bound, func() float64 { return floats.Distance(times(a, fit.X.RawMatrix().Data), exact, 2) / norm(exact) })
		}})
	}
	for _, rows := range []int{256, 1024, 4096, 16384} {
		// The noise is a tenth of b, and this is twice the error that is expected.
		add("rows", float64(rows), 0.2*math.Sqrt(d/float64(rows-d)), algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Rows: rows})
	}
	for _, limit := range []float64{1e-2, 1e-4, 1e-7, 1e-10} {
		add("tolerance", limit, 10*limit, algos.LeastSquaresOptions{Method: algos.SketchAndPrecondition, Tolerance: limit})
	}
	return all
}

// svdSweeps measure the worst relative error of the k values.
func svdSweeps() []benchmark {
	const rows, cols, k = 4000, 500, 20
	input := sync.OnceValues(func() (dense.Mat[float64], []float64) {
		a := decaying[float64](rows, cols)
		return a, must(algos.SVD(context.Background(), public(a), k, algos.SVDOptions{Method: algos.Exact})).S
	})
	var all []benchmark
	for _, method := range []algos.Method{algos.Subspace, algos.BlockKrylov} {
		for _, steps := range []int{0, 1, 2, 4, 8} {
			name := named[float64]("SVDAccuracy", "method=%s/shape=%dx%d/k=%d/steps=%d", method, rows, cols, k, steps)
			all = append(all, benchmark{name: name, setup: func() work {
				a, exact := input()
				var svd *algos.SVDResult
				w := work{bytes: bytesOf(a), run: func() (err error) {
					svd, err = algos.SVD(context.Background(), public(a), k, algos.SVDOptions{Method: method, Iterations: cmp.Or(steps, algos.None)})
					return err
				}}
				return withError(w, math.Pow(0.5, float64(steps)), func() (worst float64) {
					for i, s := range exact {
						worst = max(worst, math.Abs(svd.S[i]/s-1))
					}
					return worst
				})
			}})
		}
	}
	return all
}
