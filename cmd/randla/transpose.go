package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/matrix/matio"
)

// sampleColumn is the name of the labels that --transpose makes of the header.
const sampleColumn = "sample"

// sampleFlags say where the samples of pca and svd are in their file.
type sampleFlags struct {
	rowFlags
	input     matio.ReadOptions
	transpose bool
}

func (f *sampleFlags) addSampleFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.transpose, "transpose", false, "treat each column as a sample; the header names the samples, and --labels names the variables")
	f.addRowFlags(cmd)
	addInputFlags(cmd, &f.input)
}

// prepareSamples checks the flags, and sets the reader's options.
func (f *sampleFlags) prepareSamples(a *app, stream bool, weights string) error {
	f.configure(&f.input, false, a.json && !stream || f.transpose)
	switch {
	case !f.transpose:
	case stream:
		return usagef("--stream reads by rows, so it cannot be used with --transpose")
	case f.categorical != nil:
		return usagef("with --transpose the columns are samples, so --categorical cannot be used")
	case weights != "" && !namesFile(weights):
		return usagef("with --transpose the columns are samples, so --weights needs a file with a number for each sample")
	case f.color == sampleColumn && f.colorsByColumn():
		f.input.Labels = f.input.Labels[:len(f.input.Labels)-1] // It comes from the header.
	case f.colorsByColumn():
		return usagef("with --transpose the columns are samples, so --color needs a file with a line for each sample, or the word %s to use their names", sampleColumn)
	}
	return nil
}

// loadSamples returns a table that has a row for each sample, and any weights.
func (f *sampleFlags) loadSamples(ctx context.Context, a *app, name, weights string) (in *matio.Table, w []float64, err error) {
	if !f.transpose {
		in, _, w, err = a.loadWeighted(ctx, name, f.input, weights)
		return in, w, err
	}
	f.input.Wanted = nil // A model's names are those of rows.
	if in, err = a.loadFinite(ctx, name, f.input); err != nil {
		return nil, nil, err
	}
	if in = transposed(in); in.Labels != nil {
		f.labels = sampleColumn
	} else if f.colorsByColumn() {
		return nil, nil, fmt.Errorf("%s has no header, so its samples have no names for --color", displayName(name))
	}
	if weights != "" {
		w, err = a.loadWeights(ctx, weights, f.input, in, fmt.Sprintf("the transpose of %s", displayName(name)))
	}
	return in, w, err
}

// transposed shares the values of t. Its names and its labels change places.
func transposed(t *matio.Table) *matio.Table {
	turned := &matio.Table{Matrix: t.Matrix.T()}
	if t.Names != nil {
		turned.Labels = []matio.TextColumn{{Name: sampleColumn, Cells: t.Names}}
	}
	if t.Labels != nil {
		turned.Names = t.Labels[0].Cells
	}
	return turned
}

// hasHeader reports whether results get one. A table without a header gives one without.
func (f *sampleFlags) hasHeader(in *matio.Table) bool {
	return in.Names != nil || f.transpose && in.Labels != nil
}
