package testutil

import (
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// childVariable holds the name of the test for which a process was started.
const childVariable = "RANDLA_TEST_CHILD"

// IsChild reports whether [InChild] started this process.
func IsChild() bool { return os.Getenv(childVariable) != "" }

// InChild runs the current test or subtest again in a process of its own, for a test whose
// failure would be fatal, or that measures the whole process. It returns true in the child,
// where the test should go on. In the parent it reports the child's outcome and returns false.
// env has further variables for the child, as NAME=VALUE.
//
// It skips the test with -short, since an emulated program cannot start itself.
func InChild(t *testing.T, env ...string) bool {
	t.Helper()
	if os.Getenv(childVariable) == t.Name() {
		return true
	}
	if testing.Short() || runtime.GOARCH == "wasm" {
		t.Skip("starts a process")
	}
	program, err := os.Executable()
	if err != nil {
		t.Skip(err)
	}
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	child := exec.CommandContext(t.Context(), program, "-test.v", "-test.run="+pattern)
	// With cgo, glibc would reserve 64 MiB of address space for each new thread.
	child.Env = append(os.Environ(), childVariable+"="+t.Name(), "MALLOC_ARENA_MAX=1")
	child.Env = append(child.Env, env...)
	output, err := child.CombinedOutput()
	switch text := string(output); {
	case err != nil:
		t.Errorf("the child process failed: %v\n%s", err, text)
	case strings.Contains(text, "--- SKIP: "+t.Name()+" "):
		t.Skipf("skipped in the child process:\n%s", text)
	case !strings.Contains(text, "--- PASS: "+t.Name()+" "):
		t.Errorf("the child process did not run the test:\n%s", text)
	default:
		t.Logf("in the child process:\n%s", text)
	}
	return false
}
