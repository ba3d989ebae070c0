// Package report turns results into Markdown, HTML and plots.
package report

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/randla-go/randla/bench/internal/result"
)

// A section is a part of the report. Any of its fields can be empty.
type section struct {
	Title, Text string
	Top         bool // whether it starts a machine, or a comparison of them
	Figures     []figure
	Table       table
}

// A figure is a plot, and the name of its file.
type figure struct {
	File, Title string
	SVG         []byte
}

// Write puts report.md, report.html and the plots in a directory, and returns
// their paths. The HTML page needs none of the other files.
func Write(directory string, machines []*result.Machine) ([]string, error) {
	var sections []section
	opening, err := sideBySide(machines)
	if err != nil {
		return nil, err
	}
	if opening.Figures != nil {
		sections = append(sections, opening)
	}
	for i, m := range machines {
		own, err := describe(m, i+1)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", m.Title, err)
		}
		sections = append(sections, own...)
	}
	page, err := html(sections)
	if err != nil {
		return nil, err
	}
	names, contents := []string{"report.md", "report.html"}, [][]byte{markdown(sections), page}
	for _, s := range sections {
		for _, f := range s.Figures {
			names, contents = append(names, f.File), append(contents, f.SVG)
		}
	}
	if err := os.MkdirAll(directory, 0o777); err != nil {
		return nil, err
	}
	for i := range names {
		names[i] = filepath.Join(directory, names[i])
		if err := os.WriteFile(names[i], contents[i], 0o666); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func describe(m *result.Machine, number int) ([]section, error) {
	facts := table{Head: []string{"Key", "Value"}}
	for _, f := range m.Facts {
		facts.Rows = append(facts.Rows, f[:])
	}
	sections := []section{{Title: fmt.Sprintf("Machine %d: %s", number, m.Title), Top: true, Table: facts}}
	var failure error
	add := func(title, text, file string, t table, charts ...chart) {
		s := section{Title: title, Text: text, Table: t}
		for _, c := range charts {
			if c.empty() {
				continue
			}
			if m.Label != "" {
				c.title += " on " + m.Label
			}
			svg, err := c.svg()
			if err != nil {
				failure = err
			}
			name := fmt.Sprintf("%s-%d.svg", file, number)
			if len(s.Figures) > 0 {
				name = fmt.Sprintf("%s-%d-%d.svg", file, number, len(s.Figures)+1)
			}
			s.Figures = append(s.Figures, figure{File: name, Title: c.title, SVG: svg})
		}
		if len(s.Figures)+len(t.Rows) > 0 {
			sections = append(sections, s)
		}
	}
	backends, compared := groupBy(m.Comparisons, func(c result.Comparison) string { return c.Name.Get("backend") })
	for i, backend := range backends {
		file := "ratios"
		if i > 0 {
			file = fmt.Sprintf("ratios%d", i+1)
		}
		targets, others := split(compared[backend])
		add("Targets on "+backend, score(compared[backend]), file, comparisonTable(targets, true), ratios(targets, backend))
		add("Other peers on "+backend, "A ratio is the peer's time over ours.", "other-"+file, comparisonTable(others, false), ratios(others, backend))
	}
	add("Speed against size", "", "speed", table{}, speeds(m.Results)...)
	add("Roofline", "The roof is the measured bandwidth of memory and the peak of arithmetic. Work that fits a cache can lie above its slope.",
		"roofline", table{}, rooflines(m.Results)...)
	add("Accuracy against time", "", "accuracy", table{}, accuracies(m.Results)...)
	add("Results", "The median time. A percentage is the minimum time that the memory bandwidth and the arithmetic peak allow, as a fraction of that time.", "", resultTable(m.Results))
	return sections, failure
}

// groupBy returns the keys in the order of their first items, and the items of each.
func groupBy[T any](items []T, key func(T) string) (keys []string, groups map[string][]T) {
	groups = map[string][]T{}
	for _, item := range items {
		k := key(item)
		if groups[k] == nil {
			keys = append(keys, k)
		}
		groups[k] = append(groups[k], item)
	}
	return keys, groups
}
