//go:build !unix

package guard

// Slack is the room for canaries at each end of a region.
const Slack = 256

// Map returns at least size bytes, which only canaries protect, and a function that frees them.
func Map(size int) (region []byte, free func() error, err error) {
	return make([]byte, (size+63)&^63), func() error { return nil }, nil
}
