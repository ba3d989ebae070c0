package main

import (
	"runtime"
	"slices"
	"time"
)

// sampleTime is the least that one sample lasts, so that neither the clock nor
// the waking of a thread shows in it.
const sampleTime = 20 * time.Millisecond

// A timer runs some work a number of times, and returns the seconds in all.
type timer func(runs int) (float64, error)

func timerOf(run func() error) timer {
	return func(runs int) (float64, error) {
		start := time.Now()
		for range runs {
			if err := run(); err != nil {
				return 0, err
			}
		}
		return time.Since(start).Seconds(), nil
	}
}

// calibrate warms the work up, and returns the number of runs in a sample.
func (t timer) calibrate() (int, error) {
	for runs := 1; ; runs *= 2 {
		if seconds, err := t(runs); err != nil || seconds >= sampleTime.Seconds() {
			return runs, err
		}
	}
}

// A sample is the cost of one run, as the mean of several.
type sample struct {
	seconds       float64
	bytes, allocs uint64
}

func (t timer) sample(runs int) (sample, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	seconds, err := t(runs)
	runtime.ReadMemStats(&after)
	n := uint64(runs)
	return sample{seconds / float64(runs), (after.TotalAlloc - before.TotalAlloc) / n, (after.Mallocs - before.Mallocs) / n}, err
}

// coldBytes returns what one run allocates when no workspace is left from an
// earlier one. That bounds its peak memory.
func (t timer) coldBytes() (uint64, error) {
	runtime.GC()
	runtime.GC() // A pool keeps its contents through one collection.
	s, err := t.sample(1)
	return s.bytes, err
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}
