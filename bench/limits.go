package main

import (
	"math"
	"slices"
	"time"

	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
)

// limits measures what the machine allows: nothing that reads or rewrites the
// same bytes can be faster.
func limits() []benchmark {
	all := []benchmark{
		{name: named[float64]("Read", "bytes=%d", beyondCaches), setup: func() work {
			return readWork(beyondCaches, parallel.Threads())
		}},
		{name: named[float32]("Peak", "kernel=Multiply"), setup: func() work { return peakWork[float32](parallel.Threads()) }},
		{name: named[float64]("Peak", "kernel=Multiply"), setup: func() work { return peakWork[float64](parallel.Threads()) }},
	}
	for _, size := range []int{4 << 10, 256 << 10, 4 << 20, 64 << 20} {
		all = append(all, benchmark{name: named[float32]("Pass", "bytes=%d", size), serial: true, setup: func() work {
			x := random[float32](1, size/4, 1).Data
			pass := onePass(x).run
			return work{run: pass, bytes: float64(size), verify: func() error {
				last := float64(x[len(x)-1])
				_ = pass()
				return expect("the last element", float64(x[len(x)-1]), -last, 0)
			}}
		}})
	}
	return all
}

// readWork has each thread read its share of some bytes, often enough that the
// start of the threads does not show.
func readWork(bytes, threads int) work {
	const piece = 1 << 16
	x, share, rounds := dense.New[float64](1, bytes/8).Data, bytes/8/threads, max(1, (16<<20)/bytes)
	fill(x, 1) // Untouched pages would all be one page of zeros.
	sums := make([]float64, threads)
	run := func() {
		parallel.For(threads, func(thread int) {
			k, sum := kernel.For[float64](), 0.0
			for range rounds {
				for part := range slices.Chunk(x[thread*share:][:share], piece) {
					sum += k.Dot(part, part)
				}
			}
			sums[thread] = sum
		})
	}
	return work{
		run:    infallible(run),
		verify: func() error { run(); return expect("the sum of squares", sums[threads-1], float64(rounds*share), 0) },
		bytes:  8 * float64(rounds*share*threads),
	}
}

// peakRate returns the operations a second that so many threads cannot exceed: each as fast
// as the best of many short runs of one alone. Timing them together would also time whatever
// else the cores were doing.
func peakRate[E kernel.Float](threads int) float64 {
	w, least := peakWork[E](1), math.Inf(1)
	clock := timerOf(w.run)
	runs, _, _ := clock.calibrate(time.Millisecond)
	for start := time.Now(); time.Since(start) < 10*sampleTime; {
		least = min(least, must(clock(runs))/float64(runs))
	}
	return float64(threads) * w.flops / least
}

// peakWork has each thread repeat the tile of a product on data in its first
// cache. That loop is nothing but multiply-adds and the loads beside them.
func peakWork[E kernel.Float](threads int) work {
	// Every back end's panel has so many elements, which divide the volume, so they all do the same work.
	const volume = 9 << 20
	panel := 24 << 10 / kernel.SizeOf[E]()
	ones, tiles := dense.New[E](kernel.TileRows, panel).Data, dense.New[E](threads, 1024)
	fill(ones, 1)
	depth := func() int { return panel / kernel.For[E]().TileCols }
	run := func() {
		a := &kernel.Strip[E]{Data: ones, Rows: kernel.TileRows, Depth: depth(), RowStep: 1, ColStep: kernel.TileRows}
		parallel.For(threads, func(thread int) {
			k, c := kernel.For[E](), tiles.Row(thread)
			for range volume / panel {
				k.Multiply(c, k.TileCols, a, ones, k.TileCols, 1, 1, 0)
			}
		})
	}
	return work{
		metrics: func() map[string]float64 { return map[string]float64{result.Peak: peakRate[E](threads) / 1e9} },
		run:     infallible(run),
		verify: func() error {
			clear(tiles.Data)
			run()
			return expect("an element", float64(tiles.At(threads-1, 0)), float64(depth()), 0)
		},
		flops: 2 * kernel.TileRows * volume * float64(threads),
	}
}

// readOnce returns the sum of the squares of a, which has no gaps.
func readOnce[E kernel.Float](a dense.Mat[E]) float64 {
	const part = 1 << 18
	sums := make([]float64, parallel.Parts(len(a.Data), part))
	parallel.Ranges(len(a.Data), part, func(from, to int) {
		x := a.Data[from:to]
		sums[from/part] = float64(kernel.For[E]().Dot(x, x))
	})
	var total float64
	for _, s := range sums {
		total += s
	}
	return total
}

func oneRead[E kernel.Float](a dense.Mat[E]) peer {
	return peer{name: "one read", run: func() error { readOnce(a); return nil }}
}

func onePass[E kernel.Float](x []E) peer {
	return peer{name: "one pass in place", run: func() error { kernel.For[E]().Scale(x, -1); return nil }}
}
