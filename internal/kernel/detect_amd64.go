//go:build !purego && !noasm

package kernel

import "github.com/klauspost/cpuid/v2"

// vectorBackends relies on cpuid to report an extension only when the
// operating system saves its registers.
func vectorBackends() []*Backend {
	var found []*Backend
	if cpuid.CPU.Supports(avx512Features...) && signalsKeepMasks() {
		found = append(found, &avx512)
	}
	if cpuid.CPU.Supports(avx2Features...) {
		found = append(found, &avx2)
	}
	return found
}
