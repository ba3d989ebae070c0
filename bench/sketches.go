package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/sketch"
)

func sketches[E kernel.Float]() []benchmark {
	var all []benchmark
	add := func(kind sketch.Kind, s, n, d int, peerName, python string) {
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
	add(sketch.CountSketch, 4096, 131072, 512, "SciPy", "countsketch")
	add(sketch.SRHT, 4096, 131072, 512, "", "")
	add(sketch.SRHT, 4096, 100000, 512, "", "")
	return all
}

// sketchWork builds an operator, and applies it.
func sketchWork[E kernel.Float](kind sketch.Kind, s int, a dense.Mat[E]) work {
	sa := dense.New[E](s, a.Cols)
	var op sketch.Operator
	run := func() (err error) {
		if op, err = sketch.New(kind, s, a.Rows, 1); err != nil {
			return err
		}
		return op.Apply(public(sa), public(a))
	}
	return work{
		run: run,
		// ⟨S·A·x, y⟩ = ⟨A·x, Sᵀ·y⟩, and the transpose takes other kernels.
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			x, y, back := random[E](1, a.Cols, 2).Data, random[E](s, 1, 3), dense.New[E](a.Rows, 1)
			if err := op.ApplyTranspose(public(back), public(y)); err != nil {
				return err
			}
			sax := times(sa, x)
			return expect("⟨SAx, y⟩", inner(sax, y.Data), inner(times(a, x), back.Data), tolerance[E]()*norm(sax))
		},
		bytes:  bytesOf(a),
		figure: func() float64 { return norm(sa.Data) },
		peers:  []peer{oneRead(a)},
	}
}
