package main

import (
	"context"
	"encoding"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/internal/colname"
	"github.com/randla-go/randla/matrix/matio"
)

// modelFlags are the flags that save a model and apply a saved one.
type modelFlags struct {
	saved sideFile
	model string
}

// addModelFlags adds both flags. The verb says what --model does with the model.
func (f *modelFlags) addModelFlags(cmd *cobra.Command, verb string) {
	f.saved.addRaw(cmd, "save-model", "write the model to `FILE`")
	cmd.Flags().StringVar(&f.model, "model", "", verb+" the model in `FILE` instead of fitting one")
}

// A modelFlow applies a saved model to an input. Its fields are what differs between commands.
type modelFlow struct {
	// The values of the command's flags.
	path   string
	stream bool
	input  *matio.ReadOptions
	rows   *rowFlags

	// results is the name of the model's output in messages, such as "scores".
	results string
	// fitFlags are the flags that only a fit accepts.
	fitFlags []string
	// rowOutputs are the flags, other than -o, that write a row for each input row.
	// otherOutputs are the remaining flags that write a file.
	rowOutputs, otherOutputs []sideFile
	// quiet means that the results go to standard output only if -o - or --json asks for them.
	quiet bool

	// model is set from the file before any of the functions below is called.
	model encoding.BinaryUnmarshaler
	// describe returns the model's signature, without the path, and whether its fit converged.
	describe func() (s signature, converged bool)
	// mapper returns the map from rows to results, for an input with cols columns that has the
	// model's columns at the given places. Nil places mean that the columns are the model's, in order.
	mapper func(places []int, cols int) rowMap
	// configure, if not nil, makes further changes to the reader's options.
	configure func() error
	// load, if not nil, replaces app.load for an input that is not streamed.
	load func(context.Context) (*matio.Table, error)
	// files, if not nil, returns the files that rowOutputs and otherOutputs name.
	files func(compute rowMap, rows rowSource) []file
}

// applyModel checks the flags, loads the model, applies it to the named input and writes the results.
func (a *app) applyModel(cmd *cobra.Command, name string, f modelFlow) error {
	if flag := givenFlags(cmd.Flags().Changed).first(f.fitFlags...); flag != "" {
		return usagef("--model applies a model as it was saved, so it cannot be used with --%s", flag)
	}
	inputs := []string{name, f.path, f.rows.color}
	if err := a.checkSideFiles(cmd, inputs, slices.Concat(f.rowOutputs, f.otherOutputs)...); err != nil {
		return err
	}
	if err := readModel(f.path, f.model); err != nil {
		return err
	}
	s, converged := f.describe()
	s.path = f.path
	if !converged {
		a.warnf("warning: the model in %s had not converged when it was saved", f.path)
	}
	if err := s.configure(f.input); err != nil {
		return err
	}
	if f.configure != nil {
		if err := f.configure(); err != nil {
			return err
		}
	}
	if f.load == nil {
		f.load = func(ctx context.Context) (*matio.Table, error) { return a.load(ctx, name, *f.input) }
	}
	if f.files == nil {
		f.files = func(rowMap, rowSource) []file { return nil }
	}
	compute := remembered(a.matched(s, name, f.mapper))
	if f.stream {
		return a.applyStreamed(cmd.Context(), name, f, compute)
	}
	return a.applyInMemory(cmd.Context(), name, f, compute)
}

func (a *app) applyInMemory(ctx context.Context, name string, f modelFlow, compute rowMap) error {
	in, err := f.load(ctx)
	if err != nil {
		return err
	}
	results, err := compute(in)
	if err != nil {
		return locateNotFinite(err, name, in)
	}
	// The warning follows the load, because --transpose takes labels from the header.
	a.warnIfLabelsAreLost(f.rows, f.rowPaths(a.output)...)
	files := f.files(compute, wholeTable{in})
	if f.quiet && a.output == "" && !a.json {
		return a.save(ctx, files...)
	}
	return a.emitMatrix(ctx, results, f.rows.addLabels(object{}, in), files...)
}

