package main

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/matrix"
)

// sparseEntries is the most entries in a matrix. A small one has 50 in a row.
const sparseEntries = 10_000_000

func sparseProducts() []benchmark {
	var all []benchmark
	for _, shape := range [][3]int{{200_000, 50_000, 60}, {200_000, 50_000, 110}, {1_000_000, 1000, 60}, {1_000_000, 1000, 1}} {
		for _, trans := range []bool{false, true} {
			all = append(all, sparseProduct[float32](shape[0], shape[1], shape[2], trans), sparseProduct[float64](shape[0], shape[1], shape[2], trans))
		}
	}
	return append(all, sparseNormal(1_000_000, 1000))
}

// scattered returns a matrix with entries at uniform positions, and the rows of
// (row, column, value) that it was made from.
func scattered(rows, cols int) (*matrix.CSR, dense.Mat[float64]) {
	if last := &lastScattered; last.shape != [2]int{rows, cols} {
		last.shape = [2]int{rows, cols}
		last.a, last.triplets = scatter(rows, cols)
	}
	return lastScattered.a, lastScattered.triplets
}

// lastScattered saves seconds, since benchmarks in a row share their matrix.
var lastScattered struct {
	shape    [2]int
	a        *matrix.CSR
	triplets dense.Mat[float64]
}

func scatter(rows, cols int) (*matrix.CSR, dense.Mat[float64]) {
	entries := min(sparseEntries, 50*rows)
	source, triplets := rand.New(rand.NewPCG(1, 1)), dense.New[float64](entries, 3)
	is, js, values := make([]int, entries), make([]int, entries), random[float64](entries, 1, 1).Data
	for p, v := range values {
		is[p], js[p] = source.IntN(rows), source.IntN(cols)
		copy(triplets.Row(p), []float64{float64(is[p]), float64(js[p]), v})
	}
	return must(matrix.NewCSRFromTriplets(rows, cols, is, js, values)), triplets
}

// sparseTimes returns A·x or Aᵀ·x without the kernels.
func sparseTimes[E kernel.Float](a *matrix.CSR, trans bool, x []E, length int) []E {
	y := make([]E, length)
	a.DoNonZero(func(i, j int, v float64) {
		if trans {
			i, j = j, i
		}
		y[i] += E(v) * x[j]
	})
	return y
}

func sparseProduct[E kernel.Float](rows, cols, width int, trans bool) benchmark {
	name := named[E]("SparseMul", "shape=%dx%d/columns=%d/trans=%t", rows, cols, width, trans)
	return benchmark{name: name, setup: func() work {
		csr, triplets := scattered(rows, cols)
		a, flag := must(operand.Of("A", csr)), 0.0
		if trans {
			a, flag = a.T(), 1
		}
		x, dst := random[E](a.Cols, width, 2), dense.New[E](a.Rows, width)
		run := func() error { operand.Mul(dst, a, x); return nil }
		return work{
			run: run,
			verify: func() error {
				operand.Mul(dst, a, x)
				probe := random[E](1, width, 3).Data
				return expectVector(times(dst, probe), sparseTimes(csr, trans, times(x, probe), a.Rows))
			},
			bytes:  storedBytes(csr),
			flops:  2 * float64(csr.NNZ()) * float64(width),
			figure: func() float64 { return norm(dst.Data) },
			peers: []peer{{
				name: "SciPy", python: "sparse_times_dense", inputs: []mat.Matrix{public(triplets), public(x)},
				args: []float64{float64(rows), float64(cols), flag}, agree: within(tolerance[E]()),
			}},
		}
	}}
}

func sparseNormal(rows, cols int) benchmark {
	return benchmark{name: named[float64]("SparseNormal", "shape=%dx%d", rows, cols), setup: func() work {
		csr, triplets := scattered(rows, cols)
		s, x, y := *sparse.Unseal(csr), random[float64](cols, 1, 2), make([]float64, cols)
		return work{
			run: func() error { sparse.Normal(y, s, x.Data); return nil },
			verify: func() error {
				sparse.Normal(y, s, x.Data)
				return expectVector(y, sparseTimes(csr, true, sparseTimes(csr, false, x.Data, rows), cols))
			},
			bytes:  storedBytes(csr),
			flops:  4 * float64(csr.NNZ()),
			figure: func() float64 { return norm(y) },
			peers: []peer{{
				name: "SciPy", python: "sparse_normal", inputs: []mat.Matrix{public(triplets), public(x)},
				args: []float64{float64(rows), float64(cols)}, agree: within(tolerance[float64]()),
			}},
		}
	}}
}
