package dense_test

import (
	"context"
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/tune"
)

// numbered returns a matrix whose elements all differ, and none of which is zero.
func numbered(rows, cols int) dense.Mat[float32] {
	m := dense.New[float32](rows, cols)
	for p := range m.Data {
		m.Data[p] = float32(p + 1)
	}
	return m
}

func TestCopiesInSlabsAreWhole(t *testing.T) {
	parallel.SetThreads(1)
	defer parallel.SetThreads(0)
	// The long ones take several slabs, and the last is allocated on another goroutine.
	for _, shape := range [][2]int{{0, 3}, {5, 7}, {dense.SlabElements/3 + 50, 3}, {37, tune.AwaitedBytes/4/37 + 1}} {
		m := numbered(shape[0], shape[1])
		if !slices.Equal(dense.CloneContext(t.Context(), m).Data, m.Data) {
			t.Errorf("%v: the clone differs", shape)
		}
		transposed := dense.TransposedContext(t.Context(), m)
		for p, v := range m.Data {
			if transposed.At(p%m.Cols, p/m.Cols) != v {
				t.Fatalf("%v: element %d of the transpose differs", shape, p)
			}
		}
		dense.ZeroContext(t.Context(), m)
		if slices.ContainsFunc(m.Data, func(v float32) bool { return v != 0 }) {
			t.Errorf("%v: an element was not cleared", shape)
		}
	}
}

func TestCopyStopsAfterOneSlab(t *testing.T) {
	parallel.SetThreads(1)
	defer parallel.SetThreads(0)
	src := numbered(2*dense.SlabElements/8, 8)
	dst := dense.New[float32](src.Rows, src.Cols)
	err := func() (err error) {
		defer abort.Recover(&err)
		dense.CopyContext(testutil.NewCountdown(t.Context(), 1), dst, src)
		return nil
	}()
	testutil.ErrorIs(t, err, context.Canceled)
	if copied, want := slices.Index(dst.Data, 0), 8*dense.SlabRows(8, 1); copied != want {
		t.Errorf("%d elements were copied, want %d", copied, want)
	}
}
