package algos

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
)

// A Block is some consecutive rows of a problem.
type Block struct {
	A mat.Matrix
	// B and Weights are for least squares: the same rows of the right-hand
	// sides, and their weights, or nil for ones.
	B       mat.Matrix
	Weights []float64
}

// A Source is a matrix that need not fit in memory. Each call is one pass: it calls
// yield with every block, in order, and stops with the error if yield returns one.
// It may reuse a block's memory once yield has returned.
//
// A method that takes several passes first looks at one block and stops. It returns
// randla.ErrChanged if two passes do not give the same rows in the same types.
type Source func(ctx context.Context, yield func(Block) error) error

// A scanner makes passes over a source, and checks what it gives.
type scanner struct {
	monitor
	source Source
	withB  bool
	once   bool // whether there will be no second pass to compare
	// trusting leaves it to the user of a block to refuse a NaN.
	trusting bool

	cols, targets int // of A and B; zero until a block has been seen
	passes        int // that were finished
	rows          int64
	checksums     [3]uint32 // of A, B and the weights
}

// A slab is a Block that has been checked.
type slab struct {
	a, b    operand.Matrix
	weights []float64
	first   int64
}

var errSeenEnough = errors.New("algos: only the first block was wanted")

// look finds the numbers of columns.
func (s *scanner) look() error {
	if err := s.pass("start", func(slab) error { return errSeenEnough }); !errors.Is(err, errSeenEnough) {
		return err
	}
	return nil
}

// pass calls use with each block.
func (s *scanner) pass(stage string, use func(slab) error) error {
	if s.source == nil {
		return errs.New(errs.ErrEmpty, "algos: the source is nil")
	}
	var rows int64
	var checksums [3]uint32
	var failure error // kept, in case the source does not stop for it
	seen := s.cols > 0
	err := s.source(s.ctx, func(b Block) error {
		if failure == nil {
			failure = s.step(stage, int(min(rows, math.MaxInt)), int(min(s.rows, math.MaxInt)))
		}
		var part slab
		if failure == nil {
			part, failure = s.check(b, rows)
		}
		if failure == nil {
			if failure = use(part); s.trusting && errors.Is(failure, errs.ErrNotFinite) {
				failure = cmp.Or(s.checkFinite(part), errOverflow)
			}
		}
		if rows += int64(part.a.Rows); failure == nil && !s.once {
			checksums = [3]uint32{checksum(checksums[0], part.a), checksum(checksums[1], part.b), crcOf(checksums[2], part.weights)}
		}
		return failure
	})
	switch {
	case failure != nil:
		return failure
	case err != nil:
		return err
	case rows == 0 && !seen:
		return errs.New(errs.ErrEmpty, "algos: the source has no rows")
	case rows == 0:
		return errs.New(errs.ErrChanged, "algos: the source gave no rows when it was read again, as a pipe would, and this method takes several passes")
	case s.passes > 0 && rows != s.rows:
		return errs.New(errs.ErrChanged, "algos: the source changed between passes: it had %d rows, and then %d", s.rows, rows)
	case s.passes > 0 && checksums != s.checksums:
		return errs.New(errs.ErrChanged, "algos: the source changed between passes: pass %d read other values than the first", s.passes+1)
	}
	s.passes, s.rows, s.checksums = s.passes+1, rows, checksums
	return nil
}

func (s *scanner) check(b Block, first int64) (part slab, err error) {
	part = slab{weights: b.Weights, first: first}
	name := part.name
	if part.a, err = operand.Of(name("A"), b.A); err != nil {
		return part, err
	}
	if part.a.Form == operand.Implicit {
		part.a = operand.FromDense(operand.Copy[float64](part.a))
	}
	if s.withB {
		if part.b, err = operand.Of(name("B"), b.B); err != nil {
			return part, err
		}
	}
	if s.cols == 0 {
		s.cols, s.targets = part.a.Cols, part.b.Cols
	}
	switch {
	case !s.withB && (b.B != nil || b.Weights != nil):
		return part, badOption("only least squares takes a block with B or Weights")
	case part.a.Cols != s.cols || part.b.Cols != s.targets:
		return part, errs.New(errs.ErrShape, "%s has %d columns and %d right-hand sides, but the first had %d and %d",
			name("A"), part.a.Cols, part.b.Cols, s.cols, s.targets)
	case s.withB && part.b.Rows != part.a.Rows:
		return part, errs.New(errs.ErrShape, "%s has %d rows, but its B has %d", name("A"), part.a.Rows, part.b.Rows)
	}
	if err := checkEachWeight(b.Weights, part.a.Rows); err != nil {
		return part, fmt.Errorf("%w, in the block that starts in row %d", err, first)
	}
	if s.passes > 0 || s.trusting { // The checksum covers a later pass.
		return part, nil
	}
	return part, s.checkFinite(part)
}

func (s *scanner) checkFinite(part slab) error {
	if err := operand.CheckFinite(part.name("A"), part.a); err != nil || !s.withB {
		return err
	}
	return operand.CheckFinite(part.name("B"), part.b)
}

func (p slab) name(of string) string {
	return fmt.Sprintf("algos: the block of %s that starts in row %d", of, p.first)
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func crcOf[T float32 | float64 | int](sum uint32, x []T) uint32 {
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
		dense.EachRun(single, func(x []float32) { sum = crcOf(sum, x) })
	default:
		operand.Visit(a, 0, 0, a.Rows, a.Cols, func(m block) { dense.EachRun(m, func(x []float64) { sum = crcOf(sum, x) }) })
	}
	return sum
}
