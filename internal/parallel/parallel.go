// Package parallel runs the parts of a computation on several threads.
//
// [Run] distributes numbered parts. The caller works on them too, so calls may be nested. Work that may be brief calls
// [ThreadsFor] first, which avoids waking a thread when that would cost more than it saves. A panic or Goexit in a part
// is repeated on the goroutine that called Run, after the other parts have stopped. [Capture] provides the same for a
// goroutine that another package starts.
//
// Wherever the division of work could change the order of a sum, callers divide it by its size and never by the number
// of threads (see package partial). Results then have the same bits at any thread count. Other work may be divided
// according to [Available], the number of free threads.
//
// The limit of randla.WithThreads must reach the user's callbacks, and building blocks that take no context. [Limit],
// which package entry calls, therefore records it in marker frames on the caller's stack, and a function that is about to
// request helper threads reads it back. The threads that work on a job divide the limit among themselves for nested jobs.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

var limit atomic.Int64

// SetThreads sets the most threads that a call uses. Zero or less means
// GOMAXPROCS.
func SetThreads(n int) { limit.Store(int64(n)) }

// Threads returns the most threads that a call uses. It ignores the [Limit] of a single call.
func Threads() int {
	if s := simulation.Load(); s != nil {
		return s.cores
	}
	n := int(limit.Load())
	if n <= 0 {
		n = runtime.GOMAXPROCS(0)
	}
	return min(n, len(helpers)+1)
}

// A Task is work in independent parts.
type Task interface{ Do(part int) }

// Run calls t.Do for each part from 0 to parts−1, and returns when all are
// done. The caller works too, so Run may be nested and never waits for a thread
// to become free. It allocates nothing.
//
// If a part panics or calls [runtime.Goexit], on any goroutine, no further part
// starts. Run waits for the parts under way, and then ends in the same way on the
// calling goroutine. If several parts fail, the caller sees one of the failures.
func Run(parts int, t Task) { RunOn(len(helpers)+1, parts, t) }

// RunOn is Run on at most the given number of threads, as from [ThreadsFor].
func RunOn(most, parts int, t Task) {
	if s := simulation.Load(); s != nil && parts > 1 {
		s.run(parts, t)
		return
	}
	threads, allowed := 1, 1
	if parts > 1 && most > 1 {
		threads = Threads()
		allowed = capped(threads)
	}
	if allowed == 1 || inBubble() {
		for part := range parts {
			t.Do(part)
		}
		return
	}
	j, workers := newJob(t, parts), min(parts, most, allowed)
	j.share = 0
	if allowed < threads {
		j.share = allowed / workers
	}
	asked := offer(j, workers-1, threads-1)
	if failure := j.lead(asked); failure != nil {
		failure.Replay()
	}
}

// RunPooled is RunOn for a task that lives on the caller's stack. Other threads
// work on a copy from pool, so that t does not escape and nothing is allocated.
func RunPooled[T any, P interface {
	*T
	Task
}](pool *sync.Pool, most, parts int, t *T) {
	task, ok := pool.Get().(P)
	if !ok {
		task = new(T)
	}
	*task = *t
	RunOn(most, parts, task)
	*task = *new(T)
	pool.Put(task)
}

type funcTask func(part int)

func (f funcTask) Do(part int) { f(part) }

// For is Run for a function. A closure costs an allocation.
func For(parts int, do func(part int)) { Run(parts, funcTask(do)) }

// ForOn is RunOn for a function.
func ForOn(most, parts int, do func(part int)) { RunOn(most, parts, funcTask(do)) }

// Ranges calls do for the ranges [from, to) of the given size that cover
// [0, n).
func Ranges(n, size int, do func(from, to int)) {
	For(Parts(n, size), func(part int) { do(part*size, min(n, (part+1)*size)) })
}

// Sweep is Ranges over rows of so many elements, each of which takes about a nanosecond.
func Sweep(rows, cols, size int, do func(from, to int)) {
	parts, most := Parts(rows, size), 1
	if parts > 1 {
		most = ThreadsFor(float64(rows) * float64(cols))
	}
	ForOn(most, parts, func(part int) { do(part*size, min(rows, (part+1)*size)) })
}

// Parts returns the number of ranges of the given size that cover n.
func Parts(n, size int) int { return (n + size - 1) / size }
