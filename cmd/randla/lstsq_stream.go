package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func (c *lstsqCommand) fitStreamed(ctx context.Context, names []string) error {
	opts, read := c.opts, names
	if namesFile(c.weights) {
		read = append(slices.Clone(names), c.weights)
	}
	err := cmp.Or(c.checkSources(names, c.input, c.weights), checkStreamedKind(opts.Kind), checkStreamedOutputs(c.fitted.path, c.residuals.path))
	switch {
	case err != nil:
	case cmp.Or(c.residuals.path, c.plot.path) != "" && len(names) == 2:
		err = usagef("--stream with --residuals or --plot needs A and b in one file, with --target")
	case opts.Method != algos.SketchAndSolve:
		err = refusePipes("--method "+string(opts.Method), "use --method sketch, which takes one pass", read...)
	case c.fitted.path != "" || c.residuals.path != "":
		err = refusePipes("--stream with --fitted or --residuals", "use --save-model, and then --model", names[0])
	}
	if err != nil {
		return err
	}
	s := c.sideBySide(names, c.input, c.weights)
	opts.Progress = s.lhs.report
	fit, err := algos.StreamLeastSquares(ctx, func(ctx context.Context, yield func(algos.Block) error) error {
		return s.source(ctx, func(b algos.Block) error {
			if err := c.checkBlock(b); err != nil {
				return err
			}
			return yield(b)
		})
	}, opts)
	if err != nil {
		return s.explain(err)
	}
	lhs, rhs := s.tables()
	return c.emitFit(ctx, names[0], fit, lhs, rhs, s.lhs)
}

func (c *lstsqCommand) checkBlock(b algos.Block) error {
	if b.B == nil {
		return whyNoTarget(c.input)
	}
	_, cols := b.A.Dims()
	rows := c.opts.Rows
	if c.opts.Epsilon > 0 { // The height that it asks for is about this.
		rows = int(min(2*float64(cols+8)/c.opts.Epsilon, 1<<30))
	}
	return checkDenseSize("the sketch", rows, cols)
}

// fitSaved solves from a saved sketch.
func (c *lstsqCommand) fitSaved(cmd *cobra.Command, names []string) error {
	ctx, name, target, opts := cmd.Context(), displayName(names[0]), c.input.Target, c.opts
	if flag := givenFlags(cmd.Flags().Changed).first("weights", "kind", "rows", "epsilon", "tol", "max-iterations",
		"columns", "drop", "drop-missing", "float32", "fitted", "residuals", "plot", "labels", "categorical"); flag != "" {
		return usagef("%s is a saved sketch, but --%s needs the original data", name, flag)
	}
	switch {
	case opts.Method != algos.Auto && opts.Method != algos.SketchAndSolve:
		return usagef("%s is a saved sketch, but --method %s needs the original data", name, opts.Method)
	case len(names) > 1 || len(target) == 0:
		return usagef("%s is a saved sketch, so the right-hand side is among its columns: name it with --target", name)
	}
	stream, err := c.readSketch(names[0])
	if err != nil {
		return err
	}
	lhs, err := chooseTarget(ctx, stream, target)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	fit, err := algos.LeastSquaresFromSketch(ctx, stream, lhs.Target.Columns, opts)
	if err != nil {
		return err
	}
	return c.emitFit(ctx, name, fit, lhs, lhs.Target, nil)
}

// chooseTarget describes the columns of a sketch, with the target set apart. It has
// matio read a table of one row, so that columns are named as they are in a file.
func chooseTarget(ctx context.Context, stream *sketch.Stream, target []string) (*matio.Table, error) {
	_, cols := stream.Dims()
	opts := matio.ReadOptions{Target: target, Header: matio.HeaderNo, Delimiter: ',', Decimal: '.'}
	if stream.Names != nil {
		opts.Header = matio.HeaderYes
	}
	var text bytes.Buffer
	if err := matio.Write(ctx, &text, matio.CSV, &matio.Table{Matrix: mat.NewDense(1, cols, nil), Names: stream.Names}); err != nil {
		return nil, err
	}
	chosen, err := matio.Read(ctx, &text, opts)
	if err != nil {
		return nil, err
	}
	t := outlineOf(chosen, stream.Count())
	t.Names, t.Columns = nil, nil // matio leaves out a first column that has no name.
	for j := range cols {
		if slices.Contains(t.Target.Columns, j) {
			continue
		}
		if t.Columns = append(t.Columns, j); stream.Names != nil {
			t.Names = append(t.Names, stream.Names[j])
		}
	}
	return t, nil
}
