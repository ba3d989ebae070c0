package main

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/sketch"
)

func cosineSketches() []benchmark {
	// Two primes, and a tenth of the rows, show how the time depends on n.
	return slices.Concat(
		cosineSketchesOf[float32](512, 131072),
		cosineSketchesOf[float64](512, 131072, 131071, 100003, 13107),
		cosineSketchesOf[float64](1, 131072),
	)
}

func cosineSketchesOf[E kernel.Float](d int, rows ...int) []benchmark {
	const s = 4096
	var all []benchmark
	for _, n := range rows {
		all = append(all, benchmark{name: named[E]("Sketch", "kind=%s/shape=%dx%d/rows=%d", sketch.SRTT, n, d, s), setup: func() work {
			a := random[E](n, d, 1)
			w := sketchWork(sketch.SRTT, s, a)
			// The peer keeps every row, so only the norms agree.
			w.peers = append(w.peers, peer{
				name: "SciPy", python: "cosine_transform", inputs: []mat.Matrix{public(a)},
				args: []float64{float64(parallel.Threads())}, agree: within(0.05),
			})
			return w
		}})
	}
	return all
}
