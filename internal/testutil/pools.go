package testutil

import "testing"

// NeedsPools skips a test under the race detector, which makes sync.Pool drop items at random.
func NeedsPools(t *testing.T) {
	t.Helper()
	if raceDetector {
		t.Skip("needs pools that keep what they are given")
	}
}
