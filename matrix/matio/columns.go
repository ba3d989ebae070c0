package matio

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/colname"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

// A schema describes the columns of a file.
type schema struct {
	width int
	names []string // nil without a header
	// unwanted lists the columns that are read only on request.
	unwanted []int
}

// A selection lists the file's columns that go to the matrix and to its target.
// The zero selection gives every column to the matrix.
type selection struct {
	data, target []int
}

// count returns the number of columns that are read, of the file's cols.
func (s selection) count(cols int64) int64 {
	if s.data == nil {
		return cols
	}
	return int64(len(s.data) + len(s.target))
}

// kept returns the number of columns that go to the matrix.
func (s schema) kept(sel selection) int {
	return int(sel.count(int64(s.width))) - len(sel.target)
}

func (o ReadOptions) choosesColumns() bool {
	return len(o.Columns)+len(o.Drop)+len(o.Target) > 0
}

// chooseAmong is choose for a file that has no names.
func chooseAmong(width int, opts ReadOptions) (s schema, sel selection, err error) {
	if s.width = width; opts.choosesColumns() {
		sel, _, err = s.choose(opts)
	}
	return s, sel, err
}

// choose applies the options' choice of columns, and warns of those that it
// leaves out unasked.
func (s schema) choose(opts ReadOptions) (sel selection, warnings []error, err error) {
	if sel.target, err = s.resolve(opts.Target); err != nil {
		return sel, nil, err
	}
	if sel.data, err = s.resolve(opts.Columns); err != nil {
		return sel, nil, err
	}
	drop, err := s.resolve(opts.Drop)
	if err != nil {
		return sel, nil, err
	}
	omit := memory.MakeData[bool](s.width)
	for _, j := range drop {
		omit[j] = true
	}
	for _, j := range sel.target {
		omit[j] = true
	}
	if err := s.omitUnwanted(omit, opts.Wanted); err != nil {
		return sel, nil, err
	}
	if len(opts.Columns) == 0 {
		if warnings, err = s.omitLabels(omit, opts); err != nil {
			return sel, nil, err
		}
		sel.data = memory.MakeData[int](s.width)
		for j := range sel.data {
			sel.data[j] = j
		}
	}
	sel.data = slices.DeleteFunc(sel.data, func(j int) bool { return omit[j] })
	if len(sel.data) == 0 {
		return sel, nil, errs.New(errs.ErrEmpty, "none of the file's %d columns is left for the matrix", s.width)
	}
	return sel, warnings, nil
}

// omitLabels marks the columns that label the rows, unless they are categorical or wanted by name.
func (s schema) omitLabels(omit []bool, opts ReadOptions) (warnings []error, err error) {
	labels, err := s.labelPositions(opts)
	isData := func(j int) bool {
		return s.names != nil && len(opts.Wanted) > 0 && !slices.Contains(s.unwanted, j) ||
			slices.ContainsFunc(opts.Categories, func(c Category) bool {
				first, last, err := s.find(c.Column)
				return err == nil && first <= j && j <= last
			})
	}
	for _, j := range labels {
		omit[j] = omit[j] || !isData(j)
	}
	for _, j := range s.unwanted {
		switch {
		case omit[j], isData(j):
			continue
		case s.names == nil:
			warnings = append(warnings, settledBy("Labels", fmt.Errorf("left out column %d, which holds words", j+1)))
		default:
			warnings = append(warnings, settledBy("Columns", fmt.Errorf("left out column %d, which has no name and looks like an index or a margin", j+1)))
		}
		omit[j] = true
	}
	return warnings, err
}

// omitUnwanted marks the columns that have none of the wanted names, in any case.
func (s schema) omitUnwanted(omit []bool, wanted []string) error {
	if s.names == nil || len(wanted) == 0 {
		return nil
	}
	key := colname.Folded
	found := make(map[string]bool, len(wanted))
	for _, name := range wanted {
		found[key(name)] = false
	}
	for j, name := range s.names {
		if _, ok := found[key(name)]; ok {
			found[key(name)] = true
		} else {
			omit[j] = true
		}
	}
	for _, name := range wanted {
		if !found[key(name)] {
			return s.errNoSuchName(name)
		}
	}
	return nil
}

