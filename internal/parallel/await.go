package parallel

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
)

// Await returns f(), for an f that cannot be interrupted, such as a large allocation. If ctx
// ends first, Await aborts the call at once, and f finishes on a goroutine of its own. So f
// must touch nothing that belongs to the caller. A panic in f reaches a caller that still waits.
func Await[T any](ctx context.Context, f func() T) T {
	abort.IfDone(ctx)
	done := ctx.Done()
	if done == nil {
		return f()
	}
	var result T
	outcomes := make(chan Outcome, 1)
	go Capture(func() { result = f() }, func(o Outcome) { outcomes <- o })
	var outcome Outcome
	select {
	case outcome = <-outcomes:
	case <-done:
		abort.IfDone(ctx)
		outcome = <-outcomes // Only a faulty context is done without an error.
	}
	outcome.Replay()
	abort.IfDone(ctx)
	return result
}
