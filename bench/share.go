package main

import (
	"fmt"
	"math"

	"github.com/randla-go/randla"
)

// beyondCaches is a size, in bytes, that only memory holds.
const beyondCaches = 512 << 20

// A ceiling names a limit of the machine: the bandwidth of reading some bytes
// or, if there are none, the peak of arithmetic.
type ceiling struct {
	backend        string
	threads, bytes int
	single         bool
}

// leastSeconds returns the time that the limits allow w: that of its arithmetic
// at the peak or of reading its input once, whichever is longer.
func (r *runner) leastSeconds(w work, single bool, threads int) (seconds float64) {
	c := ceiling{backend: randla.Backend(), threads: threads}
	if w.bytes > 0 {
		// A smaller array is in a cache that is at least as near.
		const least = 16 << 10
		reading := c
		reading.bytes = 1 << math.Ilogb(min(max(w.bytes, least), beyondCaches))
		seconds = w.bytes / r.rate(reading)
	}
	if c.single = single; w.flops > 0 {
		seconds = max(seconds, w.flops/r.rate(c))
	}
	return seconds
}

// rate measures c when it is first needed, in bytes or operations a second.
func (r *runner) rate(c ceiling) float64 {
	if r.rates[c] > 0 {
		return r.rates[c]
	}
	var what string
	switch {
	case c.bytes > 0:
		// The system can take a while to move a thread that wakes to a core of its own.
		w := readWork(c.bytes, c.threads)
		r.rates[c], what = w.bytes/timerOf(w.run).best(2*min(c.threads, 2)), fmt.Sprintf("GB/s over %d KiB", c.bytes>>10)
	case c.single:
		r.rates[c], what = peakRate[float32](c.threads), "GFLOP/s in float32"
	default:
		r.rates[c], what = peakRate[float64](c.threads), "GFLOP/s in float64"
	}
	r.printf("# limit of %s, threads=%d: %.1f %s\n", c.backend, c.threads, r.rates[c]/1e9, what)
	return r.rates[c]
}

// raisePeak makes a rate that some work has reached the peak, if it is higher, and reports
// whether it was. A processor's clock can be faster now than when the peak was measured.
func (r *runner) raisePeak(reached float64, single bool, threads int) bool {
	c := ceiling{backend: randla.Backend(), threads: threads, single: single}
	if reached == 0 || reached <= r.rate(c) {
		return false
	}
	r.rates[c] = reached
	r.printf("# limit of %s, threads=%d: raised to %.1f GFLOP/s\n", c.backend, threads, reached/1e9)
	return true
}
