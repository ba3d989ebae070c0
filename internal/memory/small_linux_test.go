package memory_test

import (
	"runtime"
	"testing"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/testutil"
)

// Each result is too small to be checked on its own, but a program that keeps them all must be
// refused before the runtime runs out.
func TestSmallResultsAreRefusedWhenMemoryIsNearlyFull(t *testing.T) {
	if !testutil.InChild(t) {
		return
	}
	const size = 4 << 20
	testutil.LeaveAddressSpace(t, 300<<20)
	var kept [][]byte
	var err error
	for err == nil {
		if err = memory.Check("a result", size); err == nil {
			kept = append(kept, memory.Make[byte](size))
		}
	}
	testutil.ErrorIs(t, err, errs.ErrMemory, "RLIMIT_AS")
	if len(kept) < 20 {
		t.Errorf("only %d results were granted", len(kept))
	}
	runtime.KeepAlive(kept)
	runtime.GC()
	testutil.NoError(t, memory.Check("a result", size))
}
