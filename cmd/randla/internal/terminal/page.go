package terminal

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/randla-go/randla/cmd/randla/internal/display"
)

const minLabelWidth = 12

// A Page accumulates a text report. The zero value is an empty page of 80 columns.
//
// A Page does not escape its text. Pass names from a file through [display.Escape] first.
type Page struct {
	// Width is the number of columns available. Zero means 80.
	Width int

	text strings.Builder
}

func (p *Page) width() int { return cmp.Or(p.Width, defaultWidth) }

// String returns the text that has been added to the page.
func (p *Page) String() string { return p.text.String() }

// Printf adds formatted text without wrapping it.
func (p *Page) Printf(format string, args ...any) { _, _ = fmt.Fprintf(&p.text, format, args...) }

// Field adds a line with a label and a formatted value. A long value wraps onto indented lines.
func (p *Page) Field(label, format string, args ...any) {
	line := fmt.Sprintf("%-10s", label)
	for i, word := range strings.Split(fmt.Sprintf(format, args...), " ") {
		if i > 0 && display.Width(line)+1+display.Width(word) > p.width() {
			p.Printf("%s\n", line)
			line = fmt.Sprintf("%10s", "")
		}
		line += " " + word
	}
	p.Printf("%s\n", line)
}

// Table adds a table whose first row holds the headings and whose first column holds the row
// labels. All rows must have the same length, and Table may modify their cells.
//
// Labels are aligned on the left, numbers at the decimal point, and other cells on the right.
// Columns that do not fit on the page continue in another table below, which repeats the labels.
func (p *Page) Table(rows [][]string) {
	for j := 1; j < len(rows[0]); j++ {
		alignPoints(rows[1:], j)
	}
	// One label and one heading must fit side by side.
	maxLabelWidth := max(p.width()/2-1, minLabelWidth)
	widths := make([]int, len(rows[0]))
	for i, row := range rows {
		for j := range row {
			if j == 0 || i == 0 {
				row[j] = display.Abridge(row[j], maxLabelWidth)
			}
			widths[j] = max(widths[j], display.Width(row[j]))
		}
	}
	spacing := p.spacing(widths)
	for from := 1; from < len(widths); {
		if from > 1 {
			p.Printf("\n")
		}
		to := p.columnBreak(widths, spacing, from)
		for _, row := range rows {
			line := row[0] + strings.Repeat(" ", widths[0]-display.Width(row[0]))
			for j := from; j < to; j++ {
				line += strings.Repeat(" ", spacing+widths[j]-display.Width(row[j])) + row[j]
			}
			p.Printf("%s\n", strings.TrimRight(line, " "))
		}
		from = to
	}
}

// spacing returns the number of spaces between columns: two, or one if that avoids splitting
// the table.
func (p *Page) spacing(widths []int) int {
	room := p.width()
	for _, width := range widths {
		room -= width
	}
	if gaps := len(widths) - 1; gaps <= room && room < 2*gaps {
		return 1
	}
	return 2
}

// columnBreak returns the end of the range of columns that starts at from and fits beside the
// labels. The range has at least one column.
func (p *Page) columnBreak(widths []int, spacing, from int) int {
	used := widths[0] + spacing + widths[from]
	to := from + 1
	for to < len(widths) && used+spacing+widths[to] <= p.width() {
		used += spacing + widths[to]
		to++
	}
	if to == len(widths)-1 && to-from > 2 {
		return to - 1 // The last column would otherwise form a table by itself.
	}
	return to
}

// alignPoints pads the numbers in column j so that equally many characters follow the units digit.
func alignPoints(rows [][]string, j int) {
	tail := func(cell string) int { return len(strings.TrimLeft(cell, "-0123456789…")) }
	var numeric [][]string
	longest := 0
	for _, row := range rows {
		if _, err := strconv.ParseFloat(row[j], 64); err == nil || row[j] == "…" {
			numeric = append(numeric, row)
			longest = max(longest, tail(row[j]))
		}
	}
	for _, row := range numeric {
		row[j] += strings.Repeat(" ", longest-tail(row[j]))
	}
}

// A Grid is a matrix with row and column labels.
type Grid struct {
	// Rows and Cols are the dimensions of the matrix.
	Rows, Cols int
	// At returns the element in row i and column j.
	At func(i, j int) float64
	// Digits is the number of significant digits to print.
	Digits int
	// RowLabel and ColLabel return the label of a row and of a column.
	RowLabel, ColLabel func(int) string
	// Corner is the heading of the row labels.
	Corner string
}

// Grid adds g as a table. If g has more than 40 rows or 8 columns, Grid omits the middle ones.
// It reports whether it omitted any.
func (p *Page) Grid(g Grid) (elided bool) {
	const maxRows, maxCols = 40, 8
	line := func(label string, cell func(j int) string) []string {
		return append([]string{label}, Elide(g.Cols, maxCols, 3, cell)...)
	}
	lines := [][]string{line(g.Corner, g.ColLabel)}
	for _, i := range visibleIndices(g.Rows, maxRows, 5) {
		if i == gap {
			lines = append(lines, line("…", func(int) string { return "…" }))
			continue
		}
		element := func(j int) string { return display.Number(g.At(i, j), g.Digits) }
		lines = append(lines, line(g.RowLabel(i), element))
	}
	p.Table(lines)
	return g.Rows > maxRows || g.Cols > maxCols
}

// Elide returns item(0) to item(n-1). If n exceeds limit, it returns only the first keep and
// the last keep items, with an ellipsis between them. The limit must be at least 2*keep.
func Elide(n, limit, keep int, item func(i int) string) []string {
	var items []string
	for _, i := range visibleIndices(n, limit, keep) {
		if i == gap {
			items = append(items, "…")
		} else {
			items = append(items, item(i))
		}
	}
	return items
}

// gap marks the position of the indices that visibleIndices omits.
const gap = -1

func visibleIndices(n, limit, keep int) []int {
	var indices []int
	for i := 0; i < n; i++ {
		if n > limit && i == keep {
			indices = append(indices, gap)
			i = n - keep
		}
		indices = append(indices, i)
	}
	return indices
}
