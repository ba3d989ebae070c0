package parallel_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/randla-go/randla/internal/parallel"
)

func useThreads(t *testing.T, n int) {
	parallel.SetThreads(n)
	t.Cleanup(func() { parallel.SetThreads(0) })
}

func atDepth(depth int, f func()) {
	if depth == 0 {
		f()
		return
	}
	atDepth(depth-1, f)
}

func TestEveryLimitIsReadBackAtAnyDepth(t *testing.T) {
	useThreads(t, 256)
	for n := 1; n < 250; n++ {
		parallel.Limit(n, func() {
			atDepth(n, func() {
				if got := parallel.Available(); got != n {
					t.Errorf("%d threads are available under a limit of %d", got, n)
				}
			})
		})
	}
}

func TestLimitsNestAndStayOnTheirGoroutine(t *testing.T) {
	useThreads(t, 200)
	check := func(low, high int) {
		t.Helper()
		if got := parallel.Available(); got < low || got > high {
			t.Errorf("%d threads are available, want %d to %d", got, low, high)
		}
	}
	parallel.Limit(6, func() {
		parallel.Limit(2, func() { check(2, 2) })
		parallel.Limit(9, func() { check(6, 6) })
		parallel.Limit(0, func() { check(6, 6) })
		done := make(chan bool)
		go func() {
			check(100, 200)
			close(done)
		}()
		<-done
	})
	check(100, 200)
}

func TestNestedRunsShareOneLimit(t *testing.T) {
	useThreads(t, 16)
	for _, limit := range []int{1, 2, 3, 5} {
		for _, outerParts := range []int{2, 7} {
			var running, done atomic.Int64
			parallel.Limit(limit, func() {
				parallel.For(outerParts, func(int) {
					parallel.For(6, func(int) {
						if now := running.Add(1); now > int64(limit) {
							t.Errorf("%d parts ran at once under a limit of %d", now, limit)
						}
						time.Sleep(200 * time.Microsecond) // Other parts can then start on any number of cores.
						running.Add(-1)
						done.Add(1)
					})
				})
			})
			if got := done.Load(); got != int64(6*outerParts) {
				t.Errorf("%d parts ran, want %d", got, 6*outerParts)
			}
		}
	}
}
