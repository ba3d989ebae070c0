//go:build !linux

package testutil

import "testing"

// LeaveAddressSpace skips the test: it needs Linux.
func LeaveAddressSpace(t *testing.T, _ int64) {
	t.Helper()
	t.Skip("needs RLIMIT_AS on Linux")
}
