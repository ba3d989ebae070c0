package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// A rowMap makes a row of output from each row of input.
type rowMap = func(*matio.Table) (*matio.Table, error)

// mappedTable is blockFile.mapped for a table that is in memory.
func mappedTable(in *matio.Table) func(rowMap) matrixWriter {
	return func(compute rowMap) matrixWriter {
		return func(ctx context.Context, w io.Writer, format matio.Format) error {
			out, err := compute(in)
			if err != nil {
				return err
			}
			return matio.Write(ctx, w, format, out)
		}
	}
}

// apply predicts from a saved model.
func (c *lstsqCommand) apply(cmd *cobra.Command, names []string) error {
	ctx, name := cmd.Context(), names[0]
	for _, flag := range []string{"intercept", "ridge", "weights", "stats", "robust", "confidence", "save-model", "method", "tol", "max-iterations", "kind", "rows", "epsilon"} {
		if cmd.Flags().Changed(flag) {
			return usagef("--model applies a model as it was saved, so it takes no --%s", flag)
		}
	}
	if len(names) > 1 {
		return usagef("--model takes one file, in which --target names any b")
	}
	model := new(algos.LinearModel)
	if err := cmp.Or(c.checkSideFiles(cmd, []string{name, c.model}, c.fitted, c.residuals), readModel(c.model, model)); err != nil {
		return err
	}
	c.warnIfUnconverged(c.model, model.Converged)
	c.input.Wanted = model.Names
	if c.residuals.path != "" && len(c.input.Target) == 0 {
		if c.input.Target = model.Targets; model.Targets == nil {
			return usagef("%s has no name for b, so --residuals needs --target", c.model)
		}
	}
	predict := c.predictor(model, name)
	if c.stream {
		c.output = cmp.Or(c.output, "-")
		if err := c.checkStreamedImages(name, "predictions", c.output, c.fitted.path, c.residuals.path); err != nil {
			return err
		}
		mapped := c.blocksOf(name, c.input).mapped
		return c.emit(ctx, result{rows: mapped(predict), files: c.rowFiles(predict, mapped), text: func(*page) {}})
	}
	in, err := c.load(ctx, name, c.input)
	if err != nil {
		return err
	}
	predictions, err := predict(in)
	if err != nil {
		return locateNotFinite(err, name, in)
	}
	return c.emitMatrix(ctx, predictions, object{}, c.rowFiles(predict, mappedTable(in))...)
}

// predictor returns the map from the rows of a file to the model's predictions.
func (c *lstsqCommand) predictor(model *algos.LinearModel, name string) rowMap {
	var matched *algos.LinearModel
	width, targets := model.X.Dims()
	return func(in *matio.Table) (*matio.Table, error) {
		if matched == nil {
			places, err := signature{c.model, model.Names, width}.places(name, in)
			if err != nil {
				return nil, err
			}
			if matched = model; places != nil {
				matched = &algos.LinearModel{X: mat.NewDense(len(in.Names), targets, nil), Intercept: model.Intercept}
				for from, to := range places {
					matched.X.SetRow(to, model.X.RawRowView(from))
				}
			}
		}
		var out mat.Dense
		if err := matched.Predict(&out, in.Matrix); err != nil {
			return nil, err
		}
		if _, _, found := findNotFinite(&out); found {
			return nil, errors.New("the predictions overflow float64: scale the input down")
		}
		t := &matio.Table{Matrix: &out, Vector: targets == 1 && !c.stream}
		if in.Names != nil { // A table without a header gives one without.
			t.Names = model.Targets
		}
		return t, nil
	}
}

// rowFiles returns the files of fitted values and residuals.
func (c *lstsqCommand) rowFiles(predict rowMap, mapped func(rowMap) matrixWriter) []file {
	residuals := func(in *matio.Table) (*matio.Table, error) {
		t, err := predict(in)
		if err != nil {
			return nil, err
		}
		out, _ := t.Matrix.(*mat.Dense)
		_, targets := out.Dims()
		// A column of weights may follow the targets.
		if _, given := in.Target.Matrix.Dims(); given < targets || given > targets && c.weights == "" {
			return nil, fmt.Errorf("--target names %s, but the model predicts %d", count(given, "column"), targets)
		}
		var places []int
		if c.model != "" && targets > 1 {
			if places, err = (signature{c.model, t.Names, targets}).places("--target", in.Target); err != nil {
				return nil, err
			}
		}
		out.Apply(func(i, j int, fitted float64) float64 {
			if places != nil {
				j = places[j]
			}
			return in.Target.Matrix.At(i, j) - fitted
		}, out)
		return t, nil
	}
	return []file{mapped(predict).to(c.fitted.path), mapped(residuals).to(c.residuals.path)}
}
