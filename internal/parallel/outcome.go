package parallel

import "runtime"

// An Outcome records how a function ended: by returning, by a panic, or by
// [runtime.Goexit]. The zero value is a normal return.
type Outcome struct {
	value    any // the argument of panic
	panicked bool
	exited   bool
}

// Capture calls f, and then calls done with its outcome, which another goroutine can
// replay. A panic is recovered, so Capture returns. Goexit cannot be stopped: in that
// case the goroutine ends after done returns. Capture allocates nothing.
func Capture(f func(), done func(Outcome)) {
	// Each step that is reached rules out one way of ending. The value of recover alone
	// cannot tell Goexit from panic(nil) under GODEBUG=panicnil=1.
	outcome := Outcome{exited: true}
	defer func() { done(outcome) }()
	returned := false
	func() {
		defer func() {
			if !returned {
				outcome.value = recover()
				outcome.panicked = outcome.value != nil
			}
		}()
		f()
		returned = true
	}()
	outcome.exited = false
	outcome.panicked = !returned
}

// Returned reports whether the function returned normally.
func (o Outcome) Returned() bool { return !o.panicked && !o.exited }

// Replay ends the calling function as the captured one ended: it panics with the same
// value, or calls Goexit. It does nothing if the function returned.
func (o Outcome) Replay() {
	if o.panicked {
		// Both are set if a deferred call panicked during Goexit.
		defer func() { panic(o.value) }()
	}
	if o.exited {
		runtime.Goexit()
	}
}
