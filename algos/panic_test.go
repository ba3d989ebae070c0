package algos_test

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// errCallback matches kinds of error that algos handles itself. As the value of a panic it
// must still not be taken for one of them.
var errCallback = errors.Join(randla.ErrMemory, context.Canceled)

// A failure is a way in which a callback does not return.
type failure struct {
	name      string
	happen    func()
	recovered any
}

var failures = []failure{
	{"panic", func() { panic(errCallback) }, errCallback},
	{"Goexit", runtime.Goexit, nil},
}

// reachesCaller makes callback number at of run fail, and checks that the goroutine of run
// ends in the same way, with no callback running. It returns the count of the callbacks.
func (f failure) reachesCaller(t *testing.T, at int64, run func(h hook)) *atomic.Int64 {
	t.Helper()
	culprit := &trigger{at: at, act: func(v float64) float64 {
		f.happen()
		return v
	}}
	var (
		active             atomic.Int64
		activeAtEnd        int64
		recovered          any
		returned, survived bool
		caller             sync.WaitGroup
	)
	caller.Go(func() {
		func() {
			defer func() { recovered, activeAtEnd = recover(), active.Load() }()
			run(func(v float64) float64 {
				active.Add(1)
				defer active.Add(-1)
				return culprit.hook(v)
			})
			returned = true
		}()
		survived = true
	})
	caller.Wait()
	if returned || recovered != f.recovered || survived != (f.recovered != nil) || activeAtEnd != 0 {
		t.Fatalf("%s in callback %d: returned %t, recovered %v, the goroutine survived %t, %d callbacks were running",
			f.name, at, returned, recovered, survived, activeAtEnd)
	}
	return &culprit.calls
}

// survivesFailures checks failures at several positions, and that the call then still gives
// the same bits. It reports whether there was any callback.
func survivesFailures(t *testing.T, run func(h hook) (mat.Matrix, error)) bool {
	t.Helper()
	var clean trigger
	want, err := run(clean.hook)
	testutil.NoError(t, err)
	total := clean.calls.Load()
	for at := range somePositions(total, 2, 12) {
		for _, f := range failures {
			f.reachesCaller(t, at, func(h hook) { _, _ = run(h) })
		}
	}
	got, err := run(clean.hook)
	testutil.NoError(t, err)
	testutil.SameBits(t, got, want)
	return total > 0
}

func useThreads(t *testing.T, n int) {
	randla.SetThreads(n)
	t.Cleanup(func() { randla.SetThreads(0) })
}

func TestFailureOfAKernelFunctionReachesTheCaller(t *testing.T) {
	const n = 1000
	useThreads(t, 4)
	x := testutil.Random(n, 1, 1)
	mul := func(h hook) *mat.Dense {
		var product mat.Dense
		testutil.NoError(t, hookedKernel.make(n, h).(*algos.KernelMatrix).Mul(t.Context(), &product, x))
		return &product
	}
	counts := map[*atomic.Int64]int64{}
	for _, f := range failures {
		for repeat := range int64(20) {
			calls := f.reachesCaller(t, 1+repeat*n*n/200, func(h hook) { mul(h) })
			counts[calls] = calls.Load()
		}
	}
	time.Sleep(5 * time.Millisecond) // A helper that was left running would show now.
	for calls, atReturn := range counts {
		if late := calls.Load() - atReturn; late != 0 {
			t.Errorf("the function was called %d times after Mul had ended", late)
		}
	}
	testutil.Close(t, mul(new(trigger).hook), testutil.Product(definiteOfOrder(n), x), 1e-12)
}

func TestFailureOfAMatrixReachesEveryCaller(t *testing.T) {
	useThreads(t, 4)
	eachHookedCall(t, func(t *testing.T, call hookedCall) {
		for _, form := range []hookedForm{hookedImplicit, hookedKernel, hookedAt} {
			called := survivesFailures(t, func(h hook) (mat.Matrix, error) { return call.run(t.Context(), form.make(24, h), nil) })
			if !called {
				t.Errorf("the callback of %s was never called", form.name)
			}
		}
	})
}

func TestFailureOfProgressReachesEveryCaller(t *testing.T) {
	useThreads(t, 4)
	a := definiteOfOrder(24)
	eachHookedCall(t, func(t *testing.T, call hookedCall) {
		survivesFailures(t, func(h hook) (mat.Matrix, error) { return call.run(t.Context(), a, func(algos.Progress) { h(0) }) })
	})
}

func TestFailureOfASourceReachesTheCaller(t *testing.T) {
	a, b := testutil.Random(30, 5, 1), testutil.Random(30, 1, 2)
	source := func(h hook, b mat.Matrix) algos.Source {
		return func(ctx context.Context, yield func(algos.Block) error) error {
			h(0)
			return twice(a, b)(ctx, func(block algos.Block) error {
				defer h(0)
				return yield(block)
			})
		}
	}
	for name, run := range map[string]func(h hook) (mat.Matrix, error){
		"StreamLeastSquares": func(h hook) (mat.Matrix, error) {
			fit, err := algos.StreamLeastSquares(t.Context(), source(h, b), algos.LeastSquaresOptions{})
			return fit.X, err
		},
		"StreamSVD": func(h hook) (mat.Matrix, error) {
			svd, err := algos.StreamSVD(t.Context(), source(h, nil), 2, algos.SVDOptions{Method: algos.Subspace})
			return svd.V, err
		},
		"StreamPCA": func(h hook) (mat.Matrix, error) {
			model, err := algos.StreamPCA(t.Context(), source(h, nil), 2, algos.PCAOptions{})
			return model.Components, err
		},
	} {
		t.Run(name, func(t *testing.T) { survivesFailures(t, run) })
	}
}

// These are large enough for helpers to wait for the lock of an implicit matrix, and to hold
// partial sums, when a callback fails.
func TestFailureAmongHelpersLeavesProductsRight(t *testing.T) {
	const n = 400
	useThreads(t, 4)
	tall, x := testutil.Random(4000, 40, 1), testutil.Values[float64](n, 2)
	s, err := sketch.New(sketch.SparseSign, 20, n, 1)
	testutil.NoError(t, err)
	for name, run := range map[string]func(h hook) (mat.Matrix, error){
		"gemv": func(h hook) (mat.Matrix, error) {
			y := make([]float64, n)
			return asColumn(y...), gemv.Mul(y, hookedKernel.make(n, h), x)
		},
		"sketch": func(h hook) (mat.Matrix, error) {
			var dst mat.Dense
			return &dst, s.Apply(&dst, hookedKernel.make(n, h))
		},
		"Block": func(h hook) (mat.Matrix, error) {
			dst := mat.NewDense(n, n, nil)
			return dst, hookedKernel.make(n, h).(*algos.KernelMatrix).Block(dst, 0, 0)
		},
		"Multiply": func(h hook) (mat.Matrix, error) {
			opts := algos.MultiplyOptions{Kind: sketch.CountSketch, Samples: 8}
			product, err := algos.Multiply(t.Context(), implicitWithHook(tall.T(), h), tall, opts)
			return product.C, err
		},
	} {
		t.Run(name, func(t *testing.T) { survivesFailures(t, run) })
	}
}

func TestFailureInABatchLeavesOjaUnchanged(t *testing.T) {
	const n = 24
	o, err := algos.NewOja(n, 2, algos.OjaOptions{})
	testutil.NoError(t, err)
	before := o.Components()
	for _, f := range failures {
		f.reachesCaller(t, n, func(h hook) { _ = o.AddBatch(t.Context(), hookedImplicit.make(n, h)) })
	}
	testutil.SameBits(t, o.Components(), before)
}
