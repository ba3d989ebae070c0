package algos_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// pollsOf returns the number of times that run polls a context that does not end.
func pollsOf(t *testing.T, run func(ctx context.Context) error) int64 {
	t.Helper()
	ctx := testutil.NewCountdown(t.Context(), math.MaxInt64)
	testutil.NoError(t, run(ctx))
	return ctx.Polls()
}

func TestEveryCallStopsAtEveryPoll(t *testing.T) {
	const n = 24
	useThreads(t, 1) // The number of polls is then fixed.
	a := definiteOfOrder(n)
	pass := new(trigger).hook
	forms := map[string]mat.Matrix{
		"dense": a, "sparse": testutil.CSR(a), "implicit": hookedImplicit.make(n, pass), "kernel": hookedKernel.make(n, pass),
	}
	eachHookedCall(t, func(t *testing.T, call hookedCall) {
		for name, a := range forms {
			var want mat.Matrix
			polls := pollsOf(t, func(ctx context.Context) (err error) {
				want, err = call.run(ctx, a, nil)
				return err
			})
			if polls == 0 {
				t.Fatalf("%s: the call never polls its context", name)
			}
			for at := range somePositions(polls, 4, 150) {
				result, err := call.run(testutil.NewCountdown(t.Context(), at-1), a, nil)
				if result != nil || !errors.Is(err, context.Canceled) {
					t.Fatalf("%s, poll %d of %d: got the error %v, and a result: %t", name, at, polls, err, result != nil)
				}
			}
			got, err := call.run(t.Context(), a, nil)
			testutil.NoError(t, err)
			testutil.SameBits(t, got, want)
		}
	})
}

// The context ends during a callback. No other product may start, and a kernel function may
// only finish its row.
func TestNoCallbackStartsAfterTheContextEnds(t *testing.T) {
	const n = 24
	useThreads(t, 1)
	eachHookedCall(t, func(t *testing.T, call hookedCall) {
		for _, c := range []struct {
			form    hookedForm
			allowed int64
		}{{hookedImplicit, 0}, {hookedKernel, n - 1}, {hookedAt, n - 1}} {
			var clean trigger
			_, err := call.run(t.Context(), c.form.make(n, clean.hook), nil)
			testutil.NoError(t, err)
			for at := range somePositions(clean.calls.Load(), 3, 50) {
				ctx, cancel := context.WithCancel(t.Context())
				ender := trigger{at: at, act: func(v float64) float64 {
					cancel()
					return v
				}}
				_, err := call.run(ctx, c.form.make(n, ender.hook), nil)
				cancel()
				if err != nil { // A call may also finish.
					testutil.ErrorIs(t, err, context.Canceled)
				}
				if late := ender.calls.Load() - at; late > c.allowed {
					t.Fatalf("%s: %d callbacks followed number %d, want at most %d", c.form.name, late, at, c.allowed)
				}
			}
		}
	})
}

// A source sees a cancellation as the error of yield, on whichever goroutine it yields.
func TestSourceSeesCancellationAsAnError(t *testing.T) {
	a := testutil.Random(40, 6, 1)
	var sawError int
	source := func(_ context.Context, yield func(algos.Block) error) error {
		result := make(chan error)
		go func() { result <- yield(algos.Block{A: a}) }()
		err := <-result
		if errors.Is(err, context.Canceled) {
			sawError++
		}
		return err
	}
	run := func(ctx context.Context) error {
		_, err := algos.StreamSVD(ctx, source, 2, algos.SVDOptions{})
		return err
	}
	for at := range everyPosition(pollsOf(t, run)) {
		testutil.ErrorIs(t, run(testutil.NewCountdown(t.Context(), at-1)), context.Canceled)
	}
	if sawError == 0 {
		t.Error("yield never returned the error of the context")
	}
}

func TestCancelledBatchLeavesOjaAsItWas(t *testing.T) {
	const samples, dim, k = 6, 10, 4
	batch := testutil.Random(samples, dim, 1)
	fresh := func() *algos.Oja {
		o, err := algos.NewOja(dim, k, algos.OjaOptions{Center: true})
		testutil.NoError(t, err)
		return o
	}
	want, o := fresh(), fresh()
	polls := pollsOf(t, func(ctx context.Context) error { return want.AddBatch(ctx, batch) })
	if polls < samples*k {
		t.Errorf("%d polls, want one for each of %d updates of a component", polls, samples*k)
	}
	for at := range everyPosition(polls) {
		testutil.ErrorIs(t, o.AddBatch(testutil.NewCountdown(t.Context(), at-1), batch), context.Canceled)
	}
	testutil.NoError(t, o.AddBatch(t.Context(), batch))
	testutil.SameBits(t, o.Components(), want.Components())
	testutil.SameBits(t, asColumn(o.Mean()...), asColumn(want.Mean()...))
	if o.Samples() != samples {
		t.Errorf("%d samples were counted, want %d", o.Samples(), samples)
	}
}

// The work between polls is bounded only if a longer stage has more of them.
func TestLongStagesPollInProportionToTheirWork(t *testing.T) {
	useThreads(t, 1)
	for name, pollsAt := range map[string]func(length int) int64{
		"the last stage of ThinQR": func(length int) int64 {
			ctx := testutil.NewCountdown(t.Context(), math.MaxInt64)
			var before int64
			_, err := algos.ThinQR(ctx, testutil.Random(length, 8, 1), algos.TallOptions{Progress: func(algos.Progress) { before = ctx.Polls() }})
			testutil.NoError(t, err)
			return ctx.Polls() - before
		},
		"a Gaussian sketch in Multiply": func(length int) int64 {
			a := testutil.Random(2, length, 1)
			return pollsOf(t, func(ctx context.Context) error {
				_, err := algos.Multiply(ctx, a, a.T(), algos.MultiplyOptions{Kind: sketch.Gaussian, Samples: 16})
				return err
			})
		},
	} {
		if short, long := pollsAt(4000), pollsAt(32000); long < 2*short || short == 0 {
			t.Errorf("%s: %d polls, and %d for eight times the work", name, short, long)
		}
	}
}
