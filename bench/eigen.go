package main

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/matrix"
)

func eigenvectors() []benchmark {
	const k = 10
	return []benchmark{
		{name: named[float64]("LeadingEigen", "input=dense/n=4000/k=%d", k), setup: func() work {
			return denseEigenWork(4000, k)
		}},
		{name: named[float64]("LeadingEigen", "input=sparse/n=50000/k=%d", k), setup: func() work {
			const n = 50_000
			a, triplets := randomGraph(n, 10*n)
			p := peer{python: "sparse_arpack", inputs: []mat.Matrix{public(triplets)}, args: []float64{n, k}}
			return leadingEigenWork(a, k, p, func(x []float64) []float64 { return sparseTimes(a, false, x, n) })
		}},
	}
}

func denseEigenWork(n, k int) work {
	a := random[float64](n, n, 1)
	dense.AddScaled(a, dense.Transposed(a), 1)
	p := peer{python: "arpack", inputs: []mat.Matrix{public(a)}, args: []float64{float64(k)}}
	return leadingEigenWork(public(a), k, p, func(x []float64) []float64 { return times(a, x) })
}

// randomGraph returns a symmetric matrix, and the rows of (row, column, value)
// for one of each pair of its entries.
func randomGraph(n, edges int) (*matrix.CSR, dense.Mat[float64]) {
	var (
		is, js []int
		values []float64
	)
	source, triplets := rand.New(rand.NewPCG(1, 1)), dense.New[float64](edges, 3)
	for p := range edges {
		i, j, v := source.IntN(n), source.IntN(n), source.NormFloat64()
		is, js, values = append(is, i, j), append(js, j, i), append(values, v, v)
		copy(triplets.Row(p), []float64{float64(i), float64(j), v})
	}
	return must(matrix.NewCSRFromTriplets(n, n, is, js, values)), triplets
}

func leadingEigenWork(a mat.Matrix, k int, p peer, multiply func(x []float64) []float64) work {
	var pairs *algos.EigenResult
	run := func() (err error) {
		pairs, err = algos.Eigen(context.Background(), a, k, algos.EigenOptions{})
		return err
	}
	p.name, p.agree = "ARPACK", within(1e-10)
	return work{
		run: run, bytes: storedBytes(a),
		verify: func() error {
			if err := run(); err != nil || !pairs.Converged {
				return errors.Join(err, errors.New("no convergence"))
			}
			v := mat.Col(nil, k-1, pairs.Vectors)
			image := multiply(v)
			for i := range v {
				image[i] -= pairs.Values[k-1] * v[i]
			}
			return expect("the last residual", norm(image), 0, 1e-10*math.Abs(pairs.Values[0]))
		},
		figure: func() float64 { return norm(pairs.Values) },
		peers:  []peer{p},
	}
}
