package sweep_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/randla-go/randla"
)

// A trial is one problem. Everything about it follows from a seed and a list of choices, in each of
// which a smaller number is a simpler alternative.
type trial struct {
	seed    uint64
	choices []int
	made    int        // of the choices
	chooser *rand.Rand // of further choices, or nil to take zeros
	random  *rand.Rand // of the entries
	notes   []string

	// extreme says that the data is so large or small that its squares may leave the range.
	extreme bool

	faults []fault
	events []event
}

// A fault breaks a promise that has no exceptions.
type fault struct{ kind, detail string }

// An event is one test of a promise that may fail with some probability.
type event struct {
	promise     string
	probability float64
	failed      bool
}

// falseAlarms is the promise that a call does not doubt or refuse an answer that is right.
const falseAlarms, falseAlarmRate = "no false alarm", 0.01

// run returns the outcome of a check, with the given choices or, if they are nil, with random ones.
func run(check func(*trial), seed uint64, choices []int) (t *trial) {
	t = &trial{seed: seed, choices: slices.Clone(choices), random: rand.New(rand.NewPCG(seed, 1))}
	if choices == nil {
		t.chooser = rand.New(rand.NewPCG(seed, 2))
	}
	defer func() {
		if r := recover(); r != nil {
			t.require(false, "panic", "%v\n%s", r, debug.Stack())
		}
		t.choices = t.choices[:t.made]
	}()
	check(t)
	return t
}

// shrink returns a simpler trial that is still bad.
func shrink(check func(*trial), t *trial, isBad func(*trial) bool) *trial {
	const maxRuns = 400
	for runs, changed := 0, true; changed; {
		changed = false
		for i := 0; i < len(t.choices); i++ {
			for step := t.choices[i]; step > 0 && runs < maxRuns; step /= 2 {
				choices := slices.Clone(t.choices)
				choices[i] = max(0, choices[i]-step)
				runs++
				if simpler := run(check, t.seed, choices); isBad(simpler) && slices.Compare(simpler.choices, t.choices) < 0 {
					t, changed = simpler, true
					break
				}
			}
		}
	}
	return t
}

// between chooses an integer from low to high.
func (t *trial) between(low, high int) int {
	if t.made == len(t.choices) {
		t.choices = append(t.choices, 0)
		if t.chooser != nil {
			t.choices[t.made] = t.chooser.IntN(high - low + 1)
		}
	}
	t.choices[t.made] = min(t.choices[t.made], high-low)
	t.made++
	return low + t.choices[t.made-1]
}

// oneIn chooses true with that probability.
func (t *trial) oneIn(n int) bool { return t.between(1, n) == n }

// pick chooses one of the alternatives. One that is repeated is more likely.
func pick[T any](t *trial, alternatives ...T) T {
	return alternatives[t.between(0, len(alternatives)-1)]
}

func (t *trial) note(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

func (t *trial) String() string {
	return fmt.Sprintf("seed %d: %s", t.seed, strings.Join(t.notes, "; "))
}

// require records a fault unless ok.
func (t *trial) require(ok bool, kind, format string, args ...any) {
	if !ok {
		t.faults = append(t.faults, fault{kind, fmt.Sprintf(format, args...)})
	}
}

// expect tests a promise that fails with at most the given probability.
func (t *trial) expect(ok bool, promise string, probability float64, format string, args ...any) {
	t.events = append(t.events, event{promise, probability, !ok})
	if !ok {
		t.note(format, args...)
	}
}

// verdict tests what a call says of its own convergence, given whether the oracle finds the answer
// acceptable, and whether it is so good that the call should not doubt it.
func (t *trial) verdict(converged, isAcceptable, isGood bool, format string, args ...any) {
	t.require(isAcceptable || !converged, "false Converged", format, args...)
	t.expect(converged || !isGood, falseAlarms, falseAlarmRate, format, args...)
}

// failed reports whether there is an error. It is a fault unless it is an overflow of extreme data,
// or one of the allowed kinds.
func (t *trial) failed(err error, allowed ...error) bool {
	if t.extreme {
		allowed = append(allowed, randla.ErrNotFinite)
	}
	t.require(err == nil || slices.ContainsFunc(allowed, func(kind error) bool { return errors.Is(err, kind) }), "error", "%v", err)
	return err != nil
}
