package testutil

import (
	"os"
	"testing"
)

// Thorough reports whether RANDLA_THOROUGH is set, as it is in CI.
func Thorough() bool { return os.Getenv("RANDLA_THOROUGH") != "" }

// Slow skips a test that takes seconds, unless the run is [Thorough].
func Slow(t interface {
	Skipf(format string, args ...any)
}) {
	if !Thorough() {
		t.Skipf("slow: set RANDLA_THOROUGH=1 to run it")
	}
}

// Brief reports whether a test should take only its smaller cases.
func Brief() bool { return testing.Short() || !Thorough() }
