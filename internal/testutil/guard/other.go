//go:build !unix

package guard

import "testing"

// Slack is the room for canaries at each end of a region.
const Slack = 256

// Region returns at least size bytes, which only canaries protect.
func Region(_ *testing.T, size int) []byte { return make([]byte, (size+63)&^63) }
