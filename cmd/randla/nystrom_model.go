package main

import (
	"context"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// apply gives the features under a saved model.
func (c *nystromCommand) apply(cmd *cobra.Command, name string) error {
	model := new(algos.NystromModel)
	return c.applyModel(cmd, name, modelFlow{
		path: c.model, stream: c.stream, input: &c.input, rows: &c.rowFlags,

		results:  "features",
		fitFlags: []string{"rank", "tol", "kernel", "gamma", "nu", "degree", "offset", "save-model"},

		model: model,
		describe: func() (signature, bool) {
			_, width := model.Landmarks.Dims()
			// A Nyström model does not record whether it met its tolerance.
			return signature{names: model.Names, width: width, metadata: model.Metadata}, true
		},
		mapper: func(places []int, _ int) rowMap { return c.transformer(model, places) },
		load:   func(ctx context.Context) (*matio.Table, error) { return c.loadFinite(ctx, name, c.input) },
	})
}

// transformer returns the map from rows, which have the model's columns at the given places, to their features.
func (c *nystromCommand) transformer(model *algos.NystromModel, places []int) rowMap {
	return func(in *matio.Table) (*matio.Table, error) {
		var features mat.Dense
		if err := model.Transform(&features, pickColumns(in.Matrix, places)); err != nil {
			return nil, err
		}
		return c.features(&features, in), nil
	}
}

// pickColumns returns those columns of m, or m if they are nil.
func pickColumns(m mat.Matrix, columns []int) mat.Matrix {
	if columns == nil {
		return m
	}
	rows, _ := m.Dims()
	picked := newDense(rows, len(columns))
	picked.Apply(func(i, j int, _ float64) float64 { return m.At(i, columns[j]) }, picked)
	return picked
}
