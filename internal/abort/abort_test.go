package abort_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/randla-go/randla/internal/abort"
)

func Example() {
	ctx, cancel := context.WithCancel(context.Background())
	count := func() (err error) {
		defer abort.Recover(&err)
		for i := range 5 {
			abort.IfDone(ctx)
			fmt.Println(i)
			cancel()
		}
		return nil
	}
	fmt.Println(count())
	// Output:
	// 0
	// context canceled
}

var errOwn = errors.New("the function's own error")

func guarded(f func()) (err error) {
	defer abort.Recover(&err)
	f()
	return errOwn
}

func TestRecoverLeavesAReturnAlone(t *testing.T) {
	var none context.Context
	err := guarded(func() {
		abort.IfDone(none)
		abort.IfDone(t.Context())
	})
	if !errors.Is(err, errOwn) {
		t.Errorf("got %v, want %v", err, errOwn)
	}
}

func TestRecoverPassesOnOtherPanics(t *testing.T) {
	defer func() {
		if value := recover(); value != any(context.Canceled) {
			t.Errorf("recovered %v, want the value of the panic", value)
		}
	}()
	err := guarded(func() { panic(context.Canceled) })
	t.Errorf("the panic became the error %v", err)
}

func TestRecoverCancellationPassesOnOtherAborts(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	var inner error
	cancellable := func(f func()) func() {
		return func() {
			defer abort.RecoverCancellation(&inner)
			f()
		}
	}
	refusal := errors.New("refused")
	if outer := guarded(cancellable(func() { abort.With(refusal) })); inner != nil || !errors.Is(outer, refusal) {
		t.Errorf("a refusal gave %v, and %v to the caller", inner, outer)
	}
	if outer := guarded(cancellable(func() { abort.IfDone(ended) })); !errors.Is(inner, context.Canceled) || !errors.Is(outer, errOwn) {
		t.Errorf("a cancellation gave %v, and %v to the caller", inner, outer)
	}
}
