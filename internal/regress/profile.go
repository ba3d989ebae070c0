package regress

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
)

// A Function is the seconds that one call of a benchmark spends in a function, without those that it calls.
type Function struct {
	Name string  `json:"name"`
	Old  float64 `json:"old"`
	New  float64 `json:"new"`
}

const (
	// profiledBenchmarks is the most regressions to profile. Many usually have one cause.
	profiledBenchmarks = 3
	listedFunctions    = 5
)

// explain profiles the worst slowdowns on both sides. A profile that fails only adds a warning.
func (c *comparison) explain(ctx context.Context, r *Report) {
	var slower []*Finding
	for i := range r.Benchmarks {
		if change, _ := r.Benchmarks[i].time(); change.Verdict == Worse {
			slower = append(slower, &r.Benchmarks[i])
		}
	}
	ratio := func(f *Finding) float64 { change, _ := f.time(); return change.New / change.Old }
	slices.SortStableFunc(slower, func(f, g *Finding) int { return cmp.Compare(ratio(g), ratio(f)) })
	for _, f := range slower[:min(len(slower), profiledBenchmarks)] {
		c.after.Progress("profiling " + f.Name.Name)
		was, errBefore := c.before.profile(ctx, f.id(), c.isThreaded(f.id()))
		now, errAfter := c.after.profile(ctx, f.id(), c.isThreaded(f.id()))
		if err := cmp.Or(errBefore, errAfter); err != nil {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s could not be profiled: %v", f.Name.Name, err))
			continue
		}
		change, _ := f.time()
		f.Functions = largestGrowth(was, now, change)
	}
}

// largestGrowth takes the fractions of the time on each side. It scales them by the times of the trial,
// which the machine's drift between the two profiles does not affect.
func largestGrowth(was, now map[string]float64, change Change) (functions []Function) {
	for _, name := range slices.Sorted(maps.Keys(now)) {
		if f := (Function{name, was[name] * change.Old, now[name] * change.New}); f.New-f.Old > (change.New-change.Old)/20 {
			functions = append(functions, f)
		}
	}
	slices.SortStableFunc(functions, func(f, g Function) int { return cmp.Compare(g.New-g.Old, f.New-f.Old) })
	return functions[:min(len(functions), listedFunctions)]
}

// profileLine matches a row of pprof -top: the function's own percentage, and its name.
var profileLine = regexp.MustCompile(`(?m)^ *\S+ +([\d.e-]+)% +\S+% +\S+ +\S+% +(.+?)(?: \((?:partial-)?inline\))?\r?$`)

// profile returns the fraction of a benchmark's time that each function takes.
func (t *tree) profile(ctx context.Context, b id, threaded bool) (map[string]float64, error) {
	program, path := *t.binaries[b.pkg], filepath.Join(t.work, "cpu.prof")
	program.timeout += 3 * t.ProfileTime
	if _, err := program.run(ctx, pattern([]id{b}), t.ProfileTime.String(), threaded, "-test.cpuprofile="+path); err != nil {
		return nil, err
	}
	top, err := run(ctx, t.dir, nil, "go", "tool", "pprof", "-top", "-nodefraction=0", "-nodecount=1000", program.path, path)
	fractions := map[string]float64{}
	for _, m := range profileLine.FindAllStringSubmatch(top, -1) {
		percent, _ := strconv.ParseFloat(m[1], 64)
		fractions[m[2]] += percent / 100
	}
	return fractions, err
}