func (s schema) resolve(specs []string) ([]int, error) {
	var columns []int
	seen := memory.MakeData[bool](s.width)
	for _, spec := range specs {
		first, last, err := s.find(spec)
		if err != nil {
			return nil, err
		}
		for j := first; j <= last; j++ {
			if seen[j] {
				return nil, errs.New(errs.ErrArgument, "%s is listed twice", s.describe(j))
			}
			seen[j] = true
			columns = append(columns, j)
		}
	}
	return columns, nil
}

// find returns the positions of the first and last column that spec stands for.
func (s schema) find(spec string) (first, last int, err error) {
	switch named := s.named(spec); {
	case len(named) == 1:
		return named[0], named[0], nil
	case len(named) > 1 && !isDigits(spec): // A number that names several can only be a position.
		return 0, 0, errs.New(ErrAmbiguous, "columns %d and %d are both named %s: give the number",
			named[0]+1, named[1]+1, excerpt(spec))
	}
	if first, last, err = s.findPositions(spec); err == nil {
		return first, last, nil
	}
	for at, c := range spec { // Names may have hyphens of their own.
		if c != '-' {
			continue
		}
		if from, to := s.named(spec[:at]), s.named(spec[at+1:]); at > 0 && len(from) == 1 && len(to) == 1 && from[0] <= to[0] {
			return from[0], to[0], nil
		}
	}
	return 0, 0, err
}

// findOne is find for a single column.
func (s schema) findOne(spec string) (int, error) {
	first, last, err := s.find(spec)
	if err == nil && first != last {
		err = errs.New(errs.ErrArgument, "%s is a range, want one column", excerpt(spec))
	}
	return first, err
}

// findPositions is find for a number, or a range of them.
func (s schema) findPositions(spec string) (first, last int, err error) {
	from, to, isRange := strings.Cut(spec, "-")
	if !isRange {
		to = from
	}
	first, errFirst := strconv.Atoi(strings.TrimSpace(from))
	last, errLast := strconv.Atoi(strings.TrimSpace(to))
	switch {
	case isRange && first > s.width && s.names != nil && s.named(from) == nil:
		return 0, 0, s.errNoSuchName(from)
	case isRange && first > s.width && s.names != nil && s.named(to) == nil:
		return 0, 0, s.errNoSuchName(to)
	case errFirst != nil || errLast != nil:
		return 0, 0, s.errNoSuchName(spec)
	case first < 1 || last < first || last > s.width:
		return 0, 0, errs.New(errs.ErrArgument, "there is no column %s: the columns are 1 to %d", spec, s.width)
	}
	return first - 1, last - 1, nil
}

// named returns the columns with the given name. Case counts only where it
// tells two columns apart.
func (s schema) named(name string) []int {
	name = colname.Canonical(name)
	var exact, folded []int
	for j, candidate := range s.names {
		if candidate = colname.Canonical(candidate); candidate == name {
			exact = append(exact, j)
		} else if strings.EqualFold(candidate, name) {
			folded = append(folded, j)
		}
	}
	if exact != nil {
		return exact
	}
	return folded
}

func (s schema) errNoSuchName(name string) error {
	if s.names == nil {
		return errs.New(errs.ErrArgument, "there is no column %s: the file has no header, so give a number from 1 to %d",
			excerpt(name), s.width)
	}
	return errs.New(errs.ErrArgument, "there is no column %s: the columns are %s", excerpt(name), listOf(s.names, 40))
}

func (s schema) describe(j int) string {
	if s.names == nil || s.names[j] == "" {
		return fmt.Sprintf("column %d", j+1)
	}
	return fmt.Sprintf("column %d (%s)", j+1, excerpt(s.names[j]))
}

// newTable returns the table of the selected columns. target is used only if
// the selection has one.
func newTable(s schema, sel selection, data, target mat.Matrix) *Table {
	t := &Table{Matrix: data, Names: s.names}
	if sel.data != nil && (len(sel.data) < s.width || !slices.IsSorted(sel.data)) {
		t.Columns, t.Names = sel.data, nil
		if s.names != nil {
			for _, j := range sel.data {
				t.Names = append(t.Names, s.names[j])
			}
		}
	}
	if len(sel.target) > 0 {
		t.Target = newTable(s, selection{data: sel.target}, target, nil)
	}
	return t
}
