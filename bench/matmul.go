package main

import (
	"context"
	"math"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
)

func approximateProducts() []benchmark {
	return []benchmark{{name: named[float64]("SampledProduct", "shape=512x200000x512/error=0.1"), setup: func() work {
		return sampledProductWork(random[float64](512, 200_000, 1), random[float64](200_000, 512, 2), 0.1)
	}}}
}

// sampledProductWork times an estimate beside the exact product.
func sampledProductWork(a, b dense.Mat[float64], share float64) work {
	var p *algos.MultiplyResult
	run := func() (err error) {
		p, err = algos.Multiply(context.Background(), public(a), public(b), algos.MultiplyOptions{Tolerance: share})
		return err
	}
	allowed := share * norm(a.Data) * norm(b.Data)
	peers := openBLAS("product", a, b)
	peers[0].agree = func(ours, theirs float64) bool { return math.Abs(ours-theirs) <= allowed }
	return work{
		run: run,
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			difference := dense.Clone(dense.FromGonum(p.C))
			gemm.Mul(difference, -1, gemm.N(a), gemm.N(b), 1)
			return expect("‖C − AB‖", norm(difference.Data), 0, allowed)
		},
		bytes:  bytesOf(a) + bytesOf(b),
		figure: func() float64 { return dense.Frobenius(dense.FromGonum(p.C)) },
		peers:  peers,
	}
}
