package main

import (
	"cmp"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

// apply gives the features under a saved model.
func (c *nystromCommand) apply(cmd *cobra.Command, name string) error {
	ctx, model := cmd.Context(), new(algos.NystromModel)
	if err := cmp.Or(c.given.refuseBesideModel("rank", "tol", "kernel", "gamma", "nu", "degree", "offset", "save-model"),
		c.checkSideFiles(cmd, []string{name, c.model}), readModel(c.model, model)); err != nil {
		return err
	}
	_, width := model.Landmarks.Dims()
	s := signature{c.model, model.Names, width, model.Metadata}
	if err := s.configure(&c.input); err != nil {
		return err
	}
	transform := c.matched(s, name, func(places []int, _ int) rowMap {
		return func(in *matio.Table) (*matio.Table, error) {
			var f mat.Dense
			err := model.Transform(&f, pickColumns(in.Matrix, places))
			return c.features(&f, in), err
		}
	})
	c.warnIfLabelsAreLost(&c.rowFlags, c.output)
	if c.stream {
		c.output = cmp.Or(c.output, "-")
		if err := c.checkStreamedImages(name, "features", c.output); err != nil {
			return err
		}
		return c.emit(ctx, result{rows: c.blocksOf(name, c.input).mapped(transform), text: func(*terminal.Page) {}})
	}
	in, err := c.loadFinite(ctx, name, c.input)
	if err != nil {
		return err
	}
	features, err := transform(in)
	if err != nil {
		return err
	}
	return c.emitMatrix(ctx, features, c.addLabels(object{}, in))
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
