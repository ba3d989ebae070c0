package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/cpuid/v2"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/internal/regress/benchtext"
)

// A printer writes lines, and remembers the first failure to.
type printer struct {
	to  io.Writer
	err error
}

func (p *printer) printf(format string, args ...any) {
	if p.err == nil {
		_, p.err = fmt.Fprintf(p.to, format, args...)
	}
}

// machine writes the head of a result file. It holds nothing that is measured,
// because benchstat compares only results whose heads are the same.
func (p *printer) machine(s settings) {
	p.printf("%s%s\n", benchtext.RunBegins, version())
	if s.label != "" {
		p.printf("machine: %s\n", s.label)
	}
	size := func(bytes int) string {
		if bytes <= 0 {
			return "unknown"
		}
		return fmt.Sprintf("%d KiB", bytes>>10)
	}
	cache := cpuid.CPU.Cache
	p.printf("goos: %s\ngoarch: %s\ngo: %s\ncpu: %s\n%scaches: L1d %s, L2 %s, L3 %s\nthreads: %d\n",
		runtime.GOOS, runtime.GOARCH, runtime.Version(), result.ProcessorName(), result.Processor(),
		size(cache.L1D), size(cache.L2), size(cache.L3), s.threads)
}

func (p *printer) end() { p.printf("%s\n", benchtext.RunEnds) }

// version returns randla's. go run does not record it, so it then comes from the checkout, if there is one.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	_, source, _, _ := runtime.Caller(0)
	commit, err := exec.CommandContext(context.Background(), "git", "-C", filepath.Dir(source), "describe", "--always", "--dirty").Output()
	if err != nil {
		return "(devel)"
	}
	return strings.TrimSpace(string(commit))
}

// prepare makes the data of b, and sets the threads that it runs on.
func prepare(b benchmark, s settings) (w work, threads int, err error) {
	if b.missing != nil {
		return w, 0, b.missing
	}
	runtime.GC()
	threads = s.threads
	if b.serial {
		threads = 1
	}
	randla.SetThreads(threads)
	defer func() {
		switch failure := recover().(type) {
		case nil:
		case setupError:
			err = failure
		default:
			panic(failure)
		}
	}()
	return b.setup(), threads, nil
}

// A runner times benchmarks on back ends.
type runner struct {
	settings
	printer
	backends []string
	rates    map[ceiling]float64
}

func runSuite(to io.Writer, chosen []benchmark, s settings) error {
	r := &runner{settings: s, printer: printer{to: to}, backends: randla.Backends(), rates: map[ceiling]float64{}}
	if s.backend != "" {
		r.backends = []string{s.backend}
	}
	r.machine(s)
	r.printf("Unit %s better=higher\nUnit %s better=higher\n", result.Flops, result.Share)
	r.printf("Unit %s better=lower\n", result.Error)
	// Whole passes spread the samples of a benchmark over time, and over new memory.
	for start, first := time.Now(), true; first || time.Since(start) < s.duration; first = false {
		for _, b := range chosen {
			if err := cmp.Or(r.onEveryBackend(b), r.err); err != nil {
				return err
			}
		}
	}
	r.end()
	return r.err
}

func (r *runner) onEveryBackend(b benchmark) error {
	if b.missing != nil {
		r.printf("# skipped %s: %v\n", b.name, b.missing)
		return nil
	}
	backends := r.backends
	if i := slices.Index(backends, "go"); i >= 0 && !r.slow && slowInGo.MatchString(b.name) {
		r.printf("# skipped %s/backend=go: it is slow there, and --slow runs it\n", b.name)
		backends = slices.Delete(slices.Clone(backends), i, i+1)
	}
	if len(backends) == 0 {
		return nil
	}
	if err := randla.SetBackend(backends[0]); err != nil {
		return err
	}
	w, threads, err := prepare(b, r.settings)
	if err != nil {
		return fmt.Errorf("%s: %w", b.name, err)
	}
	defer w.removeFiles()
	for _, backend := range backends {
		name := b.name + "/backend=" + backend
		if err := randla.SetBackend(backend); err != nil {
			return err
		}
		if err := r.measure(name, w, threads); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (r *runner) measure(name string, w work, threads int) error {
	if err := w.verify(); err != nil {
		return err
	}
	single := result.Name(name).Get("type") == "float32"
	least := r.leastSeconds(w, single, threads)
	t, runs := timerOf(w.run), 1
	cold, err := t.cold()
	length, long := sampleTime, shortRun
	if r.quick {
		length, long = sampleTime/8, sampleTime.Seconds()/2
	}
	if err == nil && cold.seconds < long {
		runs, _, err = t.calibrate(length)
	}
	if err != nil {
		return err
	}
	for range r.count {
		s, err := t.sample(runs)
		if err != nil {
			return err
		}
		if r.raisePeak(w.flops/s.seconds, single, threads) {
			least = r.leastSeconds(w, single, threads)
		}
		r.printf("Benchmark%s\t%d\t%.1f %s", name, runs, s.seconds*1e9, result.Time)
		if w.bytes > 0 {
			r.printf("\t%.1f %s", w.bytes/s.seconds/1e6, result.Bytes)
		}
		if w.flops > 0 {
			r.printf("\t%.2f %s", w.flops/s.seconds/1e9, result.Flops)
		}
		if least > 0 {
			r.printf("\t%.3g %s", 100*least/s.seconds, result.Share)
		}
		if w.metrics != nil {
			metrics := w.metrics()
			for _, unit := range slices.Sorted(maps.Keys(metrics)) {
				r.printf("\t%.4g %s", metrics[unit], unit)
			}
		}
		r.printf("\t%d %s\t%d B/op\t%d %s\n", cold.bytes, result.Memory, s.bytes, s.allocs, result.Allocs)
	}
	return nil
}
