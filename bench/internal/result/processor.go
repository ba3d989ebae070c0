package result

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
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

// ProcessorName returns the name of this processor. An Arm processor has only numbers, which Linux shows.
func ProcessorName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Other systems have none.
	return cmp.Or(cpuid.CPU.BrandName, armName(string(info)), benchtext.UnknownProcessor)
}

var armNumbers = regexp.MustCompile(`(?s)CPU implementer\s*: (0x\w+).*?CPU part\s*: (0x\w+)`)

// armNames has the common cores, by their implementer and their part number.
var armNames = map[string]string{
	"0x41 0xd03": "Arm Cortex-A53", "0x41 0xd05": "Arm Cortex-A55", "0x41 0xd07": "Arm Cortex-A57", "0x41 0xd08": "Arm Cortex-A72",
	"0x41 0xd0b": "Arm Cortex-A76", "0x41 0xd41": "Arm Cortex-A78",
	"0x41 0xd0c": "Arm Neoverse N1", "0x41 0xd49": "Arm Neoverse N2", "0x41 0xd8e": "Arm Neoverse N3",
	"0x41 0xd40": "Arm Neoverse V1", "0x41 0xd4f": "Arm Neoverse V2", "0x41 0xd84": "Arm Neoverse V3",
	"0x46 0x001": "Fujitsu A64FX", "0x48 0xd01": "HiSilicon Kunpeng 920", "0x6d 0xd49": "Azure Cobalt 100",
	"0xc0 0xac3": "AmpereOne", "0xc0 0xac4": "AmpereOne A",
}

// armName names each kind of core in the text of /proc/cpuinfo.
func armName(info string) string {
	var names []string
	for _, m := range armNumbers.FindAllStringSubmatch(info, -1) {
		name := cmp.Or(armNames[m[1]+" "+m[2]], fmt.Sprintf("Arm core %s of implementer %s", m[2], m[1]))
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return strings.Join(names, " and ")
}
