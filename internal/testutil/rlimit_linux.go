package testutil

import (
	"fmt"
	"os"
	"syscall"
	"testing"
)

// LeaveAddressSpace sets RLIMIT_AS so that the process can map only so many more bytes,
// until the test ends. Exceeding the limit is fatal, so call it after [InChild]. It skips the
// test on other systems than Linux, and under the race detector.
func LeaveAddressSpace(t *testing.T, bytes int64) {
	t.Helper()
	if raceDetector {
		t.Skip("the race detector maps memory of its own")
	}
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		t.Skip(err)
	}
	var pages int64
	_, err = fmt.Sscan(string(statm), &pages)
	NoError(t, err)
	var before syscall.Rlimit
	NoError(t, syscall.Getrlimit(syscall.RLIMIT_AS, &before))
	limit := syscall.Rlimit{Cur: uint64(pages*int64(os.Getpagesize()) + bytes), Max: before.Max}
	if err := syscall.Setrlimit(syscall.RLIMIT_AS, &limit); err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { NoError(t, syscall.Setrlimit(syscall.RLIMIT_AS, &before)) })
}
