//go:build !unix

package kernel

import "testing"

// slack is the room for canaries at each end of a region.
const slack = margin

// newRegion returns at least size bytes, which only canaries protect.
func newRegion(_ *testing.T, size int) []byte { return make([]byte, (size+63)&^63) }
