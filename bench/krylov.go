package main

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/matrix"
)

// sparseSolvers are the default calls on sparse data, beside the best that SciPy and
// scikit-learn have for them.
func sparseSolvers() []benchmark {
	var all []benchmark
	add := func(group, name string, missing error, setup func() work) {
		all = append(all, benchmark{name: named[float64](group, "%s", name), missing: missing, setup: setup})
	}
	noWordNet, noCopter := installed(wordNetDirectory+"/data.noun", "wordnet-base"), installed(copterGraph, "libmetis-doc")
	for _, k := range []int{10, 100} {
		add("SVDText", fmt.Sprint("data=wordnet/k=", k), noWordNet, func() work { return textSVDWork(wordNet(), k, algos.SVDOptions{}) })
	}
	add("PCAText", "data=wordnet/k=100", noWordNet, func() work {
		a := wordNet()
		w := pcaWork(a, 100)
		w.peers = []peer{sparsePeer("ARPACK", "arpack_pca", a, 1e-8, 100)}
		return w
	})
	for _, c := range [][4]int{ // rows, columns, words in a row, and k
		{100000, 30000, 5, 2}, {100000, 30000, 5, 50}, {100000, 30000, 50, 50}, {30000, 100000, 20, 10}, {50000, 20000, 20, 300},
		{20000, 50000, 50, 100}, {40000, 20000, 200, 2}, {40000, 20000, 200, 30}, {5000, 80000, 200, 200},
	} {
		add("SVDText", fmt.Sprintf("shape=%dx%d/words=%d/k=%d", c[0], c[1], c[2], c[3]), nil, func() work {
			return textSVDWork(syntheticText(c[0], c[1], c[2]), c[3], algos.SVDOptions{})
		})
	}
	for _, k := range []int{10, 50} {
		add("Laplacian", fmt.Sprint("data=copter2/k=", k), noCopter, func() work { return laplacianWork(copter(), k) })
		add("Laplacian", fmt.Sprint("data=neighbours/n=50000/k=", k), nil, func() work { return laplacianWork(nearestNeighbours(50000), k) })
	}
	for _, ridge := range []float64{1, 0.01} {
		add("RidgeText", fmt.Sprint("data=wordnet/ridge=", ridge), noWordNet, func() work { return nounRidgeWork(wordNet(), ridge) })
	}
	for _, rows := range []int{50000, 500000} {
		add("NarrowNormal", fmt.Sprintf("shape=%dx50000", rows), nil, func() work { return narrowWork(syntheticText(rows, 50000, 12)) })
	}
	return all
}

// narrowWork is the product that the Krylov engine takes on text.
func narrowWork(a *matrix.CSR) work {
	rows, cols := a.Dims()
	s, _ := operand.StoredSparse(must(operand.Of("A", a)))
	x, y := random[float64](cols, 4, 1), dense.Zeros(cols, 4)
	run := infallible(func() { sparse.NormalNarrow(y, s, x) })
	return work{run: run, bytes: storedBytes(a), flops: 16 * float64(s.Entries()), verify: func() error {
		_ = run()
		return expectVector(dense.Transposed(y).Row(3), sparseTimes(a, true, sparseTimes(a, false, dense.Transposed(x).Row(3), rows), cols))
	}}
}

// converged returns err, or an error if a call that succeeded did not converge.
func converged(err error, done func() bool) error {
	if err == nil && !done() {
		return errors.New("no convergence")
	}
	return err
}

// expectImage checks that ‖image − scale·x‖ is within bound.
func expectImage(image []float64, scale float64, x []float64, bound float64) error {
	for i, v := range x {
		image[i] -= scale * v
	}
	return expect("a residual", norm(image), 0, bound)
}

func textSVDWork(a *matrix.CSR, k int, opts algos.SVDOptions) work {
	var svd *algos.SVDResult
	run := func() (err error) {
		svd, err = algos.SVD(context.Background(), a, k, opts)
		return converged(err, func() bool { return svd.Converged })
	}
	rows, cols := a.Dims()
	return work{
		run: run, bytes: storedBytes(a),
		verify: func() error {
			err := run()
			for i := 0; i < k && err == nil; i++ {
				u, v, s := mat.Col(nil, i, svd.U), mat.Col(nil, i, svd.V), svd.S[i]
				err = errors.Join(expectImage(sparseTimes(a, false, v, rows), s, u, 1e-5*s), expectImage(sparseTimes(a, true, u, cols), s, v, 1e-5*s))
			}
			return err
		},
		metrics: func() map[string]float64 { return map[string]float64{"steps": float64(svd.Iterations)} },
		figure:  func() float64 { return norm(svd.S) },
		peers:   []peer{sparsePeer("ARPACK", "arpack_svd", a, 1e-8, float64(k)), sparsePeer("PROPACK", "propack_svd", a, 1e-6, float64(k))},
	}
}

func laplacianWork(a *matrix.CSR, k int) work {
	var pairs *algos.EigenResult
	run := func() (err error) {
		pairs, err = algos.Eigen(context.Background(), a, k, algos.EigenOptions{MostNegative: true})
		return converged(err, func() bool { return pairs.Converged })
	}
	n, _ := a.Dims()
	return work{
		run: run, bytes: storedBytes(a),
		verify: func() error {
			var degree float64 // The largest is below ‖A‖₂.
			a.DoNonZero(func(_, _ int, v float64) { degree = max(degree, v) })
			err := run()
			for i := 0; i < k && err == nil; i++ {
				v := mat.Col(nil, i, pairs.Vectors)
				err = expectImage(sparseTimes(a, false, v, n), pairs.Values[i], v, 1e-10*degree)
			}
			return err
		},
		metrics: func() map[string]float64 { return map[string]float64{"steps": float64(pairs.Iterations)} },
		figure:  func() float64 { return norm(pairs.Values) },
		peers:   []peer{sparsePeer("ARPACK", "arpack_smallest", a, 1e-8, float64(k))},
	}
}

// nounRidgeWork tells the glosses of nouns from the others.
func nounRidgeWork(a *matrix.CSR, ridge float64) work {
	rows, cols := a.Dims()
	y := make([]float64, rows)
	copy(y, dense.Ones(wordNetNouns))
	var fit *algos.Fit
	run := func() (err error) {
		fit, err = algos.LeastSquares(context.Background(), a, mat.NewVecDense(rows, y), algos.LeastSquaresOptions{Ridge: ridge, Intercept: true})
		return converged(err, func() bool { return fit.Converged })
	}
	return work{
		run: run, bytes: storedBytes(a),
		// At the optimum, Aᵀr = ridge·x.
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			x := mat.Col(nil, 0, fit.X)
			r := sparseTimes(a, false, x, rows)
			for i := range r {
				r[i] = y[i] - fit.Intercept[0] - r[i]
			}
			return expectImage(sparseTimes(a, true, r, cols), ridge, x, 1e-12*norm(sparseTimes(a, true, y, cols)))
		},
		metrics: func() map[string]float64 { return map[string]float64{"steps": float64(fit.Iterations)} },
		figure:  func() float64 { return fit.Residual },
		peers: []peer{
			sparsePeer("sparse_cg", "cg_ridge", a, 1e-7, ridge, wordNetNouns), sparsePeer("lsqr", "lsqr_ridge", a, 1e-7, ridge, wordNetNouns),
		},
	}
}
