package memory_test

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/testutil"
)

func setWorkspaceLimit(t *testing.T, bytes int64) {
	before := memory.SetWorkspaceLimit(bytes)
	t.Cleanup(func() { memory.SetWorkspaceLimit(before) })
}

func TestSmallArraysAreNeverRefused(t *testing.T) {
	setWorkspaceLimit(t, 1)
	for name, allocate := range map[string]func(n int){
		"Make":        func(n int) { memory.Make[float64](n) },
		"Repeat":      func(n int) { memory.Repeat(1.0, n) },
		"dense.New":   func(n int) { dense.New[float64](1, n) },
		"scratch.Get": func(n int) { scratch.Get[float64](n) },
	} {
		t.Run(name, func(t *testing.T) {
			testutil.NoError(t, memory.Try(func() { allocate(memory.Small / 8) }))
			testutil.ErrorIs(t, memory.Try(func() { allocate(memory.Small/8 + 1) }), errs.ErrMemory, "16 MiB", "the limit that was set")
		})
	}
}

func TestDataIsNotWorkspace(t *testing.T) {
	setWorkspaceLimit(t, 1)
	testutil.NoError(t, memory.Try(func() { memory.MakeData[byte](memory.Small + 1) }))
	testutil.NoError(t, memory.Try(func() { memory.Reserve[byte](memory.Small + 1) }))
	testutil.NoError(t, memory.CheckData("a file", memory.Small+1))
}

// The pools round sizes up, which must not undo what Check has granted.
func TestScratchTakesWhatCheckGranted(t *testing.T) {
	const n = memory.Small/8 + 1
	setWorkspaceLimit(t, 8*n)
	testutil.NoError(t, memory.CheckValues("a buffer", n))
	testutil.NoError(t, memory.Try(func() {
		b := scratch.Get[float64](n)
		b.Data[n-1] = 1
		b.Release()
	}))
}

func TestSizesThatOverflowAreRefused(t *testing.T) {
	const root = 1 << (bits.UintSize / 2) // Its square wraps to zero.
	for name, allocate := range map[string]func(){
		"the longest array":         func() { memory.Make[float64](math.MaxInt) },
		"the longest buffer":        func() { scratch.Get[float32](math.MaxInt) },
		"a matrix that wraps to 0":  func() { dense.New[float64](root, root) },
		"a matrix that is negative": func() { dense.New[float64](root, root/2) },
		"a buffer that wraps":       func() { scratch.Mat[float64](root+1, root) },
	} {
		t.Run(name, func(t *testing.T) { testutil.ErrorIs(t, memory.Try(allocate), errs.ErrMemory) })
	}
	testutil.ErrorIs(t, memory.Check("an estimate that overflowed", math.Inf(1)), errs.ErrMemory)
	testutil.ErrorIs(t, memory.Check("an estimate that overflowed", math.NaN()), errs.ErrMemory)
}

func TestAppendAndCloneKeepTheElements(t *testing.T) {
	var got, want []int
	for i := range 100 {
		got, want = memory.Append(got, i), append(want, i)
	}
	clone := memory.Clone(got)
	clear(got)
	if !slices.Equal(clone, want) || memory.Clone[int](nil) != nil {
		t.Errorf("got %v", clone)
	}
}
