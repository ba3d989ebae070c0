package matio

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/pages"
)

// A TextColumn is a column that is kept as text, such as the names of the rows.
type TextColumn struct {
	// Name is the column's name. It is empty if the file has no header, and for the row names of R and pandas.
	Name string
	// Cells holds the text of the column for each row of the matrix, without surrounding spaces.
	Cells []string
}

// A label takes about the room of this many values.
const valuesPerLabel = 8

// A labelStore collects the text columns of the rows that are kept.
type labelStore struct {
	positions []int // in the file
	columns   []TextColumn
	bytes     int64
}

// labelPositions returns the columns that are kept as text.
func (s schema) labelPositions(opts ReadOptions) (positions []int, err error) {
	for _, spec := range opts.Labels {
		if spec == "1" && slices.Contains(s.unwanted, 0) { // The row names come before a column that pandas named 1.
			positions = append(positions, 0)
			continue
		}
		j, err := s.findOne(spec)
		if err != nil {
			return nil, err
		}
		positions = append(positions, j)
	}
	return positions, nil
}

func newLabelStore(file schema, opts ReadOptions) (s labelStore, err error) {
	s.positions, err = file.labelPositions(opts)
	s.columns = make([]TextColumn, len(s.positions))
	for k, j := range s.positions {
		if file.names != nil {
			s.columns[k].Name = file.names[j]
		}
	}
	return s, err
}

// withRowNames returns opts with the first column as the labels, if RowNames asks for that.
func (s schema) withRowNames(opts ReadOptions) ReadOptions {
	if dropped, _ := s.resolve(opts.Drop); opts.RowNames && len(opts.Labels) == 0 && !slices.Contains(dropped, 0) {
		opts.Labels = []string{"1"}
	}
	return opts
}

// hasRowNames reports whether the first column has names that are not read as data.
func (l *layout) hasRowNames() bool {
	return slices.Contains(l.unwanted, 0) && slices.ContainsFunc(l.body, func(row sampleRow) bool { return row.cells[0] != "" })
}

func (s *labelStore) add(rec record) {
	const overhead = 48 // a string, in a slice that grows
	for k, j := range s.positions {
		cells := s.columns[k].Cells
		if len(cells) == cap(cells) {
			cells = memory.Grow(cells, max(1, len(cells))) // append would copy a long column many more times.
		}
		s.columns[k].Cells = append(cells, unguardLabel(cellText(rec.cells[j])))
		s.bytes += int64(len(rec.cells[j]) + overhead)
	}
}

// take removes the first rows.
func (s *labelStore) take(rows int) (taken []TextColumn) {
	for k, c := range s.columns {
		taken = append(taken, TextColumn{c.Name, c.Cells[:rows:rows]})
		s.columns[k].Cells = slices.Clone(c.Cells[rows:])
	}
	return taken
}

// labelsAsTargets returns the options for a file of numbers alone, whose labels are read as
// further targets, and what then turns them into text.
func labelsAsTargets(opts ReadOptions) (_ ReadOptions, restore func(*Table), _ error) {
	if err := opts.refuseTextOptions(); err != nil {
		return opts, nil, err
	}
	if len(opts.Labels) == 0 {
		return opts, func(*Table) {}, nil
	}
	if opts.Float32 {
		return opts, nil, errs.New(errs.ErrArgument, "float32 would round the labels, which in this file are numbers")
	}
	var positions []int
	opts.Target = slices.Clone(opts.Target)
	for _, spec := range opts.Labels {
		n, err := strconv.Atoi(strings.TrimSpace(spec))
		if err != nil {
			return opts, nil, errs.New(errs.ErrArgument, "there is no column %s: the file has no header, so give a number", excerpt(spec))
		}
		if !slices.Contains(positions, n-1) {
			opts.Target = append(opts.Target, spec)
		}
		positions = append(positions, n-1)
	}
	opts.Labels = nil
	return opts, func(t *Table) { t.targetsToLabels(positions) }, nil
}

// targetsToLabels moves the columns at the given positions, which end the target, to the labels.
func (t *Table) targetsToLabels(positions []int) {
	rows, _ := t.Matrix.Dims()
	all, targets := t.Target, len(t.Target.Columns)
	for _, position := range positions {
		j, cells := slices.Index(all.Columns, position), memory.MakeData[string](rows)
		for i := range cells {
			cells[i] = string(appendNumber(nil, all.Matrix.At(i, j), precision(all.Matrix)))
		}
		t.Labels, targets = append(t.Labels, TextColumn{Cells: cells}), min(targets, j)
	}
	if t.Target = nil; targets > 0 {
		t.Target = &Table{Matrix: firstColumns(all.Matrix, targets), Columns: all.Columns[:targets]}
	}
}

// firstColumns returns a dense copy of so many columns of m.
func firstColumns(m mat.Matrix, cols int) *mat.Dense {
	rows, _ := m.Dims()
	values := pages.MakeData[float64](memory.Count(rows, cols))
	for p := range values {
		values[p] = m.At(p/cols, p%cols)
	}
	return mat.NewDense(rows, cols, values)
}

// isFormula reports whether a spreadsheet would run a label. A sign alone, as in a word or a
// negative number, does nothing.
func isFormula(label string) bool {
	label = strings.TrimLeft(label, "'")
	return len(label) > 1 && (label[0] == '=' || strings.ContainsAny(label[:1], "+-@") && strings.ContainsAny(label, "(|!"))
}

func guardLabel(label string) string {
	if isFormula(label) {
		return "'" + label
	}
	return label
}

func unguardLabel(label string) string {
	if isFormula(label) {
		return strings.TrimPrefix(label, "'")
	}
	return label
}
