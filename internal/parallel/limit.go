package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
)

// A limit for one call must reach every building block under it, down to a copy, and any code of
// the user's that the call runs. Most of those have no context. So Limit records the number on the
// stack, as one frame for each binary digit, and whoever is about to ask for helpers reads it back
// with runtime.Callers. That takes about a microsecond, and happens only while a limited call runs.

type limitKey struct{}

// WithLimit returns a context that carries a limit of n threads. Zero or less means no limit.
func WithLimit(ctx context.Context, n int) context.Context {
	return context.WithValue(ctx, limitKey{}, n)
}

// LimitOf returns the limit that ctx carries, or zero.
func LimitOf(ctx context.Context) int {
	n, _ := ctx.Value(limitKey{}).(int)
	return n
}

// limitedCalls counts the calls of Limit that are running.
var limitedCalls atomic.Int64

// Limit calls f, and holds all the work that f runs through this package to n threads, including
// the caller's. It cannot raise a limit that is already in force. Zero or less means no limit.
func Limit(n int, f func()) {
	if n <= 0 || n >= capped(Threads()) {
		f()
		return
	}
	limitedCalls.Add(1)
	defer limitedCalls.Add(-1)
	endFrame(func() { pushDigits(n, f) })
}

// pushDigits calls f under the digits of n. The most significant one is the innermost frame.
func pushDigits(n int, f func()) {
	switch {
	case n == 0:
		f()
	case n%2 == 0:
		zeroFrame(func() { pushDigits(n/2, f) })
	default:
		oneFrame(func() { pushDigits(n/2, f) })
	}
}

//go:noinline
func zeroFrame(next func()) { next() }

//go:noinline
func oneFrame(next func()) { next() }

//go:noinline
func endFrame(next func()) { next() }

// The addresses by which runtime.Callers shows those frames.
var zeroAddress, oneAddress, endAddress = addressOf(zeroFrame), addressOf(oneFrame), addressOf(endFrame)

func addressOf(frame func(next func())) uintptr {
	var address [1]uintptr
	frame(func() { runtime.Callers(2, address[:]) })
	return address[0]
}

// capped returns threads, or the limit on the calling goroutine if that is lower.
func capped(threads int) int {
	if threads <= 1 || limitedCalls.Load() == 0 {
		return threads
	}
	var (
		addresses [48]uintptr
		limit     int
	)
	for skip := 0; ; skip += len(addresses) {
		n := runtime.Callers(skip, addresses[:])
		for _, address := range addresses[:n] {
			switch address {
			case zeroAddress:
				limit *= 2
			case oneAddress:
				limit = 2*limit + 1
			case endAddress:
				return min(threads, limit)
			}
		}
		if n < len(addresses) {
			return threads
		}
	}
}
