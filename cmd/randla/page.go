package main

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/matrix/matio"
)

// A page is text for a person to read.
type page struct {
	strings.Builder
	columns int // of the terminal; 0 means 80
}

func (p *page) width() int { return cmp.Or(p.columns, 80) }

func (p *page) printf(format string, args ...any) { _, _ = fmt.Fprintf(p, format, args...) }

// field prints a label and a value, which goes on under itself if it is long.
func (p *page) field(label, format string, args ...any) {
	line, words := fmt.Sprintf("%-10s", label), 0
	for word := range strings.SplitSeq(fmt.Sprintf(format, args...), " ") {
		if words++; words > 1 && display.Width(line)+1+display.Width(word) > p.width() {
			p.printf("%s\n", line)
			line = fmt.Sprintf("%10s", "")
		}
		line += " " + word
	}
	p.printf("%s\n", line)
}

// table prints rows of equal length, with the first column aligned to the left
// and the others to the right, or at their decimal points. Columns that do not fit go on
// below, beside the first once more.
func (p *page) table(rows [][]string) {
	for j := 1; j < len(rows[0]); j++ {
		alignPoints(rows[1:], j)
	}
	widths := make([]int, len(rows[0]))
	for i, row := range rows {
		for j := range row {
			if j == 0 || i == 0 { // A label and a heading leave room for each other.
				row[j] = display.Abridge(row[j], max(p.width()/2-1, minLabelWidth))
			}
			widths[j] = max(widths[j], display.Width(row[j]))
		}
	}
	space, total := 2, 0
	for _, width := range widths {
		total += width
	}
	if room := p.width() - total; room < 2*(len(widths)-1) && room >= len(widths)-1 { // Closer columns are better than two tables.
		space = 1
	}
	for from, to := 1, 1; from < len(widths); from = to {
		used := widths[0]
		for to < len(widths) && (to == from || used+space+widths[to] <= p.width()) {
			used, to = used+space+widths[to], to+1
		}
		if to == len(widths)-1 && to-from > 2 { // One column is not left on its own.
			to--
		}
		if from > 1 {
			p.printf("\n")
		}
		for _, row := range rows {
			line := row[0] + strings.Repeat(" ", widths[0]-display.Width(row[0]))
			for j := from; j < to; j++ {
				line += strings.Repeat(" ", space+widths[j]-display.Width(row[j])) + row[j]
			}
			p.printf("%s\n", strings.TrimRight(line, " "))
		}
	}
}

const minLabelWidth = 12

// alignPoints pads the numbers in column j to the same length after the units.
func alignPoints(rows [][]string, j int) {
	tail := func(cell string) int { return len(strings.TrimLeft(cell, "-0123456789…")) }
	var (
		numbers [][]string
		longest int
	)
	for _, row := range rows {
		if _, err := strconv.ParseFloat(row[j], 64); err == nil || row[j] == "…" {
			numbers, longest = append(numbers, row), max(longest, tail(row[j]))
		}
	}
	for _, row := range numbers {
		row[j] += strings.Repeat(" ", longest-tail(row[j]))
	}
}

// count writes a number of things, with the noun in the right number.
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// A grid is a table of numbers with labels.
type grid struct {
	rows, cols         int
	corner             string
	rowLabel, colLabel func(int) string
	at                 func(i, j int) float64
	digits             int
}

// grid prints g, without its middle if it would not fit on a screen.
func (p *page) grid(g grid) {
	const maxRows, maxCols = 40, 8
	rows, cols := shown(g.rows, maxRows, 5), shown(g.cols, maxCols, 3)
	line := func(label string, cell func(j int) string) []string {
		cells := []string{label}
		for _, j := range cols {
			if j == gap {
				cells = append(cells, "…")
			} else {
				cells = append(cells, cell(j))
			}
		}
		return cells
	}
	lines := [][]string{line(g.corner, g.colLabel)}
	for _, i := range rows {
		if i == gap {
			lines = append(lines, line("…", func(int) string { return "…" }))
			continue
		}
		lines = append(lines, line(g.rowLabel(i), func(j int) string { return display.Number(g.at(i, j), g.digits) }))
	}
	p.table(lines)
	if g.rows > maxRows || g.cols > maxCols {
		p.printf("(%d×%d in all; -o FILE or --json gives every value)\n", g.rows, g.cols)
	}
}

const gap = -1

// shown returns the indices 0 to n-1, or, if they are more than limit, the
// first and last few around a gap.
func shown(n, limit, few int) []int {
	var indices []int
	for i := 0; i < n; i++ {
		if n > limit && i == few {
			indices, i = append(indices, gap), n-few
		}
		indices = append(indices, i)
	}
	return indices
}

func (p *page) matrix(t *matio.Table) {
	rows, cols := t.Matrix.Dims()
	position := func(i int) string { return strconv.Itoa(i + 1) }
	g := grid{rows: rows, cols: cols, corner: "row", rowLabel: position, colLabel: position, at: t.Matrix.At, digits: 6}
	if t.Labels != nil {
		g.corner, g.rowLabel = display.Escape(t.Labels[0].Name), func(i int) string { return display.Escape(t.Labels[0].Cells[i]) }
	}
	if t.Names != nil {
		g.colLabel = func(j int) string { return columnLabel(t, j) }
	}
	p.grid(g)
}

// columnLabel returns the name of a column, made safe for a terminal, or else
// its number in the file.
func columnLabel(t *matio.Table, j int) string {
	if t.Names != nil && t.Names[j] != "" {
		return display.Abridge(display.Escape(t.Names[j]), 48)
	}
	if t.Columns != nil {
		j = t.Columns[j]
	}
	return fmt.Sprintf("column %d", j+1)
}
