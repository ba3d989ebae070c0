package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// modelFile returns the file that --save-model names.
func (c *svdCommand) modelFile(svd *algos.SVDResult, in *matio.Table) (file, error) {
	if c.saved.path == "" {
		return binaryFile("", nil), nil
	}
	p, err := svd.Projector()
	if err != nil {
		return file{}, err
	}
	p.Names, p.Metadata = in.Names, metadataOf(in, c.input)
	return binaryFile(c.saved.path, p), nil
}

// apply gives the scores under a saved model.
func (c *svdCommand) apply(cmd *cobra.Command, name string) error {
	p := new(algos.Projector)
	return c.applyModel(cmd, name, modelFlow{
		path: c.model, stream: c.stream, input: &c.input, rows: &c.rowFlags,

		results:  "scores",
		fitFlags: []string{"rank", "tol", "u", "v", "save-model", "plot", "method", "iterations", "max-iterations", "oversample", "accuracy"},

		model: p,
		describe: func() (signature, bool) {
			_, d := p.Dims()
			return signature{names: p.Names, width: d, metadata: p.Metadata}, p.Converged
		},
		mapper: func(places []int, _ int) rowMap {
			k, _ := p.Dims()
			return c.scoresBy("SV", k, func(dst mat.Mutable, a mat.Matrix) (err error) {
				if a, err = columnsAt(a, places); err != nil {
					return err
				}
				return p.Transform(dst, a)
			})
		},
		load: func(ctx context.Context) (*matio.Table, error) {
			in, _, err := c.loadSamples(ctx, c.app, name, "")
			return in, err
		},
	})
}

// scoresBy returns the map from rows to their k scores, whose names have the given prefix.
func (f *sampleFlags) scoresBy(prefix string, k int, transform func(dst mat.Mutable, a mat.Matrix) error) rowMap {
	return f.labelled(func(in *matio.Table) (*matio.Table, error) {
		var scores mat.Dense
		if err := transform(&scores, in.Matrix); err != nil {
			return nil, err
		}
		if _, _, found := findNotFinite(&scores); found {
			return nil, errors.New("the scores overflow float64: scale the input down")
		}
		t := &matio.Table{Matrix: &scores}
		if f.hasHeader(in) {
			t.Names = numbered(prefix, k)
		}
		return t, nil
	})
}

// columnsAt returns the columns of a at the given places, or a itself if they are nil.
func columnsAt(a mat.Matrix, places []int) (mat.Matrix, error) {
	if places == nil {
		return a, nil
	}
	if csr, ok := a.(*matrix.CSR); ok {
		positions := make(map[int]int, len(places))
		for to, from := range places {
			positions[from] = to
		}
		return moveColumns(csr, len(places), func(j int) (int, bool) { to, ok := positions[j]; return to, ok })
	}
	m, err := operand.Of("the input", a)
	if err != nil {
		return nil, err
	}
	picked := dense.Zeros(m.Rows, len(places))
	operand.ReadColumns(picked, m, places)
	return dense.Gonum(picked), nil
}
