package regress

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchunit"
)

// The units that go test writes, in benchunit's tidy form.
const timeUnit, allocsUnit, bytesUnit, speedUnit = "sec/op", "allocs/op", "B/op", "B/s"

// A Direction says which values of a unit are better.
type Direction string

// The directions. A unit with none is undirected.
const (
	Lower   Direction = "lower"
	Higher  Direction = "higher"
	Ignored Direction = "ignore"
)

// A Limit is the threshold of the benchmarks that match a pattern.
type Limit struct {
	Pattern   *regexp.Regexp
	Threshold float64
}

// Rules say what fails.
type Rules struct {
	Threshold float64 // the change for the worse that fails, as a fraction
	Limits    []Limit // of which the last that matches replaces Threshold
	Exclude   []*regexp.Regexp
	// Units overrides the directions that the results give.
	Units map[string]Direction
	// FailVanished makes a benchmark fail if only the old side has it.
	FailVanished bool
	// FailUndirected makes a change fail if its unit has no known direction.
	FailUndirected bool
}

// processorSuffix is what go test adds to a name on several processors.
var processorSuffix = regexp.MustCompile(`-\d+$`)

// matches tries each form in which a user may have seen the name. A match that lies wholly within the
// word Benchmark or the package's path does not count, because it would select every benchmark.
func (b id) matches(pattern *regexp.Regexp) bool {
	reaches := func(text string, end int) bool {
		match := pattern.FindStringIndex(text)
		return match != nil && match[1] >= end
	}
	return slices.ContainsFunc([]string{b.name, processorSuffix.ReplaceAllString(b.name, "")}, func(name string) bool {
		return pattern.MatchString(name) || reaches("Benchmark"+name, len("Benchmark")+1) || reaches(b.pkg+"."+name, len(b.pkg)+1)
	})
}

func (r Rules) excludes(b id) bool {
	return slices.ContainsFunc(r.Exclude, b.matches) || slices.ContainsFunc(r.Exclude, b.function().matches)
}

func (r Rules) thresholdOf(b id) float64 {
	for _, limit := range slices.Backward(r.Limits) {
		if b.matches(limit.Pattern) {
			return limit.Threshold
		}
	}
	return r.Threshold
}

// unused returns a warning for each pattern that matches none of the benchmarks.
func (r Rules) unused(benchmarks []id) (warnings []string) {
	patterns := slices.Clone(r.Exclude)
	for _, limit := range r.Limits {
		patterns = append(patterns, limit.Pattern)
	}
	for _, pattern := range patterns {
		if !slices.ContainsFunc(benchmarks, func(b id) bool { return b.matches(pattern) || b.function().matches(pattern) }) {
			warnings = append(warnings, fmt.Sprintf("the pattern %q matches no benchmark", pattern))
		}
	}
	return warnings
}

// A judge applies the rules, with what the results say of their units.
type judge struct {
	Rules
	metadata []benchfmt.UnitMetadataMap // the newer side first
}

// A criterion decides on one unit of one benchmark.
type criterion struct {
	unit      string
	better    Direction // or empty
	threshold float64
	exact     bool // whether the unit has no noise
}

// costUnit matches the units that measure a cost by their name alone.
var costUnit = regexp.MustCompile(`/op$|(^|-)(sec|B|bytes|allocs)($|/)`)

func (j judge) criterion(b id, unit string) criterion {
	c := criterion{unit: unit, threshold: j.thresholdOf(b)}
	for name, direction := range j.Units {
		if _, tidy := benchunit.Tidy(1, name); tidy == unit {
			c.better = direction
		}
	}
	for _, m := range j.metadata {
		if line := m.Get(unit, "better"); line != nil && (line.Value == string(Lower) || line.Value == string(Higher)) {
			c.better = cmp.Or(c.better, Direction(line.Value))
		}
		if line := m.Get(unit, "assume"); line != nil && line.Value == "exact" {
			c.exact = true
		}
	}
	switch {
	case c.better != "":
	case unit == speedUnit: // It repeats the time.
		c.better = Ignored
	case strings.HasSuffix(unit, "/s") || strings.HasSuffix(unit, "/sec"):
		c.better = Higher
	case costUnit.MatchString(unit):
		c.better = Lower
	}
	if unit == allocsUnit {
		c.threshold = 0
	}
	return c
}

// exceeds reports whether a is above b by more than the threshold.
func (c criterion) exceeds(a, b float64) bool {
	// A benchmark's setup adds a few bytes to each call, and more in a short run.
	const strayBytes = 8
	return a-b > c.threshold*math.Abs(b) && (c.unit != bytesUnit || a-b > strayBytes)
}

// verdict returns that on a change which is known not to be noise.
func (c criterion) verdict(was, now float64) Verdict {
	rose, fell := c.exceeds(now, was), c.exceeds(was, now)
	switch {
	case !rose && !fell:
		return Same
	case c.better == "":
		return Changed
	case rose == (c.better == Lower):
		return Worse
	}
	return Better
}

func (r Rules) fails(v Verdict) bool { return v == Worse || v == Changed && r.FailUndirected }
