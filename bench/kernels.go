package main

import (
	"fmt"

	"github.com/randla-go/randla/bench/internal/kernels"
)

func singleKernels() (all []benchmark) {
	for _, c := range kernels.All() {
		all = append(all, benchmark{name: fmt.Sprintf("Kernel/type=%s/op=%s", c.Type, c.Name), serial: true, setup: func() work {
			w := c.Setup()
			return work{run: infallible(w.Run), verify: w.Verify, bytes: w.Bytes, flops: w.Flops}
		}})
	}
	return all
}
