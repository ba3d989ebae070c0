package parallel

import (
	"sync"
	"sync/atomic"
)

// A job is one call of Run. Jobs are reused, so each goroutine that can still
// reach one counts among its holders.
type job struct {
	task             Task
	parts            int64
	share            int // the limit on each goroutine that works on the job, or zero
	next, unfinished atomic.Int64
	holders          atomic.Int64
	failure          atomic.Pointer[Outcome] // of the first part that a helper did not complete

	// If a helper finishes the last part, it and the caller each try to be the first to
	// change state. A caller that is first sleeps on wake, which the helper unlocks.
	state atomic.Int32
	wake  sync.Mutex // locked at rest
}

// The states of a job.
const (
	running = iota
	finished
	sleeping
)

var jobs = sync.Pool{New: func() any {
	j := new(job)
	j.wake.Lock()
	return j
}}

func newJob(t Task, parts int) *job {
	j := jobs.Get().(*job)
	j.task, j.parts = t, int64(parts)
	j.next.Store(0)
	j.unfinished.Store(j.parts)
	j.holders.Store(1)
	j.state.Store(running)
	return j
}

// work takes parts until none is left, and reports whether it finished the job.
func (j *job) work() (last bool) {
	Limit(j.share, func() { last = j.takeParts() })
	return last
}

func (j *job) takeParts() bool {
	for {
		part := j.next.Add(1) - 1
		if part >= j.parts {
			return false
		}
		j.task.Do(int(part))
		if j.unfinished.Add(-1) == 0 {
			return true
		}
	}
}

// abandon gives up the part that the goroutine was working on, and every part that has
// not started. It reports whether that finished the job.
func (j *job) abandon() bool {
	unstarted := max(0, j.parts-j.next.Swap(j.parts))
	return j.unfinished.Add(-unstarted-1) == 0
}

// fail is abandon for a helper, whose outcome the caller will replay.
func (j *job) fail(outcome Outcome) bool {
	j.failure.CompareAndSwap(nil, &outcome)
	return j.abandon()
}

// lead is the caller's share of a job that was offered to the first asked helpers. It
// returns when no part is under way, with the outcome of a helper's part that failed, if any.
// A panic in the caller's own part is delayed but not recovered, so it keeps its stack trace.
func (j *job) lead(asked int) (failure *Outcome) {
	var last, returned bool
	defer func() {
		if !returned {
			last = j.abandon()
		}
		withdraw(j, asked)
		if !last {
			j.wait()
		}
		failure = j.failure.Load()
		if failure != nil {
			j.failure.Store(nil)
		}
		j.task = nil
		j.release()
	}()
	last = j.work()
	returned = true
	return nil
}

// finish tells the caller that the job is done, and reports whether it had to wake it.
func (j *job) finish() (woke bool) {
	woke = !j.state.CompareAndSwap(running, finished)
	if woke {
		j.wake.Unlock()
	}
	return woke
}

// wait returns when a helper has finished j. It never yields, which on busy cores would
// put the caller behind every other goroutine. A goroutine that is woken goes first.
func (j *job) wait() {
	poll(func() bool { return j.state.Load() == finished }, func() {})
	if j.state.CompareAndSwap(running, sleeping) {
		j.wake.Lock()
	}
}

func (j *job) release() {
	if j.holders.Add(-1) == 0 {
		jobs.Put(j)
	}
}
