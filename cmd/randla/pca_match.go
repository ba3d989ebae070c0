package main

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// match returns the model for the columns of in. If both have names, those may be in
// any order, and columns that the model lacks count for nothing.
func (c *pcaCommand) match(model *algos.PCAModel, name string, in *matio.Table) (*algos.PCAModel, error) {
	_, cols := in.Matrix.Dims()
	if model.Names == nil || in.Names == nil || slices.Equal(model.Names, in.Names) {
		if cols != len(model.Mean) {
			return nil, fmt.Errorf("%s has %d columns, but %s was fitted to %d (--columns and --drop choose them)",
				displayName(name), cols, c.model, len(model.Mean))
		}
		return model, nil
	}
	key := func(column string) string { return strings.ToLower(strings.TrimSpace(column)) }
	places := map[string][]int{}
	for j, column := range in.Names {
		places[key(column)] = append(places[key(column)], j)
	}
	matched, taken := *model, make([]bool, cols)
	matched.Names, matched.Mean, matched.Components = in.Names, make([]float64, cols), mat.NewDense(len(model.Variances), cols, nil)
	if model.Scale != nil {
		matched.Scale = slices.Repeat([]float64{1}, cols)
	}
	for from, column := range model.Names {
		found := places[key(column)]
		switch {
		case len(found) == 0:
			return nil, fmt.Errorf("%s has no column %q, which %s was fitted to", displayName(name), column, c.model)
		case len(found) > 1 || taken[found[0]]:
			return nil, fmt.Errorf("the name %q is repeated, so %s needs exactly the columns of %s, in order", column, displayName(name), c.model)
		}
		to := found[0]
		matched.Components.SetCol(to, mat.Col(nil, from, model.Components))
		if taken[to], matched.Mean[to] = true, model.Mean[from]; model.Scale != nil {
			matched.Scale[to] = model.Scale[from]
		}
	}
	return &matched, nil
}
