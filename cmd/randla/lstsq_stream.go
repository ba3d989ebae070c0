package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

// A streamedProblem is the files of a least-squares problem, read side by side.
type streamedProblem struct {
	lhs           *blockFile
	rhs, weights  *blockFile // each is nil unless it has a file of its own
	weightsColumn bool       // whether they are the last of the target columns
	opts          algos.LeastSquaresOptions
}

func (a *app) fitStreamed(ctx context.Context, names []string, input matio.ReadOptions, weights string, opts algos.LeastSquaresOptions) (fit *algos.Fit, lhs, rhs *matio.Table, err error) {
	weightsFile := namesFile(weights)
	if err := cmp.Or(a.checkSources(names, input, weights, weightsFile), checkStreamedKind(opts.Kind)); err != nil {
		return nil, nil, nil, err
	}
	s, beside := &streamedProblem{weightsColumn: weights != "" && !weightsFile, opts: opts}, input
	beside.Columns, beside.Drop, beside.Target = nil, nil, nil
	if len(names) == 2 {
		s.rhs = a.blocksOf(names[1], beside)
	}
	if weightsFile {
		s.weights, names = a.blocksOf(weights, beside), append(slices.Clone(names), weights)
	} else if s.weightsColumn {
		input.Target = append(slices.Clone(input.Target), weights)
	}
	if opts.Method != algos.SketchAndSolve {
		if err := refusePipes("--method "+string(opts.Method), "use --method sketch, which takes one pass", names...); err != nil {
			return nil, nil, nil, err
		}
	}
	s.lhs = a.blocksOf(names[0], input)
	opts.Progress = s.lhs.report
	fit, err = algos.StreamLeastSquares(ctx, s.source, opts)
	for _, f := range []*blockFile{s.weights, s.rhs, s.lhs} {
		if f != nil {
			err = f.explain(err)
		}
	}
	if err == nil {
		lhs, rhs = s.tables()
	}
	return fit, lhs, rhs, err
}

func (s *streamedProblem) source(ctx context.Context, yield func(algos.Block) error) error {
	lhs, err := s.lhs.open(ctx, 0)
	if err != nil {
		return err
	}
	defer lhs.close()
	var others []*pass
	for _, f := range []*blockFile{s.rhs, s.weights} {
		if f != nil {
			p, err := f.open(ctx, lhs.reader.BlockRows())
			if err != nil {
				return err
			}
			defer p.close()
			others = append(others, p)
		}
	}
	err = lhs.each(func(t *matio.Table) error {
		if err := keepPace(lhs, others); err != nil {
			return err
		}
		block, err := s.block(t, others)
		if err == nil {
			err = yield(block)
		}
		for _, p := range others {
			p.locate(err)
		}
		return err
	})
	if err != nil {
		return err
	}
	return keepPace(lhs, others)
}

// keepPace reads the next block of the others, or their end.
func keepPace(lhs *pass, others []*pass) error {
	for _, p := range others {
		if _, err := p.next(); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if short, long := p, lhs; p.rows != lhs.rows {
			if p.rows > lhs.rows {
				short, long = lhs, p
			}
			return fmt.Errorf("%s ends after %d rows and %s goes on, but they need the same number of rows",
				displayName(short.name), short.rows, displayName(long.name))
		}
	}
	return nil
}

func (s *streamedProblem) block(lhs *matio.Table, others []*pass) (b algos.Block, err error) {
	rhs, weights, weightsName := lhs.Target, (*matio.Table)(nil), s.lhs.name
	if s.weightsColumn {
		rhs, weights = splitLastColumn(rhs)
	} else if s.weights != nil {
		weights, weightsName = others[len(others)-1].block, s.weights.name
	}
	if s.rhs != nil {
		rhs = others[0].block
	}
	if rhs == nil {
		return b, errTargetIsWeights
	}
	if b.A, b.B = lhs.Matrix, rhs.Matrix; weights != nil {
		if b.Weights, err = weightsOf(weightsName, weights); err != nil {
			return b, err
		}
	}
	// The height that --epsilon asks for is about this.
	_, cols := b.A.Dims()
	rows := s.opts.Rows
	if s.opts.Epsilon > 0 {
		rows = int(min(2*float64(cols+8)/s.opts.Epsilon, 1<<30))
	}
	return b, checkDenseSize(s.lhs.opts, "the sketch", rows, cols)
}

// tables describes A and B, once they have been read.
func (s *streamedProblem) tables() (lhs, rhs *matio.Table) {
	lhs, rhs = &s.lhs.whole, s.lhs.whole.Target
	if s.rhs != nil {
		return lhs, &s.rhs.whole
	}
	if _, cols := rhs.Matrix.Dims(); s.weightsColumn {
		rhs = headingsOf(rhs, 0, cols-1)
	}
	return lhs, rhs
}

// fitSaved solves from a saved sketch.
func (a *app) fitSaved(cmd *cobra.Command, names, target []string, opts algos.LeastSquaresOptions) error {
	ctx, name := cmd.Context(), displayName(names[0])
	for _, flag := range []string{"weights", "kind", "rows", "epsilon", "tol", "max-iterations", "columns", "drop", "drop-missing", "float32"} {
		if cmd.Flags().Changed(flag) {
			return usagef("%s is a saved sketch, and --%s needs the data", name, flag)
		}
	}
	switch {
	case opts.Method != algos.Auto && opts.Method != algos.SketchAndSolve:
		return usagef("%s is a saved sketch, and --method %s needs the data", name, opts.Method)
	case len(names) > 1 || len(target) == 0:
		return usagef("%s is a saved sketch, so the right-hand side is among its columns: name it with --target", name)
	}
	stream, err := a.readSketch(names[0])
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
	return a.emitFit(ctx, fit, lhs, lhs.Target)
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
