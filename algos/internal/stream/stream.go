// Package stream makes passes over a source of rows, and validates the blocks that the source returns.
package stream

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// MaxRows is the largest number of rows in a stream with right-hand sides. Their sketching
// operator has that many columns.
const MaxRows = min(1<<40, math.MaxInt>>1)

// A Block is some consecutive rows, as algos.Block.
type Block struct {
	A, B    mat.Matrix
	Weights []float64
}

// Rows is a block that has been checked. A is not implicit.
type Rows struct {
	A, B    operand.Matrix
	Weights []float64
	First   int64 // the position of the block in the stream
}

// A Stream is a source of blocks, and what the passes so far have shown of it.
type Stream struct {
	call.Monitor
	Source func(ctx context.Context, yield func(Block) error) error
	// Regression means that blocks have right-hand sides, and may have weights.
	Regression bool
	// Weighted means that blocks without right-hand sides may have weights.
	Weighted bool
	// Once means that there will be no second pass to compare with the first.
	Once bool

	Passes int   // that were finished
	Rows   int64 // in each of them

	cols, targets int       // of A and B; zero until a block has been seen
	checksums     [3]uint32 // of A, B and the weights
}

// Pass calls use with each block, after joining small sparse ones. It returns an error if the rows differ from those of the first pass.
func (s *Stream) Pass(stage string, use func(Rows) error) error {
	if s.Source == nil {
		return errs.New(errs.ErrEmpty, "algos: the source is nil")
	}
	if err := s.Ctx.Err(); err != nil {
		return err
	}
	var (
		rows      int64
		checksums [3]uint32
		hasWeight bool
		waiting   Buffer
		failure   error // kept, in case the source does not stop for it
	)
	take := func(raw Block) (err error) {
		defer abort.Recover(&err) // The caller is the user's source.
		if err := s.Step(stage, int(min(rows, math.MaxInt)), int(min(s.Rows, math.MaxInt))); err != nil {
			return err
		}
		a, b, err := s.check(raw, rows)
		if err != nil {
			return err
		}
		if !s.Once {
			weights := operand.FromDense(dense.Column(raw.Weights))
			checksums = [3]uint32{operand.Checksum(checksums[0], a), operand.Checksum(checksums[1], b), operand.Checksum(checksums[2], weights)}
		}
		hasWeight = hasWeight || raw.Weights == nil || slices.Max(raw.Weights) > 0
		block := Rows{A: a, B: b, Weights: raw.Weights, First: rows}
		rows += int64(a.Rows)
		if !IsSmall(block) {
			if err := waiting.Flush(s.Ctx, use); err != nil {
				return err
			}
			return use(block)
		}
		if waiting.Add(block); waiting.IsFull() {
			return waiting.Flush(s.Ctx, use)
		}
		return nil
	}
	seen := s.cols > 0
	err := s.Source(s.Ctx, func(b Block) error {
		if failure == nil {
			failure = take(b)
		}
		return failure
	})
	if failure == nil && err == nil {
		err = waiting.Flush(s.Ctx, use)
	}
	switch {
	case failure != nil || err != nil:
		return cmp.Or(failure, err)
	case rows == 0 && !seen:
		return errs.New(errs.ErrEmpty, "algos: the source has no rows")
	case rows == 0:
		return errs.New(errs.ErrChanged, "algos: the source gave no rows when it was read again, as a pipe would, and this method takes several passes")
	case s.Passes > 0 && rows != s.Rows:
		return errs.New(errs.ErrChanged, "algos: the source changed between passes: it had %d rows, and then %d", s.Rows, rows)
	case s.Passes > 0 && checksums != s.checksums:
		return errs.New(errs.ErrChanged, "algos: the source changed between passes: pass %d read other values than the first", s.Passes+1)
	case s.Regression && !hasWeight:
		return call.ErrNoWeight
	}
	s.Passes, s.Rows, s.checksums = s.Passes+1, rows, checksums
	return nil
}

// check returns the A and B of the block that starts in row first.
func (s *Stream) check(raw Block, first int64) (a, b operand.Matrix, err error) {
	name := func(of string) string { return fmt.Sprintf("algos: the block of %s that starts in row %d", of, first) }
	a, err = operand.Watch(s.Ctx, name("A"), raw.A)
	if err == nil && s.Regression {
		b, err = operand.Watch(s.Ctx, name("B"), raw.B)
	}
	if err != nil {
		return a, b, err
	}
	if a.IsImplicit() {
		a = operand.FromDense(operand.Copy[float64](a)).Until(s.Ctx)
	}
	if s.cols == 0 {
		s.cols, s.targets = a.Cols, b.Cols
	}
	switch badWeight := call.CheckWeights(raw.Weights, a.Rows); {
	case !s.Regression && (raw.B != nil || raw.Weights != nil && !s.Weighted):
		err = call.BadOption("only least squares takes a block with B, and only it and PCA one with Weights")
	case a.Cols != s.cols || b.Cols != s.targets:
		err = errs.New(errs.ErrShape, "%s has %d columns and %d right-hand sides, but the first had %d and %d", name("A"), a.Cols, b.Cols, s.cols, s.targets)
	case s.Regression && b.Rows != a.Rows:
		err = errs.New(errs.ErrShape, "%s has %d rows, but its B has %d", name("A"), a.Rows, b.Rows)
	case s.Regression && first > int64(MaxRows-a.Rows):
		err = call.BadOption("the source has more than %d rows", MaxRows)
	case badWeight != nil:
		err = fmt.Errorf("%w, in the block that starts in row %d", badWeight, first)
	case s.Passes == 0: // The checksum covers a later pass.
		err = operand.CheckFinite(name("A"), a)
		if err == nil && s.Regression {
			err = operand.CheckFinite(name("B"), b)
		}
	}
	return a, b, err
}