// applyStreamed writes the results as the rows arrive.
func (a *app) applyStreamed(ctx context.Context, name string, f modelFlow, compute rowMap) error {
	if a.json {
		return usagef("--stream with --model writes the %s as it reads, so it cannot be used with --json", f.results)
	}
	if a.output == "" && !f.quiet {
		a.output = "-"
	}
	paths := f.rowPaths(a.output)
	if needsSeveralPasses(paths) {
		what := "--stream with a .npy file of " + f.results + ", or with two files,"
		if err := refusePipes(what, "write one .csv file", name); err != nil {
			return err
		}
	}
	if err := checkStreamedOutputs(paths...); err != nil {
		return err
	}
	a.warnIfLabelsAreLost(f.rows, paths...)
	blocks := a.blocksOf(name, *f.input)
	return a.emit(ctx, result{rows: blocks.mapped(compute), files: f.files(compute, blocks), text: func(*terminal.Page) {}})
}

// rowPaths returns the paths that receive a row for each input row, given the value of -o.
func (f modelFlow) rowPaths(output string) []string {
	paths := []string{output}
	for _, side := range f.rowOutputs {
		paths = append(paths, side.path)
	}
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

// needsSeveralPasses reports whether streaming to paths reads the input more than once. Each
// path takes a pass, and a binary format takes another to count the rows for its header.
func needsSeveralPasses(paths []string) bool {
	if len(paths) != 1 {
		return len(paths) > 1
	}
	format, _ := matio.FormatOf(paths[0])
	return isBinary(format)
}

// readModel sets model from the file that --model names.
func readModel(path string, model encoding.BinaryUnmarshaler) error {
	if path == "" || path == "-" {
		return usagef("--model needs a file name")
	}
	data, err := os.ReadFile(path) //nolint:gosec // the user names the file
	if err != nil {
		return err
	}
	if err = model.UnmarshalBinary(data); err == nil {
		return nil
	}
	for command, other := range map[string]encoding.BinaryUnmarshaler{
		"lstsq": new(algos.LinearModel), "pca": new(algos.PCAModel), "svd": new(algos.Projector), "nystrom": new(algos.NystromModel),
	} {
		if other.UnmarshalBinary(data) == nil {
			return fmt.Errorf("%s is a model for \"randla %s\"", path, command)
		}
	}
	return fmt.Errorf("%s: %w", path, err)
}

// A signature is what a saved model knows of its columns.
type signature struct {
	path     string
	names    []string
	width    int
	metadata map[string]string
}

// places returns the position in the table of each of the model's columns, or nil if they
// are in order. They go by name if both have names.
func (s signature) places(name string, in *matio.Table) ([]int, error) {
	_, cols := in.Matrix.Dims()
	if s.names == nil || in.Names == nil || slices.Equal(s.names, in.Names) {
		if cols != s.width {
			advice := "select columns with --columns or --drop"
			if isLIBSVM(in) {
				advice = fmt.Sprintf("give --width %d, and --zero-based if its indices start at 0", s.width)
			}
			return nil, fmt.Errorf("%s has %d columns, but %s was fitted to %d (%s)", displayName(name), cols, s.path, s.width, advice)
		}
		return nil, nil
	}
	key := colname.Folded
	exact, folded := map[string][]int{}, map[string][]int{}
	for j, column := range in.Names {
		exact[column], folded[key(column)] = append(exact[column], j), append(folded[key(column)], j)
	}
	places, taken := make([]int, s.width), make([]bool, cols)
	for from, column := range s.names {
		found := exact[column]
		if found == nil {
			found = folded[key(column)]
		}
		switch {
		case len(found) == 0:
			return nil, fmt.Errorf("%s has no column %q, which %s was fitted to", displayName(name), column, s.path)
		case len(found) > 1 || taken[found[0]]:
			return nil, fmt.Errorf("the name %q is repeated, so %s needs exactly the columns of %s, in order", column, displayName(name), s.path)
		}
		places[from], taken[found[0]] = found[0], true
	}
	return places, nil
}

// matched returns the map from the rows of the named input to the model's results. It calls
// mapper once, when the first block shows where the model's columns are.
func (a *app) matched(s signature, name string, mapper func(places []int, cols int) rowMap) rowMap {
	var compute rowMap
	conform := a.conformer(s, name)
	return func(in *matio.Table) (*matio.Table, error) {
		conformed, err := conform(in)
		if err != nil {
			return nil, err
		}
		_, cols := conformed.Matrix.Dims()
		if compute == nil {
			places, err := s.places(name, conformed)
			if err != nil {
				return nil, err
			}
			compute = mapper(places, cols)
		}
		return compute(conformed)
	}
}
