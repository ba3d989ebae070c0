package main

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
)

// apply gives the scores under a saved model.
func (c *pcaCommand) apply(cmd *cobra.Command, name string) error {
	ctx, model := cmd.Context(), new(algos.PCAModel)
	if err := cmp.Or(
		c.given.refuseBesideModel("rank", "share", "standardize", "whiten", "weights", "save-model", "plot",
			"method", "iterations", "max-iterations", "oversample", "accuracy"),
		c.checkSideFiles(cmd, []string{name, c.model, c.color}, c.components, c.scores, c.scatter),
		readModel(c.model, model)); err != nil {
		return err
	}
	c.warnIfUnconverged(c.model, model.Converged)
	s := signature{c.model, model.Names, len(model.Mean), model.Metadata}
	if err := s.configure(&c.input); err != nil {
		return err
	}
	score := remembered(c.matched(s, name, func(places []int, cols int) rowMap { return c.scorer(permutedPCA(model, places, cols)) }))
	if c.stream {
		return c.applyStreamed(ctx, name, model, score)
	}
	in, _, err := c.loadSamples(ctx, c.app, name, "")
	if err != nil {
		return err
	}
	scores, err := score(in)
	if err != nil {
		return locateNotFinite(err, name, in)
	}
	if model.Names == nil {
		model.Names = in.Names
	}
	outputs := c.sideFiles(model, name, score, wholeTable{in})
	if cmp.Or(c.scores.path, c.scatter.path) != "" && c.output == "" && !c.json {
		return c.save(ctx, outputs...)
	}
	return c.emitMatrix(ctx, scores, c.addLabels(object{}, in), outputs...)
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
