package main

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
)

// limits measures what the machine allows: nothing that reads or rewrites the
// same bytes can be faster.
func limits() []benchmark {
	all := []benchmark{{name: named[float64]("Read", "bytes=%d", 512<<20), setup: func() work {
		a := random[float64](131072, 512, 1)
		return work{
			run:    func() error { readOnce(a); return nil },
			verify: func() error { return expect("the sum of squares", readOnce(a)/inner(a.Data, a.Data), 1, 1e-9) },
			bytes:  bytesOf(a),
		}
	}}}
	for _, size := range []int{4 << 10, 256 << 10, 4 << 20, 64 << 20} {
		all = append(all, benchmark{name: named[float32]("Pass", "bytes=%d", size), serial: true, setup: func() work {
			x := random[float32](1, size/4, 1).Data
			pass := onePass(x).run
			return work{run: pass, bytes: float64(size), verify: func() error {
				last := float64(x[len(x)-1])
				_ = pass()
				return expect("the last element", float64(x[len(x)-1]), -last, 0)
			}}
		}})
	}
	return all
}

// readOnce returns the sum of the squares of a, which has no gaps.
func readOnce[E kernel.Float](a dense.Mat[E]) float64 {
	const part = 1 << 18
	sums := make([]float64, parallel.Parts(len(a.Data), part))
	parallel.Ranges(len(a.Data), part, func(from, to int) {
		x := a.Data[from:to]
		sums[from/part] = float64(kernel.For[E]().Dot(x, x))
	})
	var total float64
	for _, s := range sums {
		total += s
	}
	return total
}

func oneRead[E kernel.Float](a dense.Mat[E]) peer {
	return peer{name: "one read", run: func() error { readOnce(a); return nil }}
}

func onePass[E kernel.Float](x []E) peer {
	return peer{name: "one pass in place", run: func() error { kernel.For[E]().Scale(x, -1); return nil }}
}
