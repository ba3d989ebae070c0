package main

import (
	"runtime"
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

// collected returns a timer that first frees the garbage of earlier runs, as package testing does.
// The results then reuse memory, as a peer's do. New pages can cost more than the work on them.
func (t timer) collected() timer {
	return func(runs int) (float64, error) {
		runtime.GC()
		return t(runs)
	}
}

// calibrate warms the work up, and returns the number of runs in a sample and
// the time that they took.
func (t timer) calibrate(least time.Duration) (runs int, seconds float64, err error) {
	for runs = 1; ; runs *= 2 {
		if seconds, err = t(runs); err != nil || seconds >= least.Seconds() {
			return runs, seconds, err
		}
	}
}

// best returns the least seconds that one run takes, of work that cannot fail.
func (t timer) best(samples int) float64 {
	runs, least, _ := t.calibrate(sampleTime)
	for range samples {
		least = min(least, must(t(runs)))
	}
	return least / float64(runs)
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

// cold samples one run when no workspace is left from an earlier one. What it
// allocates bounds its peak memory.
func (t timer) cold() (sample, error) {
	runtime.GC()
	runtime.GC() // A pool keeps its contents through one collection.
	return t.sample(1)
}
