package regress

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"golang.org/x/perf/benchmath"
)

// A trial is a sequential sign test on pairs of timings, each taken back to back.
// Its lead is the number of pairs slower than the threshold, less the number
// that are not. If a pair misleads with probability p, the lead ever goes k
// steps the wrong way with probability (p/(1−p))ᵏ, however wild the outliers.
type trial struct {
	id
	before, after samples
	lead          int
}

// A stage says when a trial ends.
type stage struct {
	clear, accuse int     // the leads that decide it
	pairs         int     // the most that it takes
	confidence    float64 // needed that the median pair is slower at all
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
}

// try measures the benchmarks on both sides until the stage has decided on each.
func (s stage) try(benchmarks []id, r rig, threshold float64) ([]finding, error) {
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
				trials[b].add(was.samples[b], now.samples[b], threshold)
			}
		}
		open = slices.DeleteFunc(open, func(b id) bool { return s.decided(trials[b], threshold) })
	}
	findings := make([]finding, len(benchmarks))
	for i, b := range benchmarks {
		findings[i] = s.judge(trials[b], threshold)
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
		if j := slices.IndexFunc(batch, results[i].lacks); j >= 0 {
			return nil, nil, fmt.Errorf("%s ran once, but gave no result when it was run again", batch[j].name)
		}
	}
	return results[0], results[1], nil
}

func (t *trial) add(was, now samples, threshold float64) {
	t.before.add(was)
	t.after.add(now)
	if now.seconds[0] > (1+threshold)*was.seconds[0] {
		t.lead++
	} else {
		t.lead--
	}
}

// allocates reports whether every new sample allocates more than the median old
// one. A pool that the collector emptied adds to some samples, but not to all.
func (t *trial) allocates() bool {
	return len(t.before.allocs) > 0 && len(t.after.allocs) > 0 && slices.Min(t.after.allocs) > median(t.before.allocs)
}

// decided does not end a trial that leads but is not yet sure, which would pass.
func (s stage) decided(t *trial, threshold float64) bool {
	pairs := len(t.after.seconds)
	if t.allocates() && pairs < s.accuse {
		return false
	}
	return t.lead <= s.clear || pairs >= s.pairs || t.lead >= s.accuse && s.judge(t, threshold).regressed()
}

func (s stage) judge(t *trial, threshold float64) finding {
	ratios := make([]float64, len(t.after.seconds))
	for i := range ratios {
		ratios[i] = t.after.seconds[i] / t.before.seconds[i]
	}
	summary := benchmath.AssumeNothing.Summary(sample(ratios), s.confidence)
	return finding{
		id: t.id, before: t.before, after: t.after, ratio: median(ratios),
		evidence:  fmt.Sprintf("%d of %d pairs", (len(ratios)+t.lead)/2, len(ratios)),
		slower:    median(ratios) > 1+threshold && summary.Lo > 1,
		allocates: t.allocates(),
	}
}
