package regress

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrRegression means that a comparison was made, and that some benchmark failed it.
var ErrRegression = errors.New("regression")

// A Verdict is the outcome for one unit of one benchmark.
type Verdict string

// The verdicts. Changed is for a unit without a direction.
const (
	Same    Verdict = "same"
	Worse   Verdict = "worse"
	Better  Verdict = "better"
	Changed Verdict = "changed"
)

// A Name identifies a benchmark in a report.
type Name struct {
	Package string `json:"package"`
	Name    string `json:"name"`
}

func namesOf(benchmarks []id) []Name {
	names := make([]Name, len(benchmarks))
	for i, b := range benchmarks {
		names[i] = Name{b.pkg, b.name}
	}
	return names
}

func (n Name) id() id { return id{n.Package, n.Name} }

// A Change is the two values of a benchmark in one unit.
type Change struct {
	Unit string  `json:"unit"`
	Old  float64 `json:"old"`
	New  float64 `json:"new"`
	// Percent is nil if Old is zero and New is not.
	Percent  *float64 `json:"change_percent"`
	Verdict  Verdict  `json:"verdict"`
	Evidence string   `json:"evidence"`
}

// A Finding is the outcome for a benchmark that both sides have.
type Finding struct {
	Name
	Threshold float64  `json:"threshold_percent"`
	Failed    bool     `json:"failed"`
	Changes   []Change `json:"units"`
	// Dropped lists the units that only the old side has.
	Dropped []string `json:"dropped_units,omitempty"`
	// Functions are those whose time grew most, if the benchmark was profiled.
	Functions []Function `json:"functions,omitempty"`
}

func (j judge) newFinding(b id, was, now samples) Finding {
	f := Finding{Name: Name{b.pkg, b.name}, Threshold: 100 * j.thresholdOf(b), Changes: []Change{}}
	f.Dropped = slices.DeleteFunc(was.units(), func(unit string) bool { return now[unit] != nil || j.criterion(b, unit).better == Ignored })
	return f
}

func (f *Finding) add(c Change, rules Rules) {
	percent := 100 * ((c.New - c.Old) / math.Abs(c.Old))
	if c.New == c.Old {
		percent = 0
	}
	if !math.IsInf(percent, 0) {
		c.Percent = &percent
	}
	f.Changes, f.Failed = append(f.Changes, c), f.Failed || rules.fails(c.Verdict)
}

// time returns the change of the time, if the benchmark has one.
func (f Finding) time() (Change, bool) {
	if i := slices.IndexFunc(f.Changes, func(c Change) bool { return c.Unit == timeUnit }); i >= 0 {
		return f.Changes[i], true
	}
	return Change{}, false
}

// A Report is the outcome of a comparison.
type Report struct {
	Base       string    `json:"base"`
	Threshold  float64   `json:"threshold_percent"`
	Benchmarks []Finding `json:"benchmarks"`
	Vanished   []Name    `json:"vanished"`
	Added      []Name    `json:"added"`
	// Repaired are the benchmarks that run now, and fail in the base.
	Repaired []Name   `json:"repaired,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Older is the comparison with an older base, or nil.
	Older *Report `json:"older,omitempty"`

	failsVanished bool
}

// failure describes what has failed against this base, or returns nothing.
func (r *Report) failure() string {
	failed := len(slices.DeleteFunc(slices.Clone(r.Benchmarks), func(f Finding) bool { return !f.Failed }))
	switch {
	case failed > 0:
		return fmt.Sprintf("%d of %d benchmarks are worse than in %s", failed, len(r.Benchmarks), r.Base)
	case r.failsVanished && len(r.Vanished) > 0:
		return fmt.Sprintf("%d of the benchmarks in %s have vanished", len(r.Vanished), r.Base)
	}
	return ""
}

// Err returns an error that matches ErrRegression if any benchmark has failed.
func (r *Report) Err() error {
	for ; r != nil; r = r.Older {
		if failure := r.failure(); failure != "" {
			return fmt.Errorf("%w: %s", ErrRegression, failure)
		}
	}
	return nil
}
