package testutil

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
)

// EachBackend calls run in a subtest for each back end that the processor has,
// with that back end active. It fails if one is missing that the
// comma-separated variable RANDLA_REQUIRE_BACKENDS names. The back end belongs
// to the whole program, so the test must not be parallel.
func EachBackend(t *testing.T, run func(t *testing.T)) {
	t.Helper()
	names := kernel.Names()
	for required := range strings.SplitSeq(os.Getenv("RANDLA_REQUIRE_BACKENDS"), ",") {
		if required = strings.TrimSpace(required); required != "" && !slices.Contains(names, required) {
			t.Errorf("RANDLA_REQUIRE_BACKENDS names %q, but only %v can run", required, names)
		}
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			before := kernel.Active().Name
			useBackend(t, name)
			defer useBackend(t, before)
			run(t)
		})
	}
}

func useBackend(t *testing.T, name string) {
	t.Helper()
	if err := kernel.Use(name); err != nil {
		t.Fatal(err)
	}
}

// EachThreadCount calls run in a subtest with 1, 2 and 8 threads, and leaves
// the default count in force. The test must not be parallel.
func EachThreadCount(t *testing.T, run func(t *testing.T)) {
	t.Helper()
	defer parallel.SetThreads(0)
	for _, threads := range []int{1, 2, 8} {
		parallel.SetThreads(threads)
		t.Run(fmt.Sprintf("threads=%d", threads), run)
	}
}
