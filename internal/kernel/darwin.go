package kernel

import "fmt"

// darwinKeepsMasks reports whether a Darwin release restores the AVX-512 mask
// registers after a signal. Those before 21.3, which is macOS 12.2, do not, and
// Go's scheduler sends signals all the time.
func darwinKeepsMasks(release string) bool {
	var major, minor int
	if _, err := fmt.Sscanf(release, "%d.%d", &major, &minor); err != nil {
		return false
	}
	return major > 21 || major == 21 && minor >= 3
}
