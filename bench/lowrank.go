package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/matrix"
)

var twoSteps = algos.SVDOptions{Oversample: 10, Iterations: 2}

func lowRank(fashion string) []benchmark {
	return slices.Concat(onImages[float32](fashion), onImages[float64](fashion), []benchmark{
		{name: named[float64]("SVD", "shape=10000x10000/k=100/steps=2"), setup: func() work {
			a := decaying[float64](10000, 10000)
			return svdWork(public(a), 100, twoSteps, "randomized_svd", public(a))
		}},
		{name: named[float64]("SVD", "shape=6000x1500/k=40/input=stored"), setup: func() work {
			a := decaying[float64](6000, 1500)
			return svdWork(public(a), 40, twoSteps, "randomized_svd", public(a))
		}},
		{name: named[float64]("SVD", "shape=6000x1500/k=40/input=blocks"), setup: func() work {
			a := decaying[float64](6000, 1500)
			return svdWork(byBlocks(a), 40, twoSteps, "randomized_svd", public(a))
		}},
		// Seven steps are scikit-learn's default at this rank.
		{name: named[float64]("SVDSparse", "shape=200000x50000/k=100/steps=7"), setup: func() work {
			return sparseSVDWork(200000, 50000, 100)
		}},
	})
}

// byBlocks hides a behind its products with blocks.
func byBlocks(a dense.Matrix) mat.Matrix {
	by := func(a gemm.Factor[float64]) func(dst, x *mat.Dense) error {
		return func(dst, x *mat.Dense) error {
			gemm.Mul(dense.FromGonum(dst), 1, a, gemm.N(dense.FromGonum(x)), 0)
			return nil
		}
	}
	return must(matrix.NewBlockImplicit(a.Rows, a.Cols, by(gemm.N(a)), by(gemm.T(a))))
}

func sparseSVDWork(rows, cols, k int) work {
	a, triplets := scattered(rows, cols)
	w := svdWork(a, k, algos.SVDOptions{Iterations: 7}, "sparse_svd", public(triplets))
	w.peers[0].args = append(w.peers[0].args, float64(rows), float64(cols))
	return w
}

// decaying returns a matrix whose singular values fall off slowly.
func decaying[E kernel.Float](rows, cols int) dense.Mat[E] {
	a := random[E](rows, cols, 1)
	for i := range rows {
		dense.Scale(a.RowRange(i, i+1), E(1/math.Sqrt(float64(1+i))))
	}
	return a
}

// onImages returns the benchmarks on the training images of Fashion-MNIST, as bytes and divided by 255.
func onImages[E kernel.Float](fashion string) []benchmark {
	return append(onData[E]("fashion", imagesIn(fashion), 1), onData[E]("fashion-unit", imagesIn(fashion), 255)...)
}

// onUserData returns the same benchmarks on the matrix in a file, or none if there is no path.
func onUserData(path string) []benchmark {
	if path == "" {
		return nil
	}
	return append(onData[float32]("file", dataFile{path: path}, 1), onData[float64]("file", dataFile{path: path}, 1)...)
}

// onData returns the most common calls on a matrix, whose elements are first divided by divisor.
func onData[E kernel.Float](name string, file dataFile, divisor E) (all []benchmark) {
	const k = 50
	add := func(family, parameters string, setup func(a dense.Mat[E]) work) {
		all = append(all, benchmark{name: named[E](family, "data=%s%s", name, parameters), missing: file.missing, setup: func() work {
			a := loadData[E](file)
			dense.Scale(a, 1/divisor)
			return setup(a)
		}})
	}
	add("SVD", fmt.Sprintf("/k=%d/steps=2", k), func(a dense.Mat[E]) work { return svdWork(public(a), k, twoSteps, "randomized_svd", public(a)) })
	add("SVD", fmt.Sprintf("/k=%d/steps=default", k), func(a dense.Mat[E]) work {
		return svdWork(public(a), k, algos.SVDOptions{}, "randomized_svd", public(a))
	})
	add("PCA", "/k=30", func(a dense.Mat[E]) work { return pcaWork(public(a), 30) })
	add("PCA", fmt.Sprintf("/k=%d", k), func(a dense.Mat[E]) work { return pcaWork(public(a), k) })
	add("Ridge", "", ridgeWork[E])
	return all
}

// capturesAsMuch compares the norms that two answers capture. Two random draws of
// one method differ by less than this margin.
func capturesAsMuch(ours, theirs float64) bool { return ours >= theirs*(1-2e-3) && ours <= theirs*1.05 }

func svdWork(a mat.Matrix, k int, opts algos.SVDOptions, python string, input mat.Matrix) work {
	entries := a
	if _, isImplicit := a.(matrix.Implicit); isImplicit { // Each of its entries would cost a product.
		entries = input
	}
	var svd *algos.SVDResult
	run := func() (err error) {
		svd, err = algos.SVD(context.Background(), a, k, opts)
		return err
	}
	return work{
		run: run, bytes: storedBytes(a),
		// ‖Aᵀ·u‖ = s for the last triplet, which is the hardest.
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			u, image := mat.Col(nil, k-1, svd.U), make([]float64, svd.V.RawMatrix().Rows)
			eachEntry(entries, func(i, j int, v float64) { image[j] += v * u[i] })
			return errors.Join(expect("‖u‖", norm(u), 1, 1e-5), expect("‖Aᵀu‖/s", norm(image)/svd.S[k-1], 1, 1e-4))
		},
		metrics: func() map[string]float64 {
			return map[string]float64{"error": svd.Error, "steps": float64(svd.Iterations)}
		},
		figure: func() float64 { return norm(svd.S) },
		peers: []peer{{
			name: "scikit-learn", python: python, inputs: []mat.Matrix{input}, args: []float64{float64(k), float64(opts.Iterations)},
			agree: capturesAsMuch,
		}},
	}
}

func eachEntry(a mat.Matrix, visit func(i, j int, v float64)) {
	if s, ok := a.(mat.NonZeroDoer); ok {
		s.DoNonZero(visit)
		return
	}
	rows, cols := a.Dims()
	for i := range rows {
		for j := range cols {
			visit(i, j, a.At(i, j))
		}
	}
}

func pcaWork(a mat.Matrix, k int) work {
	var pca *algos.PCAModel
	run := func() (err error) {
		pca, err = algos.PCA(context.Background(), a, k, algos.PCAOptions{})
		return err
	}
	w := work{
		run: run, bytes: storedBytes(a),
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			axis := pca.Components.RawRowView(k - 1)
			scores := slices.Repeat([]float64{-inner(pca.Mean, axis)}, int(pca.Samples))
			eachEntry(a, func(i, j int, v float64) { scores[i] += v * axis[j] })
			return expect("the last variance", inner(scores, scores)/float64(pca.Samples-1)/pca.Variances[k-1], 1, max(1e-10, 1e3*must(operand.Of("A", a)).Roundoff()))
		},
		figure: func() float64 { return inner(pca.Variances, slices.Repeat([]float64{1}, k)) },
	}
	for _, p := range [][2]string{{"scikit-learn", "default_pca"}, {"NumPy covariance", "covariance_pca"}} {
		w.peers = append(w.peers, peer{name: p[0], python: p[1], inputs: []mat.Matrix{a}, args: []float64{float64(k)}, agree: capturesAsMuch})
	}
	return w
}
