package regress

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"golang.org/x/perf/benchmath"
)

// A test is a sequential sign test on pairs of values, each taken back to back.
// Its lead is the number of pairs that are worse than the threshold allows, less
// the number that are not. If a pair misleads with probability p, the lead ever
// goes k steps the wrong way with probability (p/(1−p))ᵏ, however wild the outliers.
type test struct {
	criterion
	pairs [][2]float64 // old and new
	lead  int
}

// A trial is the tests of one benchmark, one for each unit.
type trial struct {
	id
	tests []*test
	pairs int
	last  [2]samples
}

// A stage says when a test ends.
type stage struct {
	clear, accuse int     // the leads that decide it
	pairs         int     // the most that it takes
	confidence    float64 // needed that the median pair is worse at all
}

// Every benchmark is screened, and a suspect is tried again on new samples.
var (
	screening    = stage{clear: -6, accuse: 4, pairs: 30, confidence: 0.5}
	confirmation = stage{clear: -10, accuse: 20, pairs: 120, confidence: 0.9999}
)

// A measurer takes one sample of each of the benchmarks, on one side.
type measurer func([]id) (*Results, error)

// A rig measures both sides.
type rig struct {
	sides [2]measurer   // before and after
	alone func(id) bool // whether a benchmark needs a batch of its own
	kept  [2]*Results   // every sample so far
}

// try measures the benchmarks on both sides until the stage has decided on each.
func (s stage) try(benchmarks []id, r rig, j judge) ([]Finding, error) {
	trials := make(map[id]*trial, len(benchmarks))
	for _, b := range benchmarks {
		trials[b] = &trial{id: b}
	}
	for open := slices.Clone(benchmarks); len(open) > 0; {
		for _, batch := range batches(open, r.alone) {
			was, now, err := r.inRandomOrder(batch)
			if err != nil {
				return nil, err
			}
			for _, b := range batch {
				trials[b].add(was.samples[b], now.samples[b], j)
			}
		}
		open = slices.DeleteFunc(open, func(b id) bool { return s.decided(trials[b], j.Rules) })
	}
	findings := make([]Finding, len(benchmarks))
	for i, b := range benchmarks {
		findings[i] = j.newFinding(b, trials[b].last[0], trials[b].last[1])
		for _, t := range trials[b].tests {
			findings[i].add(s.change(t), j.Rules)
		}
	}
	return findings, nil
}

// inRandomOrder lets neither side gain from going first, or fall in step with a
// periodic disturbance.
func (r rig) inRandomOrder(batch []id) (was, now *Results, err error) {
	var results [2]*Results
	for _, i := range rand.Perm(len(r.sides)) {
		if results[i], err = r.sides[i](batch); err != nil {
			return nil, nil, err
		}
		for _, b := range batch {
			if results[i].lacks(b) {
				return nil, nil, fmt.Errorf("%s ran once, but gave no result when it was run again", b.name)
			}
			r.kept[i].add(b, results[i].samples[b])
		}
	}
	return results[0], results[1], nil
}

func (tr *trial) add(was, now samples, j judge) {
	tr.pairs, tr.last = tr.pairs+1, [2]samples{was, now}
	for _, c := range j.criteria(tr.id, was, now) {
		i := slices.IndexFunc(tr.tests, func(t *test) bool { return t.unit == c.unit })
		if i < 0 {
			i, tr.tests = len(tr.tests), append(tr.tests, &test{criterion: c})
		}
		t, pair := tr.tests[i], [2]float64{was[c.unit][0], now[c.unit][0]}
		if t.pairs = append(t.pairs, pair); j.fails(c.verdict(pair[0], pair[1])) {
			t.lead++
		} else {
			t.lead--
		}
	}
}

// decided reports whether every test has ended. One that leads but is not yet sure goes on, because it would pass.
func (s stage) decided(tr *trial, rules Rules) bool {
	isOpen := func(t *test) bool {
		if t.unit == allocsUnit {
			return rules.fails(s.change(t).Verdict) && len(t.pairs) < s.accuse
		}
		return t.lead > s.clear && (t.lead < s.accuse || !rules.fails(s.change(t).Verdict))
	}
	return tr.pairs >= s.pairs || !slices.ContainsFunc(tr.tests, isOpen)
}

// change reports the pair whose ratio is the median, so that its figures agree with each other.
func (s stage) change(t *test) Change {
	if t.unit == allocsUnit {
		return t.allocations()
	}
	// This rises with the ratio, and is also defined for values of zero.
	growth := func(p [2]float64) float64 { return (p[1] - p[0]) / cmp.Or(max(math.Abs(p[0]), math.Abs(p[1])), 1) }
	pairs, growths := slices.Clone(t.pairs), make([]float64, len(t.pairs))
	slices.SortFunc(pairs, func(p, q [2]float64) int { return cmp.Compare(growth(p), growth(q)) })
	for i, p := range pairs {
		growths[i] = growth(p)
	}
	middle := pairs[(len(pairs)-1)/2]
	c := Change{Unit: t.unit, Old: middle[0], New: middle[1], Verdict: t.verdict(middle[0], middle[1])}
	confidence, beyond := s.confidence, (len(pairs)+t.lead)/2
	if c.Verdict == Better { // Its trials end early, with too few pairs for more.
		confidence = 1 - alpha
	}
	if summary := benchmath.AssumeNothing.Summary(sample(growths), confidence); summary.Lo <= 0 && 0 <= summary.Hi {
		c.Verdict = Same
	}
	if c.Verdict == Better {
		beyond = len(slices.DeleteFunc(slices.Clone(pairs), func(p [2]float64) bool { return t.verdict(p[0], p[1]) != Better }))
	}
	c.Evidence = fmt.Sprintf("%d of %d pairs", beyond, len(pairs))
	return c
}

// allocations finds a change only if every sample of one side has more than the median of the
// other. A pool that the collector emptied adds to some samples, but not to all.
func (t *test) allocations() Change {
	var was, now []float64
	for _, p := range t.pairs {
		was, now = append(was, p[0]), append(now, p[1])
	}
	c := Change{Unit: t.unit, Old: median(was), New: median(now), Verdict: Same, Evidence: fmt.Sprintf("%d pairs", len(was))}
	if slices.Min(now) > c.Old || slices.Min(was) > c.New {
		c.Verdict = t.verdict(c.Old, c.New)
	}
	return c
}
