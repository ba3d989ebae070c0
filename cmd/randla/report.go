package main

import (
	"fmt"
	"strconv"

	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

// printGrid prints g, and tells the user how to get any values that were omitted.
func printGrid(p *terminal.Page, g terminal.Grid) {
	if elided := p.Grid(g); elided {
		p.Printf("(%d×%d in total; -o FILE or --json gives every value)\n", g.Rows, g.Cols)
	}
}

// printMatrix prints t with its labels and names, or else with row and column numbers.
func printMatrix(p *terminal.Page, t *matio.Table) {
	rows, cols := t.Matrix.Dims()
	position := func(i int) string { return strconv.Itoa(i + 1) }
	g := terminal.Grid{Rows: rows, Cols: cols, Corner: "row", RowLabel: position, ColLabel: position, At: t.Matrix.At, Digits: 6}
	if t.Labels != nil {
		g.Corner = display.Escape(t.Labels[0].Name)
		g.RowLabel = func(i int) string { return display.Escape(t.Labels[0].Cells[i]) }
	}
	if t.Names != nil {
		g.ColLabel = func(j int) string { return columnLabel(t, j) }
	}
	printGrid(p, g)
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

// count writes a number of things, with the noun in the right number.
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
