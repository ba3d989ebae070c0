package main

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/sketch"
)

// A problem is a named call. Each setup gives it a destination of its own.
type problem = namedCall[func() error]

// A namedCall is a problem whose call has the type F.
type namedCall[F func() error | func(context.Context) error] struct {
	name  string
	setup func() (run F)
}

// problemCommand returns a command that prints a header, and then measures each problem
// that its filter takes.
func problemCommand[F func() error | func(context.Context) error](
	use, short, header string, all func() []namedCall[F], measure func(io.Writer, namedCall[F]) error,
) *cobra.Command {
	var filter string
	c := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: func(c *cobra.Command, _ []string) error {
		pattern, err := regexp.Compile(filter)
		if err != nil {
			return err
		}
		chosen := slices.DeleteFunc(all(), func(p namedCall[F]) bool { return !pattern.MatchString(p.name) })
		if len(chosen) == 0 {
			return fmt.Errorf("no problem matches %q", filter)
		}
		defer randla.SetThreads(0)
		if _, err := fmt.Fprintf(c.OutOrStdout(), "back end %s, %d cores\n%s\n", randla.Backend(), runtime.GOMAXPROCS(0), header); err != nil {
			return err
		}
		for _, p := range chosen {
			if err := measure(c.OutOrStdout(), p); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
			runtime.GC()
		}
		return nil
	}}
	c.Flags().StringVar(&filter, "filter", "", "take only the problems whose names match this regular expression")
	return c
}

func guestCommand() *cobra.Command {
	const header = "Each ratio is of the default threads to one thread.\n" +
		"problem                          one thread   busy cores   from idle   callers' throughput"
	return problemCommand("guest", "Time calls inside a busy, an idle and a concurrent program", header, guestProblems, func(w io.Writer, p problem) error {
		run := p.setup()
		if err := run(); err != nil {
			return err
		}
		busy := onBusyCores(run)
		single, idle := medianRatio(run, 30*time.Millisecond)
		_, err := fmt.Fprintf(w, "%-32s %7.3f ms %12.2f %11.2f %21.2f\n", p.name, single.Seconds()*1e3, busy, idle, throughputRatio(p))
		return err
	})
}

// guestProblems runs from the smallest sizes that are divided among threads.
func guestProblems() (all []problem) {
	add := func(setup func() func() error, format string, args ...any) {
		all = append(all, problem{fmt.Sprintf(format, args...), setup})
	}
	for _, n := range []int{384, 512, 768, 1024, 2048} {
		add(func() func() error {
			a, x, y := public(random[float64](n, n, 1)), random[float64](1, n, 2).Data, make([]float64, n)
			return func() error { return gemv.Mul(y, a, x) }
		}, "GEMV/%dx%[1]d", n)
	}
	for _, n := range []int{104, 128, 192, 400} {
		add(func() func() error {
			a, c := random[float64](n, n, 1), dense.New[float64](n, n)
			return infallible(func() { gemm.Mul(c, 1, gemm.N(a), gemm.N(a), 0) })
		}, "Product/%dx%[1]d", n)
	}
	for _, log := range []int{16, 18, 20} {
		add(func() func() error {
			x := random[float32](1, 1<<log, 1).Data
			return func() error { return fwht.Orthonormal(x) }
		}, "FWHT/2^%d", log)
	}
	for _, n := range []int{1024, 4096, 32768} {
		add(func() func() error { return sketching(sketch.CountSketch, 256, random[float64](n, 64, 1)) }, "CountSketch/%dx64", n)
		add(func() func() error {
			a, _ := scatter(n, 1000)
			x, y := random[float64](1, 1000, 2).Data, make([]float64, n)
			return func() error { return gemv.Mul(y, a, x) }
		}, "SparseMul/%dx1000", n)
		add(func() func() error { return solving(random[float64](n, 64, 1)) }, "LeastSquares/%dx64", n)
	}
	add(func() func() error { return analysing(public(decaying[float64](2000, 200)), 10) }, "PCA/2000x200")
	return all
}

func sketching(kind sketch.Kind, rows int, a dense.Matrix) func() error {
	s, dst, m := must(sketch.New(kind, rows, a.Rows, 1)), public(dense.New[float64](rows, a.Cols)), public(a)
	return func() error { return s.Apply(dst, m) }
}

func solving(a dense.Matrix) func() error {
	return solveWorkOn(public(a), noisy(times(a, random[float64](1, a.Cols, 2).Data)), algos.LeastSquaresOptions{}, nil).run
}

func analysing(a mat.Matrix, k int) func() error {
	return func() error {
		_, err := algos.PCA(context.Background(), a, k, algos.PCAOptions{})
		return err
	}
}

// medianRatio times single calls in turns on one thread and on the default threads, with
// a pause before each. It returns the median on one thread, and the ratio of the medians.
func medianRatio(run func() error, pause time.Duration) (single time.Duration, ratio float64) {
	const samples = 31
	var times [2][]time.Duration
	for sample := range samples {
		for turn := range times {
			threads := (sample + turn) % 2 // Neither always finds the other's cache.
			randla.SetThreads(threads)
			time.Sleep(pause)
			start := time.Now()
			_ = run() // The first run has shown that it succeeds.
			times[threads] = append(times[threads], time.Since(start))
		}
	}
	slices.Sort(times[0])
	slices.Sort(times[1])
	return times[1][samples/2], float64(times[0][samples/2]) / float64(times[1][samples/2])
}

// onBusyCores is that ratio while four goroutines for each core spin.
func onBusyCores(run func() error) float64 {
	var (
		stop     atomic.Bool
		spinners sync.WaitGroup
	)
	for range 4 * runtime.GOMAXPROCS(0) {
		spinners.Go(func() {
			for !stop.Load() { //nolint:revive // Spinning is the point.
			}
		})
	}
	_, ratio := medianRatio(run, time.Microsecond)
	stop.Store(true)
	spinners.Wait()
	return ratio
}

// throughputRatio compares the calls that a caller for each core completes.
func throughputRatio(p problem) float64 {
	const rounds, span = 7, 100 * time.Millisecond
	var runs []func() error
	for range runtime.GOMAXPROCS(0) {
		runs = append(runs, p.setup())
	}
	var ratios []float64
	for range rounds {
		var rates [2]float64
		for threads := range rates {
			randla.SetThreads(threads)
			var (
				calls   atomic.Int64
				callers sync.WaitGroup
			)
			start := time.Now()
			for _, run := range runs {
				callers.Go(func() {
					for ; time.Since(start) < span; calls.Add(1) {
						_ = run()
					}
				})
			}
			callers.Wait()
			rates[threads] = float64(calls.Load()) / time.Since(start).Seconds()
		}
		ratios = append(ratios, rates[0]/rates[1])
	}
	slices.Sort(ratios)
	return ratios[rounds/2]
}
