// Package regress finds benchmarks that became slower or allocate more, either
// in two files of results or by running two versions of a Go module in turns.
package regress

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"

	"golang.org/x/perf/benchfmt"

	"github.com/randla-go/randla/bench/internal/result"
)

// An id names a benchmark.
type id struct{ pkg, name string }

// samples are the measurements of one benchmark, for one call.
type samples struct{ seconds, allocs []float64 }

func (s *samples) add(more samples) {
	s.seconds = append(s.seconds, more.seconds...)
	s.allocs = append(s.allocs, more.allocs...)
}

// Results are the timed benchmarks of one file in Go's benchmark format.
type Results struct {
	source  string
	machine map[string]string
	order   []id
	samples map[id]samples
}

// machineKeys are the settings that two timings must share to be comparable, if both record them.
var machineKeys = []string{"goos", "goarch", "cpu", result.Family, result.Model, result.Features, "threads"}

// failureLine matches what go test prints when a run goes wrong.
var failureLine = regexp.MustCompile(`(?m)^(FAIL\b|\s*--- FAIL|panic: ).*`)

// Read reads a file of results. It refuses one that has none, has a malformed
// one, mixes machines, or records a run that failed.
func Read(path string) (*Results, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	r, err := parse(path, text)
	if err == nil && len(r.order) == 0 {
		return nil, fmt.Errorf("%s has no benchmark results: want lines such as \"BenchmarkName 100 12.5 ns/op\"", path)
	}
	return r, err
}

func newResults(source string) *Results {
	return &Results{source: source, machine: map[string]string{}, samples: map[id]samples{}}
}

func parse(source string, text []byte) (*Results, error) {
	if line := failureLine.Find(text); line != nil {
		return nil, fmt.Errorf("%s records a run that failed: %q", source, bytes.TrimSpace(line))
	}
	r := newResults(source)
	reader := result.NewReader(text, source)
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
	return r, reader.Err()
}

func (r *Results) record(line *benchfmt.Result) error {
	for _, key := range machineKeys {
		value := strings.TrimSpace(line.GetConfig(key))
		if before := r.machine[key]; before != "" && before != value {
			return fmt.Errorf("the file mixes machines: %s was %q and is now %q", key, before, value)
		}
		r.machine[key] = value
	}
	var s samples
	for _, v := range line.Values {
		valid := true
		switch v.Unit {
		case "sec/op", "ns/op": // The reader converts to seconds, unless the time is zero.
			s.seconds, valid = []float64{v.Value}, v.Value > 0 && !math.IsInf(v.Value, 0)
		case "allocs/op":
			s.allocs, valid = []float64{v.Value}, v.Value >= 0 && !math.IsInf(v.Value, 0)
		}
		if !valid {
			return fmt.Errorf("%s cannot have measured %v %s", line.Name, v.Value, v.Unit)
		}
	}
	if s.seconds != nil {
		r.add(id{line.GetConfig("pkg"), line.Name.String()}, s)
	}
	return nil
}

func (r *Results) add(b id, more samples) {
	s, known := r.samples[b]
	if !known {
		r.order = append(r.order, b)
	}
	s.add(more)
	r.samples[b] = s
}

func (r *Results) lacks(b id) bool { return r.samples[b].seconds == nil }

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
