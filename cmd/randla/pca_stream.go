package main

import (
	"cmp"
	"context"
	"errors"

	"github.com/randla-go/randla/algos"
)

func (c *pcaCommand) wantsScores() bool { return c.output != "" || c.scores.path != "" }

func (c *pcaCommand) checkStreamed(name string) error {
	switch method, flag := c.opts.Method, c.given.first("iterations", "max-iterations"); {
	case method != algos.Auto && method != algos.Covariance && method != algos.Sketched:
		return usagef("with --stream, the methods are auto, covariance and sketch")
	case flag != "":
		return usagef("--stream takes one pass and does not iterate, so it cannot be used with --%s", flag)
	case method == algos.Sketched && c.given("share"):
		return usagef("--method sketch needs --rank, to size its sketch")
	case c.wantsScores():
		return cmp.Or(refusePipes("--stream with the scores", "use --save-model, and then --model for the scores", name),
			checkStreamedOutputs(c.output, c.scores.path))
	}
	return nil
}

func (c *pcaCommand) fitStreamed(ctx context.Context, name string, opts algos.PCAOptions) error {
	if err := c.checkStreamed(name); err != nil {
		return err
	}
	files := c.sideBySide([]string{name}, c.input, c.weights)
	f := files.lhs
	opts.Progress = f.report
	model, err := algos.StreamPCA(ctx, func(ctx context.Context, yield func(algos.Block) error) error {
		// A file may have labels of its own, which play no part.
		return files.source(ctx, func(b algos.Block) error { return yield(algos.Block{A: b.A, Weights: b.Weights}) })
	}, c.rank, opts)
	if err != nil {
		return files.explain(err)
	}
	model.Names, model.Metadata = f.whole.Names, metadataOf(&f.whole, c.input)
	c.warnOfConstants(model, &f.whole)
	r := withPasses(describePCA(model, &f.whole), 1)
	if model.Method == algos.Sketched {
		r.fields["unseen"] = model.Unseen
	}
	score := c.scorer(model)
	if c.addLabels(r.fields, &f.whole); c.printsScores(name) {
		if r.fields["scores"], err = collect(ctx, f, score); err != nil {
			return err
		}
	}
	r.rows = f.mapped(score)
	c.warnIfLabelsAreLost(&c.rowFlags, c.output, c.scores.path)
	r.files = c.sideFiles(model, name, score, f)
	switch err := c.emit(ctx, r); {
	case err != nil || model.Converged:
		return err
	case model.Method == algos.Sketched && model.Unseen > 1e-12:
		c.warnf("warning: the sketch missed %.3g%% of the variance, and each explained percentage may be too low by that much: "+
			"raise --oversample, or use --method covariance", 100*model.Unseen)
		return nil
	}
	advice := "lower --rank, or use --standardize, or leave out --stream"
	if opts.Standardize {
		advice = "lower --rank, or leave out --stream"
	}
	return errors.New("the last variance is below 1e-10 times the first, so one pass cannot compute it accurately: " + advice)
}
