package parallel_test

import (
	"context"
	"errors"
	"testing"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/parallel"
)

func await(ctx context.Context, f func() int) (n int, err error) {
	defer abort.Recover(&err)
	return parallel.Await(ctx, f), nil
}

func TestAwaitEndsAsItsFunctionDoes(t *testing.T) {
	for _, ctx := range []context.Context{context.Background(), t.Context()} {
		if n, err := await(ctx, func() int { return 7 }); n != 7 || err != nil {
			t.Errorf("got %d and the error %v, want 7", n, err)
		}
	}
	eachFailure(t, func(t *testing.T, fail func()) {
		got := observe(func() {
			parallel.Await(t.Context(), func() int {
				fail()
				return 0
			})
		})
		if want := observe(fail); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestAwaitDoesNotWaitAfterItsContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan struct{})
	defer close(release)
	_, err := await(ctx, func() int {
		cancel()
		<-release
		return 0
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got the error %v, want that of the context", err)
	}
}
