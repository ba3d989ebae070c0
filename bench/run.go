package main

import (
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"

	"github.com/klauspost/cpuid/v2"

	"github.com/randla-go/randla"
)

// A report writes lines, and remembers the first failure to.
type report struct {
	to  io.Writer
	err error
}

func (r *report) printf(format string, args ...any) {
	if r.err == nil {
		_, r.err = fmt.Fprintf(r.to, format, args...)
	}
}

func (r *report) machine(s settings) {
	r.printf("goos: %s\ngoarch: %s\ngo: %s\ncpu: %s\nthreads: %d\n",
		runtime.GOOS, runtime.GOARCH, runtime.Version(), cpuid.CPU.BrandName, s.threads)
}

// prepare makes the data of b, and sets the threads that it runs on.
func prepare(b benchmark, s settings) (w work, threads int) {
	runtime.GC()
	threads = s.threads
	if b.serial {
		threads = 1
	}
	randla.SetThreads(threads)
	return b.setup(), threads
}

func runSuite(to io.Writer, chosen []benchmark, s settings) error {
	backends := randla.Backends()
	if s.backend != "" {
		backends = []string{s.backend}
	}
	r := &report{to: to}
	r.machine(s)
	for _, b := range chosen {
		w, _ := prepare(b, s)
		defer w.removeFiles()
		for _, backend := range backends {
			name := b.name + "/backend=" + backend
			if err := randla.SetBackend(backend); err != nil {
				return err
			}
			if err := r.measure(name, w, s.count); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return r.err
}

func (r *report) measure(name string, w work, count int) error {
	if err := w.verify(); err != nil {
		return err
	}
	t := timerOf(w.run)
	cold, err := t.coldBytes()
	if err != nil {
		return err
	}
	runs, err := t.calibrate()
	if err != nil {
		return err
	}
	for range count {
		s, err := t.sample(runs)
		if err != nil {
			return err
		}
		r.printf("Benchmark%s\t%d\t%.1f ns/op", name, runs, s.seconds*1e9)
		if w.bytes > 0 {
			r.printf("\t%.0f MB/s", w.bytes/s.seconds/1e6)
		}
		if w.flops > 0 {
			r.printf("\t%.2f GFLOP/s", w.flops/s.seconds/1e9)
		}
		if w.metrics != nil {
			metrics := w.metrics()
			for _, unit := range slices.Sorted(maps.Keys(metrics)) {
				r.printf("\t%.4g %s", metrics[unit], unit)
			}
		}
		r.printf("\t%d cold-B/op\t%d B/op\t%d allocs/op\n", cold, s.bytes, s.allocs)
	}
	return nil
}
