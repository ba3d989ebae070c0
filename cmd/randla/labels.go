package main

import (
	"errors"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/matrix/matio"
)

// rowFlags are the flags of the commands that give a row of output for each row of input.
type rowFlags struct {
	labels, color string
	categorical   []string
}

func (f *rowFlags) addRowFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var((*columnFlag)(&f.labels), "labels", "use this `COLUMN` as the row names of the results; 1 selects the row names of R or pandas")
	flags.StringSliceVar(&f.categorical, "categorical", nil, "convert these `COLUMNS` to indicator columns, one for each level")
}

func (f *rowFlags) addColorFlag(cmd *cobra.Command) {
	cmd.Flags().Var((*columnFlag)(&f.color), "color", "colour the points of the plot by this `COLUMN`, or by the file of that name")
}

// A columnFlag names one column. It rejects the empty string, which an unset shell variable would give.
type columnFlag string

func (c *columnFlag) Type() string   { return "column" }
func (c *columnFlag) String() string { return string(*c) }

func (c *columnFlag) Set(text string) error {
	if *c = columnFlag(text); text == "" {
		return errors.New("want the name of a column, or its number from 1")
	}
	return nil
}

// colorsByColumn reports whether --color is a column, which is then the last of a table's labels.
func (f *rowFlags) colorsByColumn() bool { return f.color != "" && !namesFile(f.color) }

// configure asks the reader for what the flags need. rowNames asks for those of R and pandas
// without a flag.
func (f *rowFlags) configure(input *matio.ReadOptions, reference, rowNames bool) {
	if input.RowNames = rowNames; f.labels != "" {
		input.Labels = []string{f.labels}
	}
	if f.colorsByColumn() {
		input.Labels = append(input.Labels, f.color)
	}
	for _, column := range f.categorical {
		input.Categories = append(input.Categories, matio.Category{Column: column, Reference: reference})
	}
}

// rowNames returns the names of the rows of in, or nil.
func (f *rowFlags) rowNames(in *matio.Table) []string {
	if len(in.Labels) == 0 || f.labels == "" && f.colorsByColumn() {
		return nil
	}
	return in.Labels[0].Cells
}

// labelled returns compute, with the labels of its input on its output if a flag asks for them.
func (f *rowFlags) labelled(compute rowMap) rowMap {
	return func(in *matio.Table) (*matio.Table, error) {
		out, err := compute(in)
		if err == nil && f.labels != "" && len(in.Labels) > 0 {
			out.Labels = in.Labels[:1]
		}
		return out, err
	}
}

// addLabels gives a JSON object the names of the rows of in, if it has some.
func (f *rowFlags) addLabels(fields object, in *matio.Table) object {
	if names := f.rowNames(in); names != nil {
		fields["labels"] = names
	}
	return fields
}

// warnIfLabelsAreLost names the first of the outputs that cannot hold text.
func (a *app) warnIfLabelsAreLost(f *rowFlags, paths ...string) {
	for _, path := range paths {
		if format, err := matio.FormatOf(path); f.labels != "" && !a.json && err == nil && format != matio.CSV && format != matio.TSV {
			a.warnf("warning: %s will hold only numbers: .csv, .tsv and --json keep the labels", path)
			return
		}
	}
}

// numbered returns prefix1 to prefixN.
func numbered(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = prefix + strconv.Itoa(i+1)
	}
	return names
}

// escapedTable returns t with text that is safe on a terminal.
func escapedTable(t matio.Table) *matio.Table {
	each := func(texts []string) []string {
		texts = slices.Clone(texts)
		for i, text := range texts {
			texts[i] = display.Escape(text)
		}
		return texts
	}
	t.Names, t.Labels = each(t.Names), slices.Clone(t.Labels)
	for k, c := range t.Labels {
		t.Labels[k] = matio.TextColumn{Name: display.Escape(c.Name), Cells: each(c.Cells)}
	}
	return &t
}
