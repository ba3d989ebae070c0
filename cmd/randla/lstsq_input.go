package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/matrix/matio"
)

// loadProblem reads A, b and the weights, from one file or from several.
func (a *app) loadProblem(ctx context.Context, names []string, input matio.ReadOptions, weights string) (lhs, rhs *matio.Table, w []float64, err error) {
	if err := a.checkSources(names, input, weights); err != nil {
		return nil, nil, nil, err
	}
	if lhs, rhs, w, err = a.loadWeighted(ctx, names[0], input, weights); err == nil && len(names) == 2 {
		rhs, err = a.loadBeside(ctx, names[1], input, lhs, names[0])
	}
	if err == nil && rhs == nil {
		err = whyNoTarget(input)
	}
	return lhs, rhs, w, err
}

// loadWeighted reads a table, its target if it has one, and what --weights names.
func (a *app) loadWeighted(ctx context.Context, name string, input matio.ReadOptions, weights string) (t, target *matio.Table, w []float64, err error) {
	weightsColumn := weights != "" && !namesFile(weights)
	if weightsColumn {
		input.Target = append(slices.Clone(input.Target), weights)
	}
	if t, err = a.load(ctx, name, input); err != nil {
		return nil, nil, nil, err
	}
	if target = t.Target; weightsColumn {
		var column *matio.Table
		target, column = splitLastColumn(t.Target)
		column.DroppedRows = t.DroppedRows
		w, err = finiteWeights(name, column)
	} else if weights != "" {
		w, err = a.loadWeights(ctx, weights, input, t, name)
	}
	return t, target, w, err
}

func (a *app) loadWeights(ctx context.Context, name string, input matio.ReadOptions, lhs *matio.Table, lhsName string) ([]float64, error) {
	column, err := a.loadBeside(ctx, name, input, lhs, lhsName)
	if err != nil {
		return nil, err
	}
	return finiteWeights(name, column)
}

func finiteWeights(name string, column *matio.Table) ([]float64, error) {
	w, err := weightsOf(name, column, 0)
	return w, cmp.Or(err, checkFinite(name, column))
}

// besideOptions returns those of the options for A that hold for a file beside it.
func besideOptions(input matio.ReadOptions) matio.ReadOptions {
	return matio.ReadOptions{Float32: input.Float32, MaxMemory: input.MaxMemory, Header: input.Header, Delimiter: input.Delimiter, Decimal: input.Decimal}
}

var errNoTarget = usagef("give the right-hand side in one way: as a second file, or with --target COLUMN (to use the labels of LIBSVM data from a pipe, add --format libsvm)")

func whyNoTarget(input matio.ReadOptions) error {
	if len(input.Target) == 0 {
		return errNoTarget
	}
	return usagef("--target and --weights name the same column")
}

// namesFile reports whether --weights is a file, and not a column.
func namesFile(weights string) bool {
	info, _ := os.Stat(weights)
	return weights == "-" || info != nil && !info.IsDir()
}

var columnRange = regexp.MustCompile(`^\s*\d+\s*-\s*\d+\s*$`)

func (a *app) checkSources(names []string, input matio.ReadOptions, weights string) error {
	// A file may prove to have labels of its own, but a pipe is not spent to find out.
	if twoFiles := len(names) == 2; twoFiles == (len(input.Target) > 0) && (twoFiles || isPipe(names[0]) && input.Format != matio.LIBSVM) {
		return errNoTarget
	}
	return a.checkWeightsSource(names, input, weights)
}

func checkWeightsFlag(cmd *cobra.Command, weights string) error {
	if cmd.Flags().Changed("weights") && weights == "" {
		return usagef("--weights needs a column or a file")
	}
	return nil
}

func (a *app) checkWeightsSource(names []string, input matio.ReadOptions, weights string) error {
	switch twoFiles, weightsFile := len(names) == 2, namesFile(weights); {
	case twoFiles && names[0] == "-" && names[1] == "-", weights == "-" && slices.Contains(names, "-"):
		return usagef("only one of the inputs can be standard input")
	case (twoFiles || weightsFile) && input.DropMissing:
		return usagef("--drop-missing needs all the columns in one file")
	case weightsFile:
		return a.checkOutput([]string{weights})
	case columnRange.MatchString(weights):
		return usagef("--weights is %s, want one column", weights)
	}
	return nil
}

// loadBeside reads a file that has a row for each row of lhs.
func (a *app) loadBeside(ctx context.Context, name string, input matio.ReadOptions, lhs *matio.Table, lhsName string) (*matio.Table, error) {
	t, err := a.load(ctx, name, besideOptions(input))
	if err != nil {
		return nil, err
	}
	rows, cols := lhs.Matrix.Dims()
	switch r, c := t.Matrix.Dims(); {
	case r == 1 && c == rows && c > 1:
		return &matio.Table{Matrix: denseCopy(t.Matrix.T())}, nil // It was written on one line.
	case r != rows:
		return nil, fmt.Errorf("%s is %d×%d and %s is %d×%d, but they need the same number of rows",
			displayName(lhsName), rows, cols, displayName(name), r, c)
	}
	return t, nil
}

// splitLastColumn returns a nil rest for a table of one column.
func splitLastColumn(t *matio.Table) (rest, last *matio.Table) {
	rows, cols := t.Matrix.Dims()
	if cols == 1 {
		return nil, t
	}
	values := denseCopy(t.Matrix)
	part := func(from, to int) *matio.Table {
		p := headingsOf(t, from, to)
		p.Matrix, p.DroppedRows = values.Slice(0, rows, from, to), t.DroppedRows
		return p
	}
	return part(0, cols-1), part(cols-1, cols)
}

// headingsOf returns a table that has only the names and numbers of some columns of t.
func headingsOf(t *matio.Table, from, to int) *matio.Table {
	p := &matio.Table{}
	if t.Names != nil {
		p.Names = t.Names[from:to]
	}
	if t.Columns != nil {
		p.Columns = t.Columns[from:to]
	}
	return p
}

// weightsOf takes a block that starts at the given row of its file.
func weightsOf(name string, t *matio.Table, first int64) ([]float64, error) {
	if _, cols := t.Matrix.Dims(); cols != 1 {
		return nil, fmt.Errorf("%s has %d columns, but the weights must be one column", displayName(name), cols)
	}
	weights := mat.Col(nil, 0, t.Matrix)
	if i := slices.IndexFunc(weights, func(w float64) bool { return w < 0 }); i >= 0 {
		return nil, fmt.Errorf("%s: the weight in row %d is %v, which is negative", displayName(name), rowInFile(t, first+int64(i))+1, weights[i])
	}
	return weights, nil
}
