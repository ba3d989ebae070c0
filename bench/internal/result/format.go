package result

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/perf/benchfmt"
)

// prose matches a line whose first word only begins like a benchmark's name, as in
// "Benchmarking with 10 keys". In a name, no lower-case letter follows "Benchmark".
var prose = regexp.MustCompile(`^Benchmark\p{Ll}`)

// go test prints a name, padded and ended by a tab, before it runs the benchmark. So whatever
// that prints comes between the name and the figures.
var (
	nameFirst   = regexp.MustCompile(`^(Benchmark\S*) *\t(.*)`)
	figuresLast = regexp.MustCompile(`(?:^| )( *\d+\t *[\d.]+ ns/op.*)`)
	numberFirst = regexp.MustCompile(`^ *\d+\t`)
)

// NewReader reads text in Go's benchmark format, and passes over what the benchmarks
// themselves printed. Lines keep their numbers.
func NewReader(text []byte, source string) *benchfmt.Reader {
	lines := strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n")
	name, named := "", 0 // that still lacks its figures, and its line
	for i, line := range lines {
		if prose.MatchString(line) {
			lines[i] = ""
		} else if m := nameFirst.FindStringSubmatch(line); m != nil && numberFirst.MatchString(m[2]) {
			name = ""
		} else if m != nil {
			name, named = m[1], i
		}
		if m := figuresLast.FindStringSubmatch(line); m != nil && name != "" {
			lines[named] = ""
			lines[i], name = name+"\t"+m[1], ""
		}
	}
	return benchfmt.NewReader(strings.NewReader(strings.Join(lines, "\n")), source)
}

// The keys that tell processors apart where a virtual machine gives them all one name.
const (
	Family   = "cpu-family"
	Model    = "cpu-model"
	Features = "cpu-features"
)

// Processor returns the lines for those keys, less any that this processor does not tell.
func Processor() string {
	var lines, features []string
	if cpuid.CPU.Family > 0 {
		lines = append(lines, fmt.Sprintf("%s: %d\n%s: %d\n", Family, cpuid.CPU.Family, Model, cpuid.CPU.Model))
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
		lines = append(lines, fmt.Sprintf("%s: %s\n", Features, strings.Join(features, " ")))
	}
	return strings.Join(lines, "")
}
