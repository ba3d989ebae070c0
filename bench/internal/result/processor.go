package result

import (
	"fmt"
	"strings"

	"github.com/klauspost/cpuid/v2"

	"github.com/randla-go/randla/internal/regress/benchtext"
)

// Processor returns the lines for the keys that tell processors apart, less any that this processor does not tell.
func Processor() string {
	var lines, features []string
	if cpuid.CPU.Family > 0 {
		lines = append(lines, fmt.Sprintf("%s: %d\n%s: %d\n", benchtext.Family, cpuid.CPU.Family, benchtext.Model, cpuid.CPU.Model))
	}
	// A longer list would make this machine differ from its own stored baselines.
	for _, id := range []cpuid.FeatureID{
		cpuid.AVX, cpuid.AVX2, cpuid.FMA3, cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL, cpuid.ASIMD, cpuid.SVE,
	} {
		if cpuid.CPU.Has(id) {
			features = append(features, strings.ToLower(id.String()))
		}
	}
	if features != nil {
		lines = append(lines, fmt.Sprintf("%s: %s\n", benchtext.Features, strings.Join(features, " ")))
	}
	return strings.Join(lines, "")
}
