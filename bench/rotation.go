package main

import (
	"errors"
	"math"
	"math/bits"

	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/sketch"
)

func rotations() []benchmark {
	var all []benchmark
	for _, dim := range []int{128, 200, 384, 768, 1000, 1024, 1536} {
		all = append(all, benchmark{name: named[float32]("Rotation", "dim=%d", dim), serial: true, setup: func() work {
			return rotation(1, dim)
		}})
	}
	return append(all, benchmark{name: named[float32]("RotationRows", "shape=16384x768"), setup: func() work {
		return rotation(16384, 768)
	}})
}

// rotation rotates a batch, or one vector beside a transform of the next power
// of two.
func rotation(rows, dim int) work {
	r := must(sketch.NewRotation(dim, 1))
	a, dst := random[float32](rows, dim, 1), dense.New[float32](rows, dim)
	in, out, x, y := public(a), public(dst), a.Row(rows-1), dst.Row(rows-1)
	w := work{run: func() error { return r.ApplyRows(out, in) }, bytes: bytesOf(a)}
	if rows == 1 {
		zeros := make([]float32, 1<<bits.Len(uint(dim-1)))
		w.run = func() error { return r.Apply(y, x) }
		w.peers = []peer{{name: "one FWHT", run: func() error { return fwht.Transform(zeros) }}}
	}
	w.verify = func() error {
		back, square := make([]float32, dim), inner(x, x)
		return errors.Join(w.run(), r.Invert(back, y),
			expect("the squared length", inner(y, y), square, 1e-5*square),
			expect("the cosine with the input", inner(x, y)/square, 0, 6/math.Sqrt(float64(dim))),
			expect("the cosine after the inverse", inner(x, back)/square, 1, 1e-5))
	}
	return w
}
