package gate

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/internal/testutil"
)

// A benchmark's setup returns the call to time.
type benchmark struct {
	name  string
	setup func() (func(), error)
}

var (
	benchmarks     []benchmark
	defaultBackend = randla.Backend()
)

// prepare gives b the threads that its name asks for and the default back end, and sets it up.
func (b benchmark) prepare() (func(), error) {
	randla.SetThreads(1)
	if strings.HasSuffix(b.name, "/threads=all") {
		randla.SetThreads(0)
	}
	if err := randla.SetBackend(defaultBackend); err != nil {
		return nil, err
	}
	return b.setup()
}

func TestMain(m *testing.M) {
	benchmarks = slices.Concat(kernelCases(), libraryCases(), modelCases(), gonumCases(), largeCases())
	var err error
	if os.Getenv("BENCH_GATE") == "serve" {
		err = serve(os.Stdin, os.Stdout)
	} else {
		fmt.Println(result.Processor() + "gate-protocol: 1")
		m.Run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func BenchmarkGate(b *testing.B) {
	for _, c := range benchmarks {
		b.Run(c.name, func(b *testing.B) {
			run, err := c.prepare()
			testutil.NoError(b, err)
			for b.Loop() {
				run()
			}
		})
	}
}

// serve answers each name of a benchmark with one sample, as docs/gate.md describes.
func serve(requests io.Reader, replies io.Writer) error {
	lines := bufio.NewScanner(requests)
	for lines.Scan() {
		name := strings.TrimPrefix(lines.Text(), "Gate/")
		i := slices.IndexFunc(benchmarks, func(b benchmark) bool { return b.name == name })
		if i < 0 {
			return fmt.Errorf("no benchmark %q", lines.Text())
		}
		run, err := benchmarks[i].prepare()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		reply := "Benchmark" + lines.Text() + " 1 "
		if strings.HasPrefix(name, "Large/") {
			reply += fmt.Sprintf("%d ns/op", measureLong(run).Nanoseconds())
		} else {
			nanoseconds, allocs := measure(run)
			reply += fmt.Sprintf("%g ns/op %d allocs/op", nanoseconds, allocs)
		}
		if _, err := fmt.Fprintln(replies, reply); err != nil {
			return err
		}
	}
	return lines.Err()
}

// measureLong keeps the fastest of a few calls, which the setup has warmed up. Their
// allocations depend on which threads took part, and are not counted.
func measureLong(run func()) time.Duration {
	best := time.Duration(math.MaxInt64)
	for done := 0; done < 3; {
		start := time.Now()
		run()
		if elapsed := time.Since(start); elapsed > 0 {
			best, done = min(best, elapsed), done+1
		}
	}
	return best
}

// measure times a few bursts of calls and keeps the fastest, which nothing interrupted.
func measure(run func()) (nanoseconds float64, allocs uint64) {
	const (
		warmUp      = 6 // calls that fill the pools and train the branch predictor
		bursts      = 4
		burstLength = 5 * time.Microsecond
	)
	burst := func(calls int) time.Duration {
		start := time.Now()
		for range calls {
			run()
		}
		return time.Since(start)
	}
	burst(warmUp)
	calls := 1
	for burst(calls) < burstLength || burst(calls) < burstLength { //nolint:staticcheck // One of the two may be interrupted.
		calls *= 2
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	best := time.Duration(math.MaxInt64)
	// A coarse clock may not tick in a burst.
	for done := 0; done < bursts; {
		if elapsed := burst(calls); elapsed > 0 {
			best, done = min(best, elapsed), done+1
		} else {
			calls, best, done = 2*calls, math.MaxInt64, 0
			runtime.ReadMemStats(&before)
		}
	}
	runtime.ReadMemStats(&after)
	return float64(best) / float64(calls), (after.Mallocs - before.Mallocs) / uint64(bursts*calls)
}
