package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	mem "github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/matrix"
)

func memoryCommand() *cobra.Command {
	const header = "The largest need that a call states, and the most that is then found alive, in the best of three calls.\n" +
		"problem                                          estimate     measured   ratio"
	return problemCommand("memory", "Check the solvers' estimates of their memory against measured peaks", header, memoryProblems, func(w io.Writer, p problem) error {
		// A collection counts as alive whatever is allocated during it.
		const leastRatio = 0.8
		run, estimate, peak := p.setup(), 0.0, math.Inf(1)
		for range 3 {
			stated, alive, err := measureMemory(run)
			if err != nil {
				return err
			}
			estimate, peak = stated, min(peak, alive)
		}
		if _, err := fmt.Fprintf(w, "%-46s %10s %12s %7.2f\n", p.name, mem.Size(estimate), mem.Size(peak), estimate/peak); err != nil {
			return err
		}
		if estimate < leastRatio*peak {
			return fmt.Errorf("the estimate is below %g of the peak", leastRatio)
		}
		return nil
	})
}

// measureMemory collects without a pause while run works, so that what is alive is known.
func measureMemory(run func() error) (estimate, peak float64, err error) {
	live := func() float64 {
		runtime.GC()
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64())
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	live() // This one and the next empty the pools.
	before := live()
	var done atomic.Bool
	go func() {
		mem.Observe(func(bytes float64) { estimate = max(estimate, bytes) }, func() { err = run() })
		done.Store(true)
	}()
	for !done.Load() {
		peak = max(peak, live()-before)
	}
	runtime.KeepAlive(run)
	return estimate, peak, err
}

// nearlyEmpty returns a sparse matrix with an entry for each of some random positions.
func nearlyEmpty(rows, cols, entries int) *matrix.CSR {
	source, is, js := rand.New(rand.NewPCG(1, 1)), make([]int, entries), make([]int, entries)
	for p := range is {
		is[p], js[p] = source.IntN(rows), source.IntN(cols)
	}
	return must(matrix.NewCSRFromTriplets(rows, cols, is, js, random[float64](1, entries, 1).Data))
}

func memoryProblems() (all []problem) {
	ctx := context.Background()
	inputs := map[string]func() mat.Matrix{
		"tall":        func() mat.Matrix { return public(conditioned(20000, 600, 100)) },
		"tall32":      func() mat.Matrix { return public(decaying[float32](20000, 600)) },
		"square":      func() mat.Matrix { return public(decaying[float64](1200, 1200)) },
		"wide":        func() mat.Matrix { return public(decaying[float64](300, 20000)) },
		"sparse-tall": func() mat.Matrix { return nearlyEmpty(1_000_000, 40, 100_000) },
		"sparse-wide": func() mat.Matrix { return nearlyEmpty(60, 400_000, 100_000) },
		"sparse":      func() mat.Matrix { return nearlyEmpty(200_000, 100_000, 400_000) },
		"symmetric": func() mat.Matrix {
			return mat.NewSymDense(1200, random[float64](1200, 1200, 1).Data)
		},
	}
	add := func(name string, call func(a mat.Matrix) error, on ...string) {
		for _, input := range on {
			all = append(all, problem{name + "/" + input, func() func() error {
				a := inputs[input]()
				return func() error { return call(a) }
			}})
		}
	}
	solve := func(name string, opts algos.LeastSquaresOptions, on ...string) {
		add("LeastSquares/"+name, func(a mat.Matrix) error {
			rows, _ := a.Dims()
			return second(algos.LeastSquares(ctx, a, &ramp{rows}, opts))
		}, on...)
	}
	solve("auto", algos.LeastSquaresOptions{Intercept: true}, "tall", "tall32", "square", "wide", "sparse-tall", "sparse-wide")
	for _, method := range []algos.Method{algos.QR, algos.DirectSVD, algos.SketchAndPrecondition} {
		solve(string(method), algos.LeastSquaresOptions{Method: method}, "tall", "sparse-tall")
	}
	for _, method := range []algos.Method{algos.Auto, algos.Subspace, algos.BlockKrylov, algos.Covariance, algos.Exact} {
		on := []string{"tall", "tall32", "wide", "sparse-tall"}
		if method == algos.Subspace || method == algos.BlockKrylov {
			on = append(on, "sparse")
		}
		add("SVD/"+string(method), func(a mat.Matrix) error {
			return second(algos.SVD(ctx, a, 20, algos.SVDOptions{Method: method, MaxIterations: 5}))
		}, on...)
	}
	add("SVD/tolerance", func(a mat.Matrix) error { return second(algos.SVD(ctx, a, 0, algos.SVDOptions{Tolerance: 0.3})) }, "tall")
	add("PCA", func(a mat.Matrix) error { return second(algos.PCA(ctx, a, 20, algos.PCAOptions{MaxIterations: 5})) }, "tall", "wide", "sparse", "sparse-wide")
	add("SparsePCA", func(a mat.Matrix) error {
		return second(algos.SparsePCA(ctx, a, 2, 5, algos.TruncatedPowerOptions{MaxIterations: 30}))
	}, "sparse")
	tall := []string{"tall", "wide", "sparse-tall", "sparse-wide"}
	add("ThinQR", func(a mat.Matrix) error { return second(algos.ThinQR(ctx, a, algos.TallOptions{})) }, tall...)
	add("NullSpace", func(a mat.Matrix) error { return second(algos.NullSpace(ctx, a, 10, algos.TallOptions{})) }, tall...)
	for _, method := range []algos.Method{algos.Lanczos, algos.Exact} {
		add("Eigen/"+string(method), func(a mat.Matrix) error {
			return second(algos.Eigen(ctx, a, 100, algos.EigenOptions{Method: method}))
		}, "symmetric")
	}
	add("Interpolative", func(a mat.Matrix) error { return second(algos.Interpolative(ctx, a, 30, algos.InterpolativeOptions{})) }, tall...)
	add("PivotedQR", func(a mat.Matrix) error { return second(algos.PivotedQR(ctx, a, algos.PivotedQROptions{})) }, "tall", "square", "wide")
	add("Nystrom", func(a mat.Matrix) error {
		return second(algos.Nystrom(ctx, must(algos.NewKernelMatrix(a, algos.Kernel{})), 200, algos.NystromOptions{}))
	}, "tall", "sparse")
	add("Trace", func(a mat.Matrix) error { return second(algos.Trace(ctx, a, algos.TraceOptions{Method: algos.XTrace})) }, "square")
	return all
}

// A ramp is the column 0, 1, 2, …, which takes no memory until it is read.
type ramp struct{ rows int }

func (r *ramp) Dims() (rows, cols int) { return r.rows, 1 }
func (r *ramp) At(i, _ int) float64    { return float64(i) }
func (r *ramp) T() mat.Matrix          { return mat.Transpose{Matrix: r} }
