//go:build !purego && !noasm

package kernel

import (
	"slices"
	"testing"

	"github.com/klauspost/cpuid/v2"
)

// The tests of asm check that the lists cover the instructions.
func TestDispatchNeedsEveryFeature(t *testing.T) {
	actual := cpuid.CPU
	defer func() { cpuid.CPU = actual }()
	for backend, features := range map[*Backend][]cpuid.FeatureID{&avx512: avx512Features, &avx2: avx2Features} {
		for _, feature := range features {
			cpuid.CPU.Enable(features...)
			if !slices.Contains(vectorBackends(), backend) && signalsKeepMasks() {
				t.Errorf("%s is not offered with all of its features", backend.Name)
			}
			cpuid.CPU.Disable(feature)
			if slices.Contains(vectorBackends(), backend) {
				t.Errorf("%s is offered without %v", backend.Name, feature)
			}
		}
	}
}
