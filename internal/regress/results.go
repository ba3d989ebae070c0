// Package regress finds benchmarks that became slower, or worse in another unit, either in two files of
// results or by running two versions of a Go module in turns. It knows nothing about randla.
package regress

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchunit"

	"github.com/randla-go/randla/internal/regress/benchtext"
)

// An id names a benchmark.
type id struct{ pkg, name string }

// samples are the measurements of one benchmark by unit, which is in benchunit's tidy form.
type samples map[string][]float64

// Results are the benchmarks of one file in Go's benchmark format.
type Results struct {
	source  string
	machine map[string]string
	order   []id
	samples map[id]samples
	units   benchfmt.UnitMetadataMap
}

// machineKeys are the settings that two timings must share to be comparable, if both record them.
var machineKeys = []string{"goos", "goarch", "cpu", benchtext.Family, benchtext.Model, benchtext.Features, "threads"}

// failureLine matches what go test prints when a run goes wrong.
var failureLine = regexp.MustCompile(`(?m)^(FAIL\b|\s*--- FAIL|panic: ).*`)

// Read reads a file of results. It refuses one that has none, has a malformed
// one, mixes machines, or records a run that failed.
func Read(path string) (*Results, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if err := benchtext.CheckWhole(text, path); err != nil {
		return nil, err
	}
	r, err := parse(path, text)
	if err == nil && len(r.order) == 0 {
		return nil, fmt.Errorf("%s has no benchmark results: want lines such as \"BenchmarkName 100 12.5 ns/op\", in UTF-8 and not in JSON", path)
	}
	return r, err
}

func newResults(source string) *Results {
	return &Results{source: source, machine: map[string]string{}, samples: map[id]samples{}, units: benchfmt.UnitMetadataMap{}}
}

func parse(source string, text []byte) (*Results, error) {
	if line := failureLine.Find(text); line != nil {
		return nil, fmt.Errorf("%s records a run that failed: %q", source, bytes.TrimSpace(line))
	}
	r := newResults(source)
	reader := benchtext.NewReader(text, source)
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			return nil, fmt.Errorf("malformed result at %w", record)
		case *benchfmt.Result:
			if err := r.record(record); err != nil {
				_, line := record.Pos()
				return nil, fmt.Errorf("%s:%d: %w", source, line, err)
			}
		}
	}
	maps.Copy(r.units, reader.Units())
	return r, reader.Err()
}

func (r *Results) record(line *benchfmt.Result) error {
	for _, key := range machineKeys {
		value := strings.TrimSpace(line.GetConfig(key))
		if key == "cpu" && value == benchtext.UnknownProcessor { // A later release may know its name.
			value = ""
		}
		if before := r.machine[key]; before != "" && before != value {
			return fmt.Errorf("the file mixes machines: %s was %q and is now %q", key, before, value)
		}
		r.machine[key] = value
	}
	s := samples{}
	for _, v := range line.Values {
		value, unit := benchunit.Tidy(v.Value, v.Unit) // The reader leaves a zero in its own unit.
		isFinite := !math.IsNaN(value) && !math.IsInf(value, 0)
		switch {
		case unit == timeUnit && !(value > 0 && isFinite), (unit == allocsUnit || unit == bytesUnit) && !(value >= 0 && isFinite):
			return fmt.Errorf("%s cannot have measured %v %s", benchtext.Printable(line.Name.String()), v.Value, v.Unit)
		case isFinite: // A custom metric may be 0/0 in a short run.
			s[unit] = []float64{value}
		}
	}
	r.add(id{line.GetConfig("pkg"), line.Name.String()}, s)
	return nil
}

func (r *Results) add(b id, more samples) {
	if r.lacks(b) {
		r.order, r.samples[b] = append(r.order, b), samples{}
	}
	for unit, values := range more {
		r.samples[b][unit] = append(r.samples[b][unit], values...)
	}
}

func (r *Results) lacks(b id) bool { return r.samples[b] == nil }

// text returns r in Go's benchmark format.
func (r *Results) text() string {
	var lines []string
	for _, m := range r.units {
		lines = append(lines, fmt.Sprintf("Unit %s %s=%s", m.Unit, m.Key, m.Value))
	}
	slices.Sort(lines)
	for _, key := range machineKeys {
		if r.machine[key] != "" {
			lines = append(lines, key+": "+r.machine[key])
		}
	}
	for i, b := range r.order {
		if i == 0 || b.pkg != r.order[i-1].pkg {
			lines = append(lines, "pkg: "+b.pkg)
		}
		var figures []string
		for _, unit := range r.samples[b].units() {
			for n, value := range r.samples[b][unit] {
				if n == len(figures) {
					figures = append(figures, "Benchmark"+b.name+"\t1")
				}
				if unit == timeUnit { // Other tools know only this form.
					figures[n] += fmt.Sprintf("\t%.10g ns/op", 1e9*value)
				} else {
					figures[n] += fmt.Sprintf("\t%.10g %s", value, unit)
				}
			}
		}
		lines = append(lines, figures...)
	}
	return strings.Join(lines, "\n") + "\n"
}

// units returns those that s has, with the time first.
func (s samples) units() []string {
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(unit string) bool { return unit == timeUnit })
	if len(others) < len(s) {
		return append([]string{timeUnit}, others...)
	}
	return others
}

// split returns the benchmarks of r that other has, and those that it lacks.
func (r *Results) split(other *Results) (shared, own []id) {
	for _, b := range r.order {
		if other.lacks(b) {
			own = append(own, b)
		} else {
			shared = append(shared, b)
		}
	}
	return shared, own
}
