package main

import (
	"math"
	"math/bits"
	"runtime"
	"runtime/metrics"
	"sync"
	"sync/atomic"

	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

func transforms[E kernel.Float]() []benchmark {
	var all []benchmark
	for _, log := range []int{4, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24} {
		all = append(all, benchmark{name: named[E]("FWHT", "n=%d", 1<<log), serial: log <= 20, setup: func() work {
			return transform[E](1 << log)
		}})
	}
	return append(all,
		benchmark{name: named[E]("FWHTRows", "shape=4096x1024"), setup: func() work { return batch[E](4096, 1024, false) }},
		benchmark{name: named[E]("FWHTColumns", "shape=16384x256"), setup: func() work { return batch[E](16384, 256, true) }},
		benchmark{name: named[E]("FWHTDuringGC", "n=%d", 1<<24), setup: func() work {
			w := transform[E](1 << 24)
			w.peers, w.metrics = nil, func() map[string]float64 { return stopTimes(w.run) }
			return w
		}},
	)
}

// verifyTransform transforms unit vector 5, which lies at every step of x, and
// looks for column 5 of H. It leaves zeros to time: unlike other values they
// never overflow, and the time does not depend on them.
func verifyTransform[E kernel.Float](x []E, n, step int, run func() error) error {
	const column = 5
	clear(x)
	defer clear(x)
	x[column*step] = 1
	err := run()
	for i := 0; i < n && err == nil; i++ {
		err = expect("an entry of H", float64(x[i*step]), float64(1-2*(bits.OnesCount(uint(i&column))%2)), 0)
	}
	return err
}

func transform[E kernel.Float](n int) work {
	x := make([]E, n)
	run := func() error { return fwht.Transform(x) }
	return work{
		run:    run,
		verify: func() error { return verifyTransform(x, n, 1, run) },
		bytes:  bytesOf(dense.Column(x)),
		flops:  float64(n) * math.Log2(float64(n)),
		peers:  []peer{onePass(x)},
	}
}

func batch[E kernel.Float](rows, cols int, down bool) work {
	a := dense.New[E](rows, cols)
	m, call, n, step := public(a), fwht.Rows, cols, 1
	if down {
		call, n, step = fwht.Columns, rows, cols
	}
	run := func() error { return call(m, fwht.Options{}) }
	return work{
		run:    run,
		verify: func() error { return verifyTransform(a.Data, n, step, run) },
		bytes:  bytesOf(a),
		flops:  float64(rows*cols) * math.Log2(float64(n)),
		peers:  []peer{onePass(a.Data)},
	}
}

// stopTimes collects garbage while run repeats, and returns how long the world
// took to stop: the median and the worst, to the top of their buckets.
func stopTimes(run func() error) map[string]float64 {
	read := func() *metrics.Float64Histogram {
		s := []metrics.Sample{{Name: "/sched/pauses/stopping/gc:seconds"}}
		metrics.Read(s)
		return s[0].Value.Float64Histogram()
	}
	var done atomic.Bool
	var running sync.WaitGroup
	before := read()
	running.Go(func() {
		for !done.Load() && run() == nil {
			continue
		}
	})
	for range 50 {
		runtime.GC()
	}
	done.Store(true)
	running.Wait()
	after := read()
	var stops []float64
	for i, count := range after.Counts {
		for range count - before.Counts[i] {
			stops = append(stops, after.Buckets[i+1]*1e6)
		}
	}
	return map[string]float64{"median-stop-µs": result.Median(stops), "worst-stop-µs": stops[len(stops)-1]}
}
