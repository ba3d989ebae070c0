package main

import (
	"encoding"
	"fmt"
	"os"
	"slices"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/colname"
	"github.com/randla-go/randla/matrix/matio"
)

// What the commands share in applying a saved model.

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
	for command, other := range map[string]encoding.BinaryUnmarshaler{"lstsq": new(algos.LinearModel), "pca": new(algos.PCAModel), "nystrom": new(algos.NystromModel)} {
		if other.UnmarshalBinary(data) == nil {
			return fmt.Errorf("%s is a model for \"randla %s\"", path, command)
		}
	}
	return fmt.Errorf("%s: %w", path, err)
}

func (a *app) warnIfUnconverged(path string, converged bool) {
	if !converged {
		a.warnf("warning: the model in %s had not converged when it was saved", path)
	}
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
			return nil, fmt.Errorf("%s has %d columns, but %s was fitted to %d (--columns and --drop choose them)",
				displayName(name), cols, s.path, s.width)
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

// matched returns the map of a model. build makes it, once the first rows show where the model's
// columns are among the file's cols.
func (a *app) matched(s signature, name string, build func(places []int, cols int) rowMap) rowMap {
	var compute rowMap
	conform := a.conformer(s, name)
	return func(in *matio.Table) (*matio.Table, error) {
		in, err := conform(in)
		if err != nil {
			return nil, err
		}
		if compute == nil {
			places, err := s.places(name, in)
			if err != nil {
				return nil, err
			}
			_, cols := in.Matrix.Dims()
			compute = build(places, cols)
		}
		return compute(in)
	}
}

// checkStreamedImages checks the files that get a model's rows as the input arrives.
func (a *app) checkStreamedImages(name, what string, paths ...string) error {
	if a.json {
		return usagef("--stream with --model writes the %s as it reads, so it takes no --json", what)
	}
	paths = slices.DeleteFunc(paths, func(path string) bool { return path == "" })
	for _, path := range paths {
		if format, _ := matio.FormatOf(path); isBinary(format) || len(paths) > 1 {
			if err := refusePipes("--stream with a .npy file of "+what+", or with two files,", "write one .csv file", name); err != nil {
				return err
			}
		}
	}
	return checkStreamedOutputs(paths...)
}
