// Package prismtest guards the tests that start Beam's Prism runner.
package prismtest

import (
	"net"
	"testing"
)

// RequireIsolation skips the test unless loopback is the only interface. Prism
// listens on all of them, and runs any job that it is sent.
func RequireIsolation(t *testing.T) {
	t.Helper()
	interfaces, err := net.Interfaces()
	if err != nil {
		t.Skipf("Prism listens on every interface, and they cannot be listed: %v", err)
	}
	for _, i := range interfaces {
		if i.Flags&net.FlagLoopback == 0 {
			t.Skipf("Prism would listen on %s: run .ci/beam, which gives the tests a network with only loopback", i.Name)
		}
	}
}
