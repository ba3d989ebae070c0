package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// linger is how long an idle goroutine polls before it gives up its thread. Polling
// burns processor time, but waking a thread takes tens of microseconds, which is
// longer than many steps of a factorization.
const linger = 200 * time.Microsecond

// scarceWait is a wait for a core from which a helper concludes that the program has none
// to spare. Waking an idle core takes less, and a goroutine's turn on a busy one is 10 ms.
const scarceWait = 3 * time.Millisecond

// wakeWork is the least work for which a sleeping thread is woken. That costs the caller
// tens of microseconds, and the thread may not run for hundreds. Shown by
//
//	go run ./bench guest
const wakeWork = 500 * time.Microsecond

// warmCore is how long after a helper's exit any work may wake another. It bridges the
// serial steps of a solver. Shown by PCA.
const warmCore = 2 * time.Millisecond

// pollsPerYield is the number of polls between two yields of that goroutine. More
// notice new work sooner, and keep other goroutines waiting longer.
const pollsPerYield = 4096

// maxPollRounds bounds the rounds of those polls. It is far more than fit in linger, and
// matters only if the clock stands still.
const maxPollRounds = 1 << 10

// A helper is the mailbox of one goroutine. A caller offers it a job, and takes the offer
// back if the job ends first, so it never waits for a helper that has not started. A
// helper that finds no work within linger exits, so an idle program has no goroutine
// of ours.
type helper struct {
	// job is nil when there is no such goroutine, one of the states below, or else an offer.
	job     atomic.Pointer[job]
	start   func()       // serve, bound once so that starting allocates nothing
	started atomic.Int64 // when the goroutine was created, in nanoseconds from epoch
	_       [104]byte
}

var (
	helpers [255]helper

	idle = new(job) // It polls.
	busy = new(job)
	late = new(job) // It missed its last offer, and may still be waiting for a core.
)

// Available returns the number of threads that a call of Run would get now. Within
// a part of another call it is often 1, and work is then best left in one piece.
func Available() int {
	if s := simulation.Load(); s != nil {
		return s.available
	}
	n := 1
	for i := range Threads() - 1 {
		if j := helpers[i].job.Load(); j == nil || j == idle || j == late {
			n++
		}
	}
	return capped(n)
}

// When the present streak of brief calls began and will end, and when a helper last left a
// core idle. These are in nanoseconds from epoch.
var streakStart, streakEnd, lastExit atomic.Int64

var epoch = time.Now()

// ThreadsFor is Available for work that takes about so many nanoseconds on one thread.
// Waking a helper can cost brief work more than it gains. So such work gets only the
// helpers that are awake, unless brief calls keep coming or a helper has only just exited.
func ThreadsFor(nanoseconds float64) int {
	if nanoseconds >= float64(wakeWork) || simulation.Load() != nil {
		return Available()
	}
	awake, asleep := 1, 0
	for i := range Threads() - 1 {
		switch helpers[i].job.Load() {
		case idle:
			awake++
		case nil:
			asleep++
		}
	}
	if asleep == 0 {
		return capped(awake)
	}
	now, work := int64(time.Since(epoch)), int64(nanoseconds)
	// The estimate may be a few times too low.
	if now > streakEnd.Swap(now+4*work+int64(linger)) {
		streakStart.Store(now)
	}
	exit := lastExit.Load()
	warm := exit > 0 && now-exit < int64(warmCore)
	if !warm && now-streakStart.Load() < int64(wakeWork) {
		return capped(awake)
	}
	return capped(awake + asleep)
}

// offer gives j to up to n of the first limit helpers, and returns how many of those it
// looked at. Concurrent calls share them, so the program as a whole keeps to the limit.
func offer(j *job, n, limit int) (asked int) {
	for ; asked < limit && n > 0; asked++ {
		h := &helpers[asked]
		j.holders.Add(1)
		switch {
		case h.job.CompareAndSwap(idle, j), h.job.CompareAndSwap(late, j):
			n--
		case h.job.CompareAndSwap(nil, j):
			if h.start == nil {
				h.start = h.serve
			}
			h.started.Store(int64(time.Since(epoch)))
			// Yielding after this would start the helper sooner. But on busy cores the
			// caller would then wait behind every other goroutine.
			go h.start()
			n--
		default:
			j.holders.Add(-1)
		}
	}
	return asked
}

// withdraw takes back the offers of j that were not accepted.
func withdraw(j *job, asked int) {
	for i := range asked {
		if h := &helpers[i]; h.job.Load() == j && h.job.CompareAndSwap(j, late) {
			j.holders.Add(-1)
		}
	}
}

// serve takes jobs only while it gets a core without waiting. Otherwise other goroutines
// need that core, and the helper could be preempted in a part for which a caller waits.
func (h *helper) serve() {
	scarce := time.Since(epoch)-time.Duration(h.started.Load()) > scarceWait
	yield := func() {
		before := time.Now()
		runtime.Gosched()
		scarce = time.Since(before) > scarceWait
	}
	for {
		switch j := h.job.Load(); {
		case j == late:
			h.job.CompareAndSwap(late, idle)
		case j == idle:
			poll(func() bool { return scarce || h.job.Load() != idle }, yield)
			if h.job.CompareAndSwap(idle, nil) {
				if !scarce {
					lastExit.Store(int64(time.Since(epoch)))
				}
				return
			}
		case scarce:
			yield()
		case h.job.CompareAndSwap(j, busy):
			if woke := h.assist(j); woke {
				yield() // The caller is next on this thread.
			}
		}
	}
}

// assist works on j, and reports whether it had to wake the caller.
func (h *helper) assist(j *job) (woke bool) {
	var last bool
	Capture(func() { last = j.work() }, func(outcome Outcome) {
		if !outcome.Returned() {
			last = j.fail(outcome)
		}
		if outcome.exited {
			h.job.Store(nil) // The next offer starts a new goroutine.
		} else {
			h.job.Store(idle)
		}
		woke = last && j.finish()
		j.release()
	})
	return woke
}

// poll returns when ready does, or after linger, and calls pause now and then. It
// also counts its rounds, because a fake clock may stand still.
func poll(ready func() bool, pause func()) {
	var start time.Time
	for round := range maxPollRounds {
		for range pollsPerYield {
			if ready() {
				return
			}
		}
		if round == 0 {
			start = time.Now()
		} else if time.Since(start) > linger {
			return
		}
		yieldThread()
		pause()
	}
}

// inBubble reports whether the caller runs under testing/synctest, whose clock has no
// monotonic reading. Helpers are shared, and neither a goroutine nor a channel of a
// bubble may be.
func inBubble() bool {
	now := time.Now()
	return now == now.Round(0) //nolint:staticcheck // Equal would ignore that reading.
}
