package gate

import (
	"bufio"
	"errors"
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
	"github.com/randla-go/randla/internal/testutil"
)

// A benchmark's setup returns the call to time.
type benchmark struct {
	name  string
	setup func() (func(), error)
}

var benchmarks []benchmark

func TestMain(m *testing.M) {
	randla.SetThreads(1)
	single, err32 := kernelCases("float32", &singles)
	double, err64 := kernelCases("float64", &doubles)
	benchmarks = slices.Concat(single, double, libraryCases())
	err := errors.Join(err32, err64)
	if err == nil && os.Getenv("BENCH_GATE") == "serve" {
		err = serve(os.Stdin, os.Stdout)
	} else if err == nil {
		fmt.Println("gate-protocol: 1")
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
			run, err := c.setup()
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
		run, err := benchmarks[i].setup()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		nanoseconds, allocs := measure(run)
		if _, err := fmt.Fprintf(replies, "Benchmark%s 1 %g ns/op %d allocs/op\n", lines.Text(), nanoseconds, allocs); err != nil {
			return err
		}
	}
	return lines.Err()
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
