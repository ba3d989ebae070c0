package gate

import (
	"cmp"
	"slices"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/bench/internal/kernels"
)

// kernelCases has every kernel on every back end, and a few as a program gets them by default, which
// shows a fault in dispatch.
func kernelCases() (all []benchmark) {
	byDefault := []string{"Axpy", "HadamardBlocks", "Multiply", "DotCodes"}
	for _, backend := range append(randla.Backends(), "") {
		for _, c := range kernels.All() {
			if backend != "" || slices.Contains(byDefault, c.Name) {
				all = append(all, benchmark{"Kernel/" + c.Name + "/type=" + c.Type + "/backend=" + cmp.Or(backend, "default"), func() (func(), error) {
					return c.Setup().Run, randla.SetBackend(cmp.Or(backend, defaultBackend))
				}})
			}
		}
	}
	return all
}
