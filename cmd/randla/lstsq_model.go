package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

// apply predicts from a saved model.
func (c *lstsqCommand) apply(cmd *cobra.Command, names []string) error {
	ctx, name := cmd.Context(), names[0]
	if err := givenFlags(cmd.Flags().Changed).refuseBesideModel("intercept", "ridge", "weights", "stats", "robust", "confidence", "save-model",
		"method", "tol", "max-iterations", "kind", "rows", "epsilon"); err != nil {
		return err
	}
	if len(names) > 1 {
		return usagef("--model takes one file, in which --target names any b")
	}
	model := new(algos.LinearModel)
	if err := cmp.Or(c.checkSideFiles(cmd, []string{name, c.model, c.color}, c.fitted, c.residuals, c.plot), readModel(c.model, model)); err != nil {
		return err
	}
	c.warnIfUnconverged(c.model, model.Converged)
	width, _ := model.X.Dims()
	s := signature{c.model, model.Names, width, model.Metadata}
	if err := s.configure(&c.input); err != nil {
		return err
	}
	if cmp.Or(c.residuals.path, c.plot.path) != "" && len(c.input.Target) == 0 && model.Metadata[firstIndexKey] == "" {
		if c.input.Target = model.Targets; model.Targets == nil {
			return usagef("%s has no name for b, so --residuals and --plot need --target", c.model)
		}
	}
	predict := remembered(c.matched(s, name, func(places []int, cols int) rowMap { return c.predictor(permutedLinear(model, places, cols)) }))
	c.warnIfLabelsAreLost(&c.rowFlags, c.output, c.fitted.path, c.residuals.path)
	if c.stream {
		c.output = cmp.Or(c.output, "-")
		if err := c.checkStreamedImages(name, "predictions", c.output, c.fitted.path, c.residuals.path); err != nil {
			return err
		}
		f := c.blocksOf(name, c.input)
		return c.emit(ctx, result{rows: f.mapped(predict), files: c.rowFiles(name, predict, f), text: func(*terminal.Page) {}})
	}
	in, err := c.load(ctx, name, c.input)
	if err != nil {
		return err
	}
	predictions, err := predict(in)
	if err != nil {
		return locateNotFinite(err, name, in)
	}
	return c.emitMatrix(ctx, predictions, c.addLabels(object{}, in), c.rowFiles(name, predict, wholeTable{in})...)
}

// permutedLinear returns the model for a table of cols columns that has the model's at the given places.
func permutedLinear(model *algos.LinearModel, places []int, cols int) *algos.LinearModel {
	if places == nil {
		return model
	}
	_, targets := model.X.Dims()
	m := &algos.LinearModel{X: newDense(cols, targets), Intercept: model.Intercept, Targets: model.Targets}
	for from, to := range places {
		m.X.SetRow(to, model.X.RawRowView(from))
	}
	return m
}

// predictor returns the map from rows to the model's predictions.
func (c *lstsqCommand) predictor(model *algos.LinearModel) rowMap {
	return c.labelled(func(in *matio.Table) (*matio.Table, error) {
		var out mat.Dense
		if err := model.Predict(&out, in.Matrix); err != nil {
			return nil, err
		}
		if _, _, found := findNotFinite(&out); found {
			return nil, errors.New("the predictions overflow float64: scale the input down")
		}
		t := &matio.Table{Matrix: &out, Vector: out.RawMatrix().Cols == 1 && !c.stream}
		if in.Names != nil { // A table without a header gives one without.
			t.Names = model.Targets
		}
		return t, nil
	})
}

// residualsOf returns the targets of in, less their predictions.
func (c *lstsqCommand) residualsOf(in, fitted *matio.Table) (*matio.Table, error) {
	if in.Target == nil {
		return nil, usagef("residuals need b: name it with --target")
	}
	_, targets := fitted.Matrix.Dims()
	// A column of weights may follow the targets.
	if _, given := in.Target.Matrix.Dims(); given < targets || given > targets && c.weights == "" {
		return nil, fmt.Errorf("--target names %s, but the model predicts %d", count(given, "column"), targets)
	}
	var places []int
	if c.model != "" && targets > 1 {
		var err error
		if places, err = (signature{path: c.model, names: fitted.Names, width: targets}).places("--target", in.Target); err != nil {
			return nil, err
		}
	}
	var out mat.Dense
	out.Apply(func(i, j int, v float64) float64 {
		if places != nil {
			j = places[j]
		}
		return in.Target.Matrix.At(i, j) - v
	}, fitted.Matrix)
	t := *fitted
	t.Matrix = &out
	return &t, nil
}

// rowFiles returns the files of fitted values and residuals, and their plot.
func (c *lstsqCommand) rowFiles(name string, predict rowMap, rows rowSource) []file {
	residuals := func(in *matio.Table) (*matio.Table, error) {
		fitted, err := predict(in)
		if err != nil {
			return nil, err
		}
		return c.residualsOf(in, fitted)
	}
	return []file{rows.mapped(predict).to(c.fitted.path), rows.mapped(residuals).to(c.residuals.path), c.residualPlot(name, predict, rows)}
}
