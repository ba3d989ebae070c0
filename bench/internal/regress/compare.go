package regress

import (
	"fmt"
	"slices"

	"golang.org/x/perf/benchmath"
	"gonum.org/v1/gonum/stat/combin"
)

// alpha is the significance level of Compare.
const alpha = 0.05

// Compare finds the benchmarks whose median time grew by more than the fraction
// threshold, or whose median allocations grew at all, where the Mann-Whitney U
// test finds the difference significant. It returns an error if the results are
// from different machines, share no benchmark, or have too few samples of one.
func Compare(before, after *Results, threshold float64) (*Report, error) {
	report, shared, err := match(before, after, threshold)
	if err != nil {
		return nil, err
	}
	for _, b := range shared {
		was, now := before.samples[b], after.samples[b]
		if m, n := len(was.seconds), len(now.seconds); !canBeSignificant(m, n) {
			return nil, fmt.Errorf("too few samples of %s for any difference to be significant: %d in %s and %d in %s; "+
				"each side needs 4, and -count 10 is better", b.name, m, before.source, n, after.source)
		}
		test := uTest(was.seconds, now.seconds)
		f := finding{id: b, before: was, after: now, evidence: test.String()}
		f.ratio = median(now.seconds) / median(was.seconds)
		f.slower = test.P < alpha && f.ratio > 1+threshold
		f.faster = test.P < alpha && f.ratio < 1/(1+threshold)
		f.allocates = f.counted() && median(now.allocs) > median(was.allocs) && uTest(was.allocs, now.allocs).P < alpha
		report.findings = append(report.findings, f)
	}
	return report, nil
}

// match starts a report, and returns the benchmarks that both sides have.
func match(before, after *Results, threshold float64) (*Report, []id, error) {
	for _, key := range machineKeys {
		if was, now := before.machine[key], after.machine[key]; was != "" && now != "" && was != now {
			return nil, nil, fmt.Errorf("not comparable: %s is %q in %s and %q in %s", key, was, before.source, now, after.source)
		}
	}
	shared, vanished := before.split(after)
	_, added := after.split(before)
	if len(shared) == 0 {
		was, now := vanished[0], added[0]
		return nil, nil, fmt.Errorf("not comparable: no benchmark in common; %s starts with %s (package %q) and %s with %s (package %q)",
			before.source, was.name, was.pkg, after.source, now.name, now.pkg)
	}
	return &Report{threshold: threshold, vanished: vanished, added: added}, shared, nil
}

// canBeSignificant reports whether the U test rejects samples of m and n values
// that do not overlap at all. Two of their equally likely orders are like that.
func canBeSignificant(m, n int) bool {
	return min(m, n) >= 4 || 2/combin.GeneralizedBinomial(float64(m+n), float64(m)) < alpha*(1-1e-9)
}

func sample(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds)
}

func uTest(x, y []float64) benchmath.Comparison {
	return benchmath.AssumeNothing.Compare(sample(x), sample(y))
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
