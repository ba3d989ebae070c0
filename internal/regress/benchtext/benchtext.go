// Package benchtext reads the text that Go's benchmarks print.
package benchtext

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/perf/benchfmt"
)

// prose matches a line whose first word only begins like a benchmark's name, as in
// "Benchmarking with 10 keys". In a name, no lower-case letter follows "Benchmark".
var prose = regexp.MustCompile(`^Benchmark\p{Ll}`)

// go test prints a name, padded and ended by a tab, before it runs the benchmark. So whatever
// that prints comes between the name and the figures. Its first run can also leave text before the name.
// An indented line is a log message.
var (
	nameFirst   = regexp.MustCompile(`^(?:\S.*?)??(Benchmark(?:[^\p{Ll}\s]\S*)?) *\t(.*)`)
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
		}
		if m := nameFirst.FindStringSubmatch(line); m != nil && numberFirst.MatchString(m[2]) {
			lines[i], name = m[1]+"\t"+m[2], ""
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

// A run of randla's suite writes these two comments around its results, with its version after the first.
// They are not keys, because benchstat would not compare files whose keys differ.
const (
	RunBegins = "# a run begins, of randla "
	RunEnds   = "# the run ends"
)

// CheckWhole returns an error if a run has begun in text, and has not ended.
func CheckWhole(text []byte, source string) error {
	if bytes.Count(text, []byte(RunBegins)) > bytes.Count(text, []byte(RunEnds)) {
		return fmt.Errorf("%s: a run was interrupted, or stopped at an error, so its results are not complete", source)
	}
	return nil
}

// UnknownProcessor is the value of the key cpu for one that has no name.
const UnknownProcessor = "unknown"

// Printable replaces what would steer a terminal or break XML.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
