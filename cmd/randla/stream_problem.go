package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// A streamedProblem is the files of a matrix, any right-hand side and any weights, read side by side.
type streamedProblem struct {
	lhs           *blockFile
	rhs, weights  *blockFile // each is nil unless it has a file of its own
	weightsColumn bool       // whether they are the last of the target columns
}

func (a *app) sideBySide(names []string, input matio.ReadOptions, weights string) *streamedProblem {
	s, beside := new(streamedProblem), besideOptions(input)
	if len(names) == 2 {
		s.rhs = a.blocksOf(names[1], beside)
	}
	if namesFile(weights) {
		s.weights = a.blocksOf(weights, beside)
	} else if s.weightsColumn = weights != ""; s.weightsColumn {
		input.Target = append(slices.Clone(input.Target), weights)
	}
	s.lhs = a.blocksOf(names[0], input)
	return s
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
		block, err := s.block(t, lhs.firstRow, others)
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
			return fmt.Errorf("%s ends after %d rows and %s has more, but they need the same number of rows",
				displayName(short.name), short.rows, displayName(long.name))
		}
	}
	return nil
}

func (s *streamedProblem) block(lhs *matio.Table, firstRow int64, others []*pass) (b algos.Block, err error) {
	rhs, weights, weightsName := lhs.Target, (*matio.Table)(nil), s.lhs.name
	if s.weightsColumn {
		rhs, weights = splitLastColumn(rhs)
		weights.DroppedRows = lhs.DroppedRows
	} else if s.weights != nil {
		weights, weightsName = others[len(others)-1].block, s.weights.name
	}
	if s.rhs != nil {
		rhs = others[0].block
	}
	if b.A = lhs.Matrix; rhs != nil {
		b.B = rhs.Matrix
	}
	if weights != nil {
		b.Weights, err = weightsOf(weightsName, weights, firstRow)
	}
	return b, err
}

// explain restates a library's complaint of a NaN in the terms of the files.
func (s *streamedProblem) explain(err error) error {
	for _, f := range []*blockFile{s.weights, s.rhs, s.lhs} {
		if f != nil {
			err = f.explain(err)
		}
	}
	return err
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
