package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// apply predicts from a saved model.
func (c *lstsqCommand) apply(cmd *cobra.Command, names []string) error {
	if len(names) > 1 {
		return usagef("--model takes one input file: if b is needed, name its columns with --target")
	}
	model := new(algos.LinearModel)
	return c.applyModel(cmd, names[0], modelFlow{
		path: c.model, stream: c.stream, input: &c.input, rows: &c.rowFlags,

		results: "predictions",
		fitFlags: []string{
			"intercept", "ridge", "weights", "stats", "robust", "confidence", "save-model",
			"method", "tol", "max-iterations", "kind", "rows", "epsilon",
		},
		rowOutputs:   []sideFile{c.fitted, c.residuals},
		otherOutputs: []sideFile{c.plot},

		model: model,
		describe: func() (signature, bool) {
			width, _ := model.X.Dims()
			return signature{names: model.Names, width: width, metadata: model.Metadata}, model.Converged
		},
		mapper:    func(places []int, cols int) rowMap { return c.predictor(permutedLinear(model, places, cols)) },
		configure: func() error { return c.defaultTarget(model) },
		files:     func(predict rowMap, rows rowSource) []file { return c.rowFiles(names[0], predict, rows) },
	})
}

// defaultTarget selects the model's target columns if residuals are needed and the input has no other b.
func (c *lstsqCommand) defaultTarget(model *algos.LinearModel) error {
	needsTarget := c.residuals.path != "" || c.plot.path != ""
	hasTarget := len(c.input.Target) > 0 || model.Metadata[firstIndexKey] != "" // LIBSVM labels are the target.
	if !needsTarget || hasTarget {
		return nil
	}
	if model.Targets == nil {
		return usagef("%s does not record the name of the target column, so --residuals and --plot need --target", c.model)
	}
	c.input.Target = model.Targets
	return nil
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
		return nil, usagef("residuals need the right-hand side b: name its columns with --target")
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
