package regress

import (
	"fmt"
	"slices"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchmath"
)

// alpha is the significance level of Compare.
const alpha = 0.05

// Compare finds the benchmarks whose median in some unit has changed by more than the rules allow,
// where the Mann-Whitney U test finds the difference significant. It returns an error if the results
// are from different machines, share no benchmark, or have too few samples of one.
func Compare(before, after *Results, rules Rules) (*Report, error) {
	j := newJudge(rules, before, after)
	report, shared, err := j.match(before, after)
	if err != nil {
		return nil, err
	}
	if len(shared) == 0 {
		return nil, nothingShared(before, after)
	}
	report.Warnings = rules.unused(slices.Concat(before.order, after.order))
	for _, b := range shared {
		f := j.newFinding(b, before.samples[b], after.samples[b])
		for _, c := range j.criteria(b, before.samples[b], after.samples[b]) {
			was, now := before.samples[b][c.unit], after.samples[b][c.unit]
			change := Change{Unit: c.unit, Old: median(was), New: median(now), Verdict: Same, Evidence: "exact"}
			isReal := c.exact
			switch m, n := len(was), len(now); {
			case c.exact:
			case canBeSignificant(m, n):
				test := uTest(was, now)
				isReal, change.Evidence = test.P < alpha, test.String()
			case c.unit == timeUnit:
				return nil, fmt.Errorf("too few samples of %q for any difference to be significant: %d in %s and %d in %s; "+
					"each side needs 4, and -count 10 is better", b.name, m, before.source, n, after.source)
			default:
				if change.Evidence = "too few samples"; j.fails(c.verdict(change.Old, change.New)) {
					report.Warnings = append(report.Warnings, fmt.Sprintf("%s has too few samples to judge its change in %s", b.name, c.unit))
				}
			}
			if isReal {
				change.Verdict = c.verdict(change.Old, change.New)
			}
			f.add(change, rules)
		}
		report.Benchmarks = append(report.Benchmarks, f)
	}
	return report, nil
}

func newJudge(rules Rules, before, after *Results) judge {
	return judge{rules, []benchfmt.UnitMetadataMap{after.units, before.units}}
}

// criteria returns those of the units that both sides have.
func (j judge) criteria(b id, was, now samples) (all []criterion) {
	for _, unit := range was.units() {
		if c := j.criterion(b, unit); now[unit] != nil && c.better != Ignored {
			all = append(all, c)
		}
	}
	return all
}

// match starts a report, and returns the benchmarks that both sides have.
func (j judge) match(before, after *Results) (*Report, []id, error) {
	for _, key := range machineKeys {
		if was, now := before.machine[key], after.machine[key]; was != "" && now != "" && was != now {
			return nil, nil, fmt.Errorf("not comparable: %s is %q in %s and %q in %s", key, was, before.source, now, after.source)
		}
	}
	shared, vanished := before.split(after)
	_, added := after.split(before)
	report := &Report{Base: before.source, Threshold: 100 * j.Threshold, failsVanished: j.FailVanished}
	report.Vanished, report.Added = namesOf(slices.DeleteFunc(vanished, j.excludes)), namesOf(slices.DeleteFunc(added, j.excludes))
	return report, slices.DeleteFunc(shared, j.excludes), nil
}

func nothingShared(before, after *Results) error {
	if shared, _ := before.split(after); len(shared) > 0 {
		return fmt.Errorf("all %d benchmarks are excluded", len(shared))
	}
	was, now := before.order[0], after.order[0]
	return fmt.Errorf("not comparable: no benchmark in common; %s starts with %q (package %q) and %s with %q (package %q)",
		before.source, was.name, was.pkg, after.source, now.name, now.pkg)
}

// canBeSignificant reports whether the U test rejects samples of m and n values
// that do not overlap at all. Two of their equally likely orders are like that.
func canBeSignificant(m, n int) bool {
	orders := 1.0
	for i := 1; i <= min(m, n, 4); i++ {
		orders *= float64(max(m, n)+i) / float64(i)
	}
	return 2/orders < alpha*(1-1e-9)
}

func sample(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds)
}

func uTest(x, y []float64) benchmath.Comparison {
	return benchmath.AssumeNothing.Compare(sample(x), sample(y))
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[(len(sorted)-1)/2]/2 + sorted[len(sorted)/2]/2
}
