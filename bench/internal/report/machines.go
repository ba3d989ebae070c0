package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/randla-go/randla/bench/internal/result"
)

// A race is a problem that several machines ran, with the time of each on its fastest back
// end, or zero.
type race struct {
	problem result.Name
	times   []float64
}

func races(machines []*result.Machine) []race {
	var all []race
	place := map[result.Name]int{}
	enter := func(machine int, name result.Name, ns float64) {
		if ns <= 0 {
			return
		}
		problem := name.Without("backend")
		if _, known := place[problem]; !known {
			place[problem], all = len(all), append(all, race{problem, make([]float64, len(machines))})
		}
		if best := &all[place[problem]].times[machine]; *best == 0 || ns < *best {
			*best = ns
		}
	}
	for i, m := range machines {
		for _, r := range m.Results {
			enter(i, r.Name, r.Value(result.Time))
		}
		for _, c := range m.Comparisons {
			if c.Unit == result.Time {
				enter(i, c.Name, c.Ours)
			}
		}
	}
	return slices.DeleteFunc(all, func(r race) bool { return len(r.finished()) < 2 })
}

func (r race) finished() []float64 {
	return slices.DeleteFunc(slices.Clone(r.times), func(ns float64) bool { return ns == 0 })
}

// sideBySide returns the section that compares machines, which is empty if no two ran one problem.
func sideBySide(machines []*result.Machine) (section, error) {
	all := races(machines)
	if len(all) == 0 {
		return section{}, nil
	}
	s := section{
		Title: "Machines side by side", Top: true, Table: table{Head: []string{"Benchmark"}},
		Text: "Each machine on its fastest back end. The chart has the geometric mean over each group of problems, and the table every time.",
	}
	for i, m := range machines {
		s.Table.Head = append(s.Table.Head, fmt.Sprintf("%d: %s", i+1, m.Title))
	}
	for _, r := range all {
		cells := make([]string, len(s.Table.Head))
		cells[0] = string(r.problem)
		for i, ns := range r.times {
			if ns > 0 {
				cells[i+1] = result.Quantity(ns, result.Time)
			}
		}
		s.Table.Rows = append(s.Table.Rows, cells)
	}
	c := speedUps(all, len(machines))
	svg, err := c.svg()
	s.Figures = []figure{{File: "machines.svg", Title: c.title, SVG: svg}}
	return s, err
}

// speedUps has a line for each group of problems, and on it a point for each machine.
func speedUps(all []race, machines int) chart {
	c := chart{title: "Machines side by side", x: "times as fast as the slowest machine on each problem", series: make([]series, machines)}
	for i := range c.series {
		c.series[i] = series{name: fmt.Sprintf("machine %d", i+1), colour: i}
	}
	groups, byGroup := groupBy(all, func(r race) string { return r.problem.Group() })
	for line, group := range slices.Backward(groups) {
		c.lines = append(c.lines, group)
		for i := range c.series {
			var logs, count float64
			for _, r := range byGroup[group] {
				if r.times[i] > 0 {
					logs, count = logs+math.Log(slices.Max(r.times)/r.times[i]), count+1
				}
			}
			if count > 0 {
				c.series[i].add(math.Exp(logs/count), float64(len(groups)-1-line), "")
			}
		}
	}
	return c
}
