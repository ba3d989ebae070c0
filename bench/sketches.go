package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/sketch"
)

func sketches[E kernel.Float]() []benchmark {
	var all []benchmark
	addShape := func(kind sketch.Kind, s, n, d int, peerName, python string) {
		all = append(all, benchmark{name: named[E]("Sketch", "kind=%s/shape=%dx%d/rows=%d", kind, n, d, s), setup: func() work {
			a := random[E](n, d, 1)
			w := sketchWork(kind, s, a)
			if python != "" {
				// The peer draws another operator, so only the norms agree.
				w.peers = append(w.peers, peer{
					name: peerName, python: python, inputs: []mat.Matrix{public(a)}, args: []float64{float64(s)}, agree: within(0.02),
				})
			}
			return w
		}})
	}
	add := func(kind sketch.Kind, s, n int, peerName, python string) { addShape(kind, s, n, 512, peerName, python) }
	add(sketch.CountSketch, 4096, 131072, "SciPy", "countsketch")
	add(sketch.SRHT, 4096, 131072, "", "")
	add(sketch.SRHT, 4096, 100000, "", "")
	add(sketch.SparseSign, 4096, 131072, "SciPy", "sparse_sign")
	add(sketch.Gaussian, 512, 131072, "NumPy", "gaussian")
	add(sketch.Rademacher, 512, 131072, "", "")
	// These have about 2²⁶ values, in rows of different lengths.
	addWidths := func(kind sketch.Kind, widths ...int) {
		for _, d := range widths {
			addShape(kind, 4096, 1<<26/d, d, "", "")
		}
	}
	addWidths(sketch.SparseHadamard, 8, 13, 16, 32, 50, 128, 200, 512)
	addWidths(sketch.CountSketch, 2)
	addWidths(sketch.SparseSign, 10)
	addWidths(sketch.SRHT, 200)
	if kernel.SizeOf[E]() == 8 {
		for _, d := range []int{8, 32, 100, 256, 1024} {
			addShape(sketch.CountSketch, 4096, (1<<26)/max(d, 32), d, "SciPy", "countsketch")
		}
		addShape(sketch.SparseSign, 4096, 1<<21, 8, "", "")
		// A tenth of the rows shows how the time scales.
		for _, kind := range []sketch.Kind{sketch.SRHT, sketch.CountSketch, sketch.SparseSign} {
			add(kind, 4096, 13107, "", "")
		}
		add(sketch.Gaussian, 512, 13107, "", "")
		add(sketch.Rademacher, 512, 13107, "", "")
	}
	return all
}

func sketchWork[E kernel.Float](kind sketch.Kind, s int, a dense.Mat[E]) work {
	w := sketchWorkOn(kind, s, public(a), func(x []E) []E { return times(a, x) })
	w.peers = []peer{oneRead(a)}
	if kind == sketch.Gaussian || kind == sketch.Rademacher {
		w.flops = 2 * float64(s) * float64(a.Rows) * float64(a.Cols)
	}
	return w
}

// sketchWorkOn builds an operator, and applies it to a. aTimes computes A·x.
func sketchWorkOn[E kernel.Float](kind sketch.Kind, s int, a mat.Matrix, aTimes func(x []E) []E) work {
	n, d := a.Dims()
	sa := dense.New[E](s, d)
	var op sketch.Operator
	run := func() (err error) {
		if op, err = sketch.New(kind, s, n, 1); err != nil {
			return err
		}
		return op.Apply(public(sa), a)
	}
	return work{
		run: run, bytes: storedBytes(a),
		// ⟨S·A·x, y⟩ = ⟨A·x, Sᵀ·y⟩, and the transpose takes other kernels.
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			x, y, back := random[E](1, d, 2).Data, random[E](s, 1, 3), dense.New[E](n, 1)
			if err := op.ApplyTranspose(public(back), public(y)); err != nil {
				return err
			}
			sax := times(sa, x)
			return expect("⟨SAx, y⟩", inner(sax, y.Data), inner(aTimes(x), back.Data), tolerance[E]()*norm(sax))
		},
		figure: func() float64 { return norm(sa.Data) },
	}
}

func sparseSketches() []benchmark {
	return []benchmark{sparseSketch(sketch.CountSketch, 4096, 1_000_000, 1000), sparseSketch(sketch.SparseSign, 4096, 1_000_000, 1000)}
}

func sparseSketch(kind sketch.Kind, s, n, d int) benchmark {
	return benchmark{name: named[float64]("SketchSparse", "kind=%s/shape=%dx%d/rows=%d", kind, n, d, s), setup: func() work {
		a, triplets := scattered(n, d)
		w := sketchWorkOn(kind, s, a, func(x []float64) []float64 { return sparseTimes(a, false, x, n) })
		if kind == sketch.CountSketch {
			w.peers = []peer{{
				name: "SciPy", python: "sparse_countsketch", inputs: []mat.Matrix{public(triplets)},
				args: []float64{float64(n), float64(d), float64(s)}, agree: within(0.02),
			}}
		}
		return w
	}}
}
