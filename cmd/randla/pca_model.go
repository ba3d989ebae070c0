package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// apply gives the scores under a saved model.
func (c *pcaCommand) apply(cmd *cobra.Command, name string) error {
	model := new(algos.PCAModel)
	return c.applyModel(cmd, name, modelFlow{
		path: c.model, stream: c.stream, input: &c.input, rows: &c.rowFlags,

		results: "scores",
		fitFlags: []string{
			"rank", "share", "standardize", "whiten", "weights", "save-model", "plot",
			"method", "iterations", "max-iterations", "oversample", "accuracy",
		},
		rowOutputs:   []sideFile{c.scores},
		otherOutputs: []sideFile{c.components, c.scatter},
		quiet:        c.scores.path != "" || c.scatter.path != "",

		model: model,
		describe: func() (signature, bool) {
			return signature{names: model.Names, width: len(model.Mean), metadata: model.Metadata}, model.Converged
		},
		mapper: func(places []int, cols int) rowMap { return c.scorer(permutedPCA(model, places, cols)) },
		load: func(ctx context.Context) (*matio.Table, error) {
			in, _, err := c.loadSamples(ctx, c.app, name, "")
			if err == nil && model.Names == nil {
				model.Names = in.Names // for the components and the loadings
			}
			return in, err
		},
		files: func(score rowMap, rows rowSource) []file { return c.sideFiles(model, name, score, rows) },
	})
}

// permutedPCA returns the model for a table of cols columns that has the model's at the given places.
func permutedPCA(model *algos.PCAModel, places []int, cols int) *algos.PCAModel {
	if places == nil {
		return model
	}
	m := *model
	m.Names, m.Mean, m.Components = nil, make([]float64, cols), newDense(len(model.Variances), cols)
	if model.Scale != nil {
		m.Scale = slices.Repeat([]float64{1}, cols)
	}
	for from, to := range places {
		m.Components.SetCol(to, mat.Col(nil, from, model.Components))
		if m.Mean[to] = model.Mean[from]; model.Scale != nil {
			m.Scale[to] = model.Scale[from]
		}
	}
	return &m
}
