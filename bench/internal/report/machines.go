package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/randla-go/randla/bench/internal/result"
)

// Two sets of samples differ only if each has so many, and their ranges lie apart by that factor. The
// margin allows for samples that were taken in a row, which show less spread than a second run would.
const leastSamples, margin = 4, 1.05

// A timing is the samples of one problem on one machine.
type timing []float64

func (t timing) median() float64 { return result.Median(t) }

// beats reports whether t is faster than other by more than their spreads.
func (t timing) beats(other timing) bool {
	if min(len(t), len(other)) < leastSamples {
		return false
	}
	_, high := t.spread()
	low, _ := other.spread()
	return margin*high < low
}

// spread returns the range of the samples, without the outermost tenth on each side.
func (t timing) spread() (low, high float64) {
	sorted := slices.Sorted(slices.Values(t))
	return sorted[len(t)/10], sorted[len(t)-1-len(t)/10]
}

func (t timing) String() string {
	text := result.Quantity(t.median(), result.Time)
	if low, high := t.spread(); len(t) >= leastSamples {
		text += fmt.Sprintf(" ±%.0f%%", 50*(high-low)/t.median())
	}
	return text
}

// A race is a problem that several machines ran, with the timing of each on its fastest back
// end, or nil.
type race struct {
	problem result.Name
	timings []timing
}

func races(machines []*result.Machine) []race {
	var all []race
	place := map[result.Name]int{}
	for i, m := range machines {
		for _, r := range m.Timings() {
			problem, t := r.Name.Without("backend", "peer", "each"), timing(r.Samples(result.Time))
			if _, known := place[problem]; !known {
				place[problem], all = len(all), append(all, race{problem, make([]timing, len(machines))})
			}
			if best := &all[place[problem]].timings[i]; *best == nil || t.median() < best.median() {
				*best = t
			}
		}
	}
	return slices.DeleteFunc(all, func(r race) bool { return len(r.finished()) < 2 })
}

func (r race) finished() []timing {
	return slices.DeleteFunc(slices.Clone(r.timings), func(t timing) bool { return t == nil })
}

// speedUp returns that of t over the slowest machine, or 1 if the difference is within the spread.
func (r race) speedUp(t timing) float64 {
	slowest := slices.MaxFunc(r.finished(), func(a, b timing) int { return cmp.Compare(a.median(), b.median()) })
	if !t.beats(slowest) {
		return 1
	}
	return slowest.median() / t.median()
}

// cell shows a timing, with its speed-up or a tilde unless it is the slowest.
func (r race) cell(t timing) string {
	switch speedUp := r.speedUp(t); {
	case speedUp > 1:
		return fmt.Sprintf("%v (%s×)", t, result.Digits(speedUp))
	case slices.ContainsFunc(r.finished(), func(other timing) bool { return other.median() > t.median() }):
		return t.String() + " (~)"
	}
	return t.String()
}

// sideBySide returns the section that compares machines, which is empty if no two ran one problem.
func sideBySide(machines []*result.Machine) (section, error) {
	all := races(machines)
	if len(all) == 0 {
		return section{}, nil
	}
	s := section{
		Title: "Machines side by side", Top: true, Table: table{Head: []string{"Benchmark"}},
		Text: "Each machine runs on its fastest back end. The table has the median time, its spread, and the speedup over the slowest machine. " +
			"A tilde marks a difference that is within the spread, or has fewer than four samples: run --quick --duration 5m takes enough. " +
			"The chart has the geometric mean over each group of problems, in which a difference with a tilde counts as none.",
	}
	for i, m := range machines {
		s.Table.Head = append(s.Table.Head, fmt.Sprintf("%d: %s", i+1, m.Title))
	}
	for _, r := range all {
		cells := make([]string, len(s.Table.Head))
		cells[0] = string(r.problem)
		for i, t := range r.timings {
			if t != nil {
				cells[i+1] = r.cell(t)
			}
		}
		s.Table.Rows = append(s.Table.Rows, cells)
	}
	c := speedUps(all, machines)
	svg, err := c.svg()
	s.Figures = []figure{{File: "machines.svg", Title: c.title, SVG: svg}}
	return s, err
}

// speedUps has a line for each group of problems, and on it a point for each machine.
func speedUps(all []race, machines []*result.Machine) chart {
	c := chart{title: "Machines side by side", x: "times as fast as the slowest machine on each problem", series: make([]series, len(machines))}
	for i := range c.series {
		c.series[i] = series{name: fmt.Sprintf("%d: %s", i+1, cmp.Or(machines[i].Label, "unnamed")), colour: i}
	}
	groups, byGroup := groupBy(all, func(r race) string { return r.problem.Group() })
	for line, group := range slices.Backward(groups) {
		c.lines = append(c.lines, group)
		for i := range c.series {
			var logs, count float64
			for _, r := range byGroup[group] {
				if r.timings[i] != nil {
					logs, count = logs+math.Log(r.speedUp(r.timings[i])), count+1
				}
			}
			if count > 0 {
				c.series[i].add(math.Exp(logs/count), float64(len(groups)-1-line), "")
			}
		}
	}
	return c
}
