package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/matrix"
)

func leastSquares() []benchmark {
	var all []benchmark
	add := func(n, d int, kappa float64, opts algos.LeastSquaresOptions) {
		name := named[float64]("LeastSquares", "method=%s/shape=%dx%d/condition=%g", opts.Method, n, d, kappa)
		all = append(all, benchmark{name: name, setup: func() work { return denseSolve(n, d, kappa, opts) }})
	}
	auto := algos.LeastSquaresOptions{Method: algos.Auto}
	for _, shape := range [][2]int{{131072, 512}, {131072, 1024}, {1 << 20, 64}} {
		add(shape[0], shape[1], 1e8, auto)
		add(shape[0], shape[1], 10, auto)
	}
	add(120000, 600, 1e8, auto)
	add(13107, 512, 1e8, auto)
	add(131072, 512, 1e8, algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Epsilon: 1.1*1.1 - 1})
	for _, shape := range [][2]int{{100, 5}, {100, 20}, {100, 100}, {1000, 5}, {1000, 50}, {1000, 1000}, {10000, 5}, {10000, 100}, {10000, 1000}} {
		add(shape[0], shape[1], 1e4, auto)
	}
	for _, shape := range [][2]int{{1000, 10}, {131072, 64}} {
		for _, origin := range []float64{0, 1e6} {
			name := named[float64]("LeastSquaresIntercept", "shape=%dx%d/origin=%g", shape[0], shape[1], origin)
			all = append(all, benchmark{name: name, setup: func() work { return interceptSolve(shape[0], shape[1], origin) }})
		}
	}
	return append(all, benchmark{name: named[float64]("LeastSquaresSparse", "shape=1000000x1000"), setup: func() work { return sparseSolve(1_000_000, 1000) }})
}

// conditioned returns a tall matrix whose singular values are about log-spaced
// from 1 to 1/kappa, with random singular vectors.
func conditioned(n, d int, kappa float64) dense.Mat[float64] {
	v, a := random[float64](d, d, 5), random[float64](n, d, 1)
	must(0, factor.Orthonormalize(context.Background(), v, dense.Mat[float64]{}))
	for i := range d {
		dense.Scale(v.RowRange(i, i+1), math.Pow(kappa, -float64(i)/float64(d-1))/math.Sqrt(float64(n)))
	}
	for i := 0; i < n; i += 4096 {
		rows := a.RowRange(i, min(i+4096, n))
		gemm.Mul(rows, 1, gemm.N(dense.Clone(rows)), gemm.N(v), 0)
	}
	return a
}

// noisy adds to b an error of a tenth of its norm.
func noisy(b []float64) dense.Mat[float64] {
	noise := random[float64](len(b), 1, 7)
	dense.AddScaled(dense.Column(b), noise, 0.1*norm(b)/norm(noise.Data))
	return dense.Column(b)
}

func denseSolve(n, d int, kappa float64, opts algos.LeastSquaresOptions) work {
	a := conditioned(n, d, kappa)
	b := noisy(times(a, random[float64](1, d, 2).Data))
	w := solveWorkOn(public(a), b, opts, func(x []float64) []float64 { return times(a, x) })
	if n > 20000 {
		agree := within(1e-9)
		if opts.Method == algos.SketchAndSolve {
			agree = within(0.1)
		}
		w.peers = []peer{{name: "LAPACK dgels", python: "gels", inputs: []mat.Matrix{public(a), public(b)}, agree: agree}}
	} else {
		ma, mb := public(a), public(b)
		w.peers = []peer{{name: "gonum", run: func() error { return new(mat.Dense).Solve(ma, mb) }}}
	}
	return w
}

// interceptSolve moves the first column to an origin, on which the slopes do not depend.
func interceptSolve(n, d int, origin float64) work {
	a := random[float64](n, d, 1)
	b, moved := noisy(times(a, random[float64](1, d, 2).Data)), dense.Clone(a)
	for i := range n {
		moved.Row(i)[0] += origin
	}
	opts := algos.LeastSquaresOptions{Intercept: true}
	var fit *algos.Fit
	ma, mb := public(moved), public(b)
	run := func() (err error) {
		fit, err = algos.LeastSquares(context.Background(), ma, mb, opts)
		return err
	}
	return work{run: run, bytes: storedBytes(ma), verify: func() error {
		want, err := algos.LeastSquares(context.Background(), public(a), mb, opts)
		if err := cmp.Or(err, run()); err != nil {
			return err
		}
		return expect("the first slope", fit.X.At(0, 0), want.X.At(0, 0), 1e-9)
	}}
}

func solveWorkOn(a mat.Matrix, b dense.Mat[float64], opts algos.LeastSquaresOptions, aTimes func([]float64) []float64) work {
	var fit *algos.Fit
	mb := public(b)
	run := func() (err error) {
		fit, err = algos.LeastSquares(context.Background(), a, mb, opts)
		return err
	}
	return work{
		run: run, bytes: storedBytes(a),
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			// The x that made b leaves a residual of a tenth of it.
			r := dense.Column(aTimes(fit.X.RawMatrix().Data))
			dense.AddScaled(r, b, -1)
			if !fit.Converged || norm(r.Data) > 0.111*norm(b.Data) {
				return fmt.Errorf("wrong answer: the residual is %g of b, and converged is %t", norm(r.Data)/norm(b.Data), fit.Converged)
			}
			return expect("the residual", fit.Residual, norm(r.Data), 1e-8*norm(b.Data))
		},
		metrics: func() map[string]float64 {
			return map[string]float64{"iterations": float64(fit.Iterations), "backward-error": fit.BackwardError}
		},
		figure: func() float64 { return fit.Residual },
	}
}

// sparseSolve has five pairs of neighbouring columns in each row. The two of a pair
// are nearly equal, by a log-spaced margin, so no scaling of columns helps.
func sparseSolve(n, d int) work {
	const pairs, kappa = 5, 1e6
	source, triplets := rand.New(rand.NewPCG(1, 1)), dense.New[float64](2*pairs*n, 3)
	is, js, values := make([]int, triplets.Rows), make([]int, triplets.Rows), make([]float64, triplets.Rows)
	for p := 0; p < len(is); p += 2 {
		pair, v := p/2%pairs+pairs*source.IntN(d/2/pairs), source.NormFloat64()
		gap := math.Pow(kappa, -float64(pair)/float64(d/2-1)) * source.NormFloat64()
		for q, value := range [2]float64{v + gap, v - gap} {
			is[p+q], js[p+q], values[p+q] = p/(2*pairs), 2*pair+q, value
			copy(triplets.Row(p+q), []float64{float64(is[p+q]), float64(js[p+q]), value})
		}
	}
	a := must(matrix.NewCSRFromTriplets(n, d, is, js, values))
	aTimes := func(x []float64) []float64 { return sparseTimes(a, false, x, n) }
	b := noisy(aTimes(random[float64](1, d, 2).Data))
	w := solveWorkOn(a, b, algos.LeastSquaresOptions{}, aTimes)
	w.peers = []peer{{
		name: "SciPy lsqr", python: "lsqr", inputs: []mat.Matrix{public(triplets), public(b)}, args: []float64{float64(n), float64(d)},
		agree: func(ours, theirs float64) bool { return ours <= theirs*(1+1e-12) },
	}}
	return w
}
