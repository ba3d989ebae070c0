package regress

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

// simulate returns the numbers of the benchmarks that regress, of 50 whose
// sample on a side (0 or 1) is given.
func simulate(t *testing.T, take func(side, benchmark int) (seconds, allocs float64)) string {
	t.Helper()
	benchmarks, numbers := make([]id, 50), map[id]int{}
	for i := range benchmarks {
		benchmarks[i] = id{name: fmt.Sprint("A/", i)}
		numbers[benchmarks[i]] = i
	}
	r := rig{alone: func(id) bool { return true }, kept: [2]*Results{newResults("old"), newResults("new")}}
	for side := range r.sides {
		r.sides[side] = func(batch []id) (*Results, error) {
			seconds, allocs := take(side, numbers[batch[0]])
			results := newResults("simulation")
			results.add(batch[0], samples{timeUnit: {seconds}, allocsUnit: {allocs}})
			return results, nil
		}
	}
	findings, err := tryTwice(benchmarks, func(string) {}, func(s stage, open []id) ([]Finding, error) {
		return s.try(open, r, judge{Rules: Rules{Threshold: 0.1}})
	})
	testutil.NoError(t, err)
	var regressed []int
	for i, f := range findings {
		// The figures of a row must agree, however noisy the samples.
		if c, _ := f.time(); math.Abs(c.Old*(1+*c.Percent/100)-c.New) > 1e-12*c.New {
			t.Errorf("benchmark %d has the figures %+v", i, c)
		}
		if f.Failed {
			regressed = append(regressed, i)
		}
	}
	return fmt.Sprint(regressed)
}

// One sample in 50 is an outlier. Each side has a seeded source of its own, so
// the order of a pair does not change the outcome.
func TestTrialSeesThroughOutliers(t *testing.T) {
	noise := [2]*rand.Rand{testutil.Rand(1), testutil.Rand(2)}
	got := simulate(t, func(side, benchmark int) (seconds, allocs float64) {
		seconds = 1 + 0.04*noise[side].Float64()
		if noise[side].Float64() < 0.02 {
			seconds, allocs = 100*seconds, 5
		}
		switch {
		case side == 1 && benchmark == 3:
			seconds *= 1.05
		case side == 1 && benchmark == 7:
			seconds *= 1.2
		case side == 1 && benchmark == 9:
			allocs++
		}
		return seconds, allocs
	})
	if got != "[7 9]" {
		t.Errorf("benchmarks %s regressed, want 7 and 9", got)
	}
}

func TestSuspectIsMeasuredAgain(t *testing.T) {
	taken := 0
	got := simulate(t, func(side, benchmark int) (seconds, allocs float64) {
		if side == 1 && benchmark == 0 {
			if taken++; taken <= screening.accuse {
				return 2, 0
			}
		}
		return 1, 0
	})
	if want := screening.accuse - confirmation.clear; got != "[]" || taken != want {
		t.Errorf("benchmarks %s regressed after %d samples, want none after %d", got, taken, want)
	}
}

func TestImprovementIsMeasuredAgain(t *testing.T) {
	findings, err := tryTwice([]id{{name: "A"}}, func(string) {}, func(s stage, _ []id) ([]Finding, error) {
		verdict := map[stage]Verdict{screening: Better, confirmation: Same}[s]
		return []Finding{{Name: Name{Name: "A"}, Changes: []Change{{Verdict: verdict}}}}, nil
	})
	if testutil.NoError(t, err); findings[0].Changes[0].Verdict != Same {
		t.Errorf("an improvement that did not repeat is reported: %+v", findings)
	}
}

func TestBatchPatterns(t *testing.T) {
	var got []string
	for _, batch := range batches([]id{{"p", "A/x/n=1"}, {"p", "A/x/(2)"}, {"p", "A/y"}, {"p", "B"}, {"q", "B"}}, func(id) bool { return false }) {
		got = append(got, pattern(batch))
	}
	const want = `[^(BenchmarkA)$/^(x)$/^(\(2\)|n=1)$ ^(BenchmarkA)$/^(y)$ ^(BenchmarkB)$ ^(BenchmarkB)$]`
	if fmt.Sprint(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
