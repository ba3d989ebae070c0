package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

func vectorProducts() []benchmark {
	var all []benchmark
	for _, op := range []string{"mul", "trans", "normal"} {
		for _, shape := range [][2]int{{131072, 512}, {120000, 600}, {1048576, 64}, {1048576, 8}, {256, 256}} {
			all = append(all, vectorProduct[float64](op, shape[0], shape[1]))
		}
		all = append(all, vectorProduct[float64](op, 4096, 512), vectorProduct[float32](op, 4096, 512), vectorProduct[float32](op, 131072, 512), vectorProduct[float32](op, 256, 256))
	}
	return all
}

func vectorProduct[E kernel.Float](op string, rows, cols int) benchmark {
	return benchmark{name: named[E]("GEMV", "op=%s/shape=%dx%d", op, rows, cols), setup: func() work {
		a := random[E](rows, cols, 1)
		var m mat.Matrix = public(a)
		call, in, out, flops := gemv.Mul[E], cols, rows, 2*float64(rows)*float64(cols)
		reference := func(x []E) []E { return times(a, x) }
		switch op {
		case "trans":
			m, in, out = m.T(), rows, cols
			reference = func(x []E) []E { return transposeTimes(a, x) }
		case "normal":
			call, out, flops = gemv.Normal[E], cols, 2*flops
			reference = func(x []E) []E { return transposeTimes(a, times(a, x)) }
		}
		x, y := random[E](in, 1, 2), make([]E, out)
		run := func() error { return call(y, m, x.Data) }
		return work{
			run: run,
			verify: func() error {
				if err := run(); err != nil {
					return err
				}
				return expectVector(y, reference(x.Data))
			},
			bytes: bytesOf(a), flops: flops,
			figure: func() float64 { return norm(y) },
			peers: []peer{
				{name: "OpenBLAS", python: "gemv_" + op, inputs: []mat.Matrix{public(a), public(x)}, agree: within(tolerance[E]())},
				oneRead(a),
			},
		}
	}}
}

// transposeTimes returns mᵀ·x without the kernels.
func transposeTimes[E kernel.Float](m dense.Mat[E], x []E) []E {
	y := make([]E, m.Cols)
	for i, weight := range x {
		for j, v := range m.Row(i) {
			y[j] += weight * v
		}
	}
	return y
}
