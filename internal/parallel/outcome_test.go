package parallel_test

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/randla-go/randla/internal/parallel"
)

func ExampleCapture() {
	outcomes := make(chan parallel.Outcome)
	go parallel.Capture(
		func() { panic("in the background") },
		func(o parallel.Outcome) { outcomes <- o })

	defer func() { fmt.Println("recovered:", recover()) }()
	(<-outcomes).Replay()
	// Output: recovered: in the background
}

// An ending is what a caller sees of a function.
type ending struct {
	returned, survived bool
	recovered          any
}

// observe runs f under recover, on a goroutine of its own.
func observe(f func()) (e ending) {
	var done sync.WaitGroup
	done.Go(func() {
		func() {
			defer func() { e.recovered = recover() }()
			f()
			e.returned = true
		}()
		e.survived = true
	})
	done.Wait()
	if _, ok := e.recovered.(*runtime.PanicNilError); ok {
		e.recovered = "PanicNilError" // Each panic(nil) makes a new one.
	}
	return e
}

var errBroken = errors.New("broken")

// eachFailure runs test with each way in which a function can fail to return.
func eachFailure(t *testing.T, test func(t *testing.T, fail func())) {
	t.Run("panic", func(t *testing.T) { test(t, func() { panic(errBroken) }) })
	t.Run("Goexit", func(t *testing.T) { test(t, runtime.Goexit) })
	t.Run("panic during Goexit", func(t *testing.T) {
		test(t, func() {
			defer func() { panic(errBroken) }()
			runtime.Goexit()
		})
	})
	for _, setting := range []string{"panicnil=0", "panicnil=1"} {
		t.Run(setting, func(t *testing.T) {
			t.Setenv("GODEBUG", setting)
			test(t, func() { panic(nil) })
		})
	}
}

func TestReplayEndsAsTheFunctionDid(t *testing.T) {
	check := func(t *testing.T, f func()) {
		outcomes := make(chan parallel.Outcome)
		go parallel.Capture(f, func(o parallel.Outcome) { outcomes <- o })
		outcome := <-outcomes
		got, want := observe(outcome.Replay), observe(f)
		if got != want || outcome.Returned() != want.returned {
			t.Errorf("got %+v and Returned() = %t, want %+v", got, outcome.Returned(), want)
		}
	}
	check(t, func() {})
	eachFailure(t, check)
}

// meet runs n parts that wait for one another, so that each is on its own goroutine.
func meet(n int, then func(part int)) {
	var meeting sync.WaitGroup
	meeting.Add(n)
	parallel.For(n, func(part int) {
		meeting.Done()
		meeting.Wait()
		then(part)
	})
}

func TestFailureOfAnyPartReachesTheCaller(t *testing.T) {
	const threads = 3
	parallel.SetThreads(threads)
	defer parallel.SetThreads(0)
	eachFailure(t, func(t *testing.T, fail func()) {
		// Each part fails in turn, so the caller's own does too. Then all of them fail.
		for culprit := range threads + 1 {
			var ended, endedAtUnwinding atomic.Int32
			got := observe(func() {
				defer func() { endedAtUnwinding.Store(ended.Load()) }()
				meet(threads, func(part int) {
					defer ended.Add(1)
					if part == culprit || culprit == threads {
						fail()
					}
					time.Sleep(2 * time.Millisecond)
				})
			})
			if want := observe(fail); got != want {
				t.Errorf("part %d: got %+v, want %+v", culprit, got, want)
			}
			if n := endedAtUnwinding.Load(); n != threads {
				t.Errorf("part %d: the call unwound when %d of %d parts had ended", culprit, n, threads)
			}
			// This needs every helper, and must not see the old failure.
			meet(threads, func(int) {})
		}
	})
}

func TestNoPartStartsAfterAFailure(t *testing.T) {
	parallel.SetThreads(2)
	defer parallel.SetThreads(0)
	eachFailure(t, func(t *testing.T, fail func()) {
		for culprit := range 2 {
			// The other goroutine would need ten seconds for the remaining parts.
			const parts = 10000
			var started atomic.Int32
			var meeting sync.WaitGroup
			meeting.Add(2)
			observe(func() {
				parallel.For(parts, func(part int) {
					started.Add(1)
					if part < 2 {
						meeting.Done()
						meeting.Wait()
					}
					if part == culprit {
						fail()
					}
					time.Sleep(time.Millisecond)
				})
			})
			if started.Load() == parts {
				t.Fatalf("every part started although part %d failed", culprit)
			}
		}
	})
}

func TestFailuresInNestedAndConcurrentCalls(t *testing.T) {
	defer parallel.SetThreads(0)
	eachFailure(t, func(t *testing.T, fail func()) {
		want := observe(fail)
		for _, threads := range []int{1, 2, 8} {
			parallel.SetThreads(threads)
			var callers sync.WaitGroup
			for range 3 {
				callers.Go(func() {
					for culprit := range 40 { // The last 15 calls succeed.
						failNested(t, culprit, fail, want)
					}
				})
			}
			callers.Wait()
		}
	})
}

// failNested runs 5×5 nested parts, of which the one numbered culprit fails.
func failNested(t *testing.T, culprit int, fail func(), want ending) {
	var over atomic.Bool
	got := observe(func() {
		defer over.Store(true)
		parallel.For(5, func(i int) {
			parallel.For(5, func(j int) {
				if 5*i+j == culprit {
					fail()
				}
				runtime.Gosched()
				if over.Load() {
					t.Error("a part ran after its call had ended")
				}
			})
		})
	})
	if culprit >= 25 {
		want = ending{returned: true, survived: true}
	}
	if got != want {
		t.Errorf("part %d: got %+v, want %+v", culprit, got, want)
	}
}

type countingTask struct{ parts atomic.Int64 }

func (c *countingTask) Do(int) { c.parts.Add(1) }

func BenchmarkRun(b *testing.B) {
	b.ReportAllocs()
	task := new(countingTask)
	for b.Loop() {
		parallel.Run(4, task)
	}
}
