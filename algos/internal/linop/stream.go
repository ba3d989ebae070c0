package linop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// A Block is some consecutive rows of a problem, as algos.Block.
type Block struct {
	A, B    mat.Matrix
	Weights []float64
}

// A Stream makes passes over a source of blocks, and checks what it gives.
type Stream struct {
	call.Monitor
	Source func(ctx context.Context, yield func(Block) error) error
	// Regression says that blocks have right-hand sides, and may have weights.
	Regression, Intercept bool
	// Weighted says that the blocks of another problem may have weights. They are then in
	// Weights while each block is in use.
	Weighted bool
	Weights  []float64
	// Once says that there will be no second pass to compare with the first.
	Once bool

	Passes   int      // that were finished
	Rows     int64    // in each of them
	Baseline Baseline // of a regression

	cols, targets int       // of A and B; zero until a block has been seen
	checksums     [3]uint32 // of A, B and the weights

	single                     bool      // whether a block of A was float32
	firstOrigin                []float64 // guessed from the first block
	lightestRoot, heaviestRoot float64
}

// RootWeights is [Op.RootWeights] for the blocks read so far.
func (s *Stream) RootWeights() (lightest, heaviest float64) { return s.lightestRoot, s.heaviestRoot }

// UnboundedRows stands for the height of a streamed operator, which is not known.
const UnboundedRows = min(1<<40, math.MaxInt>>1)

var errSeenEnough = errors.New("algos: only the first block was wanted")

// Op reads one block for its dimensions, and returns the operator of the source.
func (s *Stream) Op() (op *Op, err error) {
	err = s.Pass("start", func(block *Op, _ int64) error {
		op = &Op{Matrix: operand.Matrix{Rows: UnboundedRows, Cols: s.cols}.Until(s.Ctx), Intercepts: block.Intercepts, B: dense.Matrix{Rows: s.targets}, stream: s}
		s.firstOrigin = block.GuessOrigin()
		return errSeenEnough
	})
	if !errors.Is(err, errSeenEnough) {
		return nil, err
	}
	return op, nil
}

// eachBlock calls use with each block of a stream, or else with op itself.
func (op *Op) eachBlock(stage string, use func(block *Op, first int) error) error {
	if !op.IsStreamed() {
		return use(op, 0)
	}
	return op.stream.Pass(stage, func(block *Op, first int64) error {
		if op.equalWeights {
			block = block.WithEqualWeights()
		}
		return use(block.Shifted(op.blockOrigin).Scaled(op.right), int(first))
	})
}

// Pass calls use with the operator of each block, and the number of its first row.
func (s *Stream) Pass(stage string, use func(block *Op, first int64) error) error {
	if s.Source == nil {
		return errs.New(errs.ErrEmpty, "algos: the source is nil")
	}
	if err := s.Ctx.Err(); err != nil {
		return err
	}
	var (
		rows      int64
		checksums [3]uint32
		baseline  Baseline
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
			checksums = [3]uint32{checksum(checksums[0], a), checksum(checksums[1], b), crcOf(checksums[2], raw.Weights)}
		}
		block := &Op{Matrix: a}
		s.Weights = raw.Weights
		if s.Regression {
			block = Regression(a, b, raw.Weights, s.Intercept)
			if s.Passes == 0 {
				baseline.merge(block.Baseline(memory.Make[float64](2 * b.Cols)))
			}
			s.lightestRoot, s.heaviestRoot = min(cmp.Or(s.lightestRoot, math.Inf(1)), block.lightestRoot), max(s.heaviestRoot, block.heaviestRoot)
		}
		s.single = s.single || a.Form == operand.Dense32
		rows += int64(a.Rows)
		return use(block, rows-int64(a.Rows))
	}
	seen := s.cols > 0
	err := s.Source(s.Ctx, func(b Block) error {
		if failure == nil {
			failure = take(b)
		}
		return failure
	})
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
	case s.Regression && s.heaviestRoot == 0:
		return ErrNoWeight
	}
	if s.Passes == 0 {
		s.Baseline = baseline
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
	if a.Form == operand.Implicit {
		a = operand.FromDense(operand.Copy[float64](a)).Until(s.Ctx)
	}
	if s.cols == 0 {
		s.cols, s.targets = a.Cols, b.Cols
	}
	switch badWeight := CheckWeights(raw.Weights, a.Rows); {
	case !s.Regression && (raw.B != nil || raw.Weights != nil && !s.Weighted):
		err = call.BadOption("only least squares takes a block with B, and only it and PCA one with Weights")
	case a.Cols != s.cols || b.Cols != s.targets:
		err = errs.New(errs.ErrShape, "%s has %d columns and %d right-hand sides, but the first had %d and %d", name("A"), a.Cols, b.Cols, s.cols, s.targets)
	case s.Regression && b.Rows != a.Rows:
		err = errs.New(errs.ErrShape, "%s has %d rows, but its B has %d", name("A"), a.Rows, b.Rows)
	case s.Regression && first > int64(UnboundedRows-a.Rows):
		err = call.BadOption("the source has more than %d rows", UnboundedRows)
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

// ErrNoWeight is the error for weights that are all zero.
var ErrNoWeight = call.BadOption("every weight is zero")

// CheckWeights returns an error unless weights is nil, or n finite numbers that are
// not negative.
func CheckWeights(weights []float64, n int) error {
	if weights != nil && len(weights) != n {
		return errs.New(errs.ErrShape, "algos: A has %d rows but there are %d weights", n, len(weights))
	}
	for i, w := range weights {
		if !dense.Finite(w) {
			return errs.New(errs.ErrNotFinite, "algos: weight %d (counting from 0) is %v", i, w)
		}
		if w < 0 {
			return call.BadOption("weight %d (counting from 0) is %v, which is negative", i, w)
		}
	}
	return nil
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func crcOf[T dense.Float | int](sum uint32, x []T) uint32 {
	return crc32.Update(sum, castagnoli, kernel.Bytes(x))
}

// checksum continues sum over the rows of a, however they are cut into blocks.
func checksum(sum uint32, a operand.Matrix) uint32 {
	switch single, isSingle := operand.Stored[float32](a); {
	case a.Rows == 0:
	case a.Form == operand.Sparse:
		for s, i := operand.SparseRows(a), 0; i < a.Rows; i++ {
			columns, values := s.Row(i)
			sum = crcOf(crcOf(sum, columns), values) + 1 // The 1 marks the end of the row.
		}
	case isSingle && !a.Trans:
		sum = checksumDense(a.Context(), sum, single)
	default:
		operand.Visit(a, 0, 0, a.Rows, a.Cols, func(m dense.Matrix) { sum = checksumDense(a.Context(), sum, m) })
	}
	return sum
}

func checksumDense[E dense.Float](ctx context.Context, sum uint32, m dense.Mat[E]) uint32 {
	dense.InSlabs(ctx, m.Rows, m.Cols, func(from, to int) {
		dense.EachRun(m.RowRange(from, to), func(x []E) { sum = crcOf(sum, x) })
	})
	return sum
}
