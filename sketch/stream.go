package sketch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
)

// streamCols is the most columns that a stream copies beside its column of ones.
// The copy saves a draw of the operator. It fixes the order of a sum.
const streamCols = 8

// A Stream accumulates the sketch S·A of a matrix whose rows arrive in blocks, in any order. The number of rows need
// not be known in advance. Streams that hold different rows of A can be combined with [Stream.Merge].
//
// S is the operator that [New] returns for the same kind, number of rows and seed; its entries do not depend on its
// number of columns. The sketch therefore equals the result of Apply, up to rounding. Rows that are never added count
// as zero, so each shard of a data set may number its rows from a different multiple of a large stride.
//
// The zero value can only be used to call UnmarshalBinary. A Stream is not safe for concurrent use.
type Stream struct {
	// Names optionally holds a name for each column. The names are saved with the stream, and streams whose names
	// differ cannot be merged.
	Names []string

	op    *operator
	sum   dense.Mat[float64] // S·[A 1]
	spans []span             // the rows so far: in order, and not touching
}

// A span is the rows from first to end−1.
type span struct{ first, end int64 }

// NewStream returns an empty s×d sketch. kind must be SparseSign, SparseHadamard, CountSketch, Gaussian or Rademacher.
// SRHT and SRTT cannot be streamed, because they depend on the number of rows of A.
func NewStream(kind Kind, s, d int, seed uint64) (_ *Stream, err error) {
	defer abort.Recover(&err)
	op, err := unbounded(defaultSpec(kind, s, 1, seed))
	switch {
	case err != nil:
		return nil, err
	case d <= 0 || d > math.MaxInt32-1:
		return nil, errs.New(errs.ErrArgument, "sketch: a stream needs from 1 to %d columns, not %d", math.MaxInt32-1, d)
	}
	if err := operand.CheckSize("sketch: the stream", s, d+1); err != nil {
		return nil, err
	}
	return &Stream{op: op, sum: dense.New[float64](s, d+1)}, nil
}

// unbounded returns the operator like p that has the most columns.
func unbounded(p spec) (*operator, error) {
	if p.kind == SRHT || p.kind == SRTT {
		return nil, errs.New(errs.ErrArgument, "sketch: the kind %s depends on the number of rows, so it cannot stream: use %s, %s, %s, %s or %s",
			p.kind, SparseSign, SparseHadamard, CountSketch, Gaussian, Rademacher)
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	p.cols = p.mostCols()
	return p.operator(), nil
}

var errNoStream = errs.New(errs.ErrEmpty, "sketch: the stream is nil, zero, or was interrupted in the middle of a block: make one with NewStream")

func (s *Stream) usable() bool { return s != nil && s.op != nil }

// Kind returns the distribution that S was drawn from.
func (s *Stream) Kind() Kind {
	if !s.usable() {
		return ""
	}
	return s.op.kind
}

// Dims returns the dimensions of the sketch.
func (s *Stream) Dims() (rows, cols int) {
	if !s.usable() {
		return 0, 0
	}
	return s.sum.Rows, s.sum.Cols - 1
}

// Count returns the number of rows of A that have been added.
func (s *Stream) Count() (rows int64) {
	if s.usable() {
		for _, r := range s.spans {
			rows += r.end - r.first
		}
	}
	return rows
}

// Sketch returns a copy of S·A, or nil for the zero Stream.
func (s *Stream) Sketch() *mat.Dense {
	if !s.usable() {
		return nil
	}
	return dense.Gonum(dense.CloneData(s.sum.ColRange(0, s.sum.Cols-1)))
}

// RawSketch is like [Stream.Sketch], but returns a view instead of a copy. The view must not be modified, and it
// reflects later changes to the stream.
func (s *Stream) RawSketch() *mat.Dense {
	if !s.usable() {
		return nil
	}
	return dense.Gonum(s.sum.ColRange(0, s.sum.Cols-1))
}

// Ones returns the sketch of a column that is 1 in every row that has been added. It is needed to fit a model with
// an intercept.
func (s *Stream) Ones() []float64 {
	if !s.usable() {
		return nil
	}
	return dense.CloneData(s.sum.ColRange(s.sum.Cols-1, s.sum.Cols)).Data
}

// Add adds a block of consecutive rows of A, starting at row offset. The block is the horizontal concatenation of
// the given matrices, so A and a right-hand side can be passed separately.
//
// Row numbers must be below 2⁴⁸, also below 2⁶²/s for Gaussian and Rademacher, and below 2³⁰ on a 32-bit machine.
// Add returns an error, and leaves the stream unchanged, if a row has already been added or the block contains a NaN
// or an infinity.
//
// Add can also fail after part of the block has been added, if a method of an input matrix panics or another
// goroutine uses up the available memory. The stream then becomes a zero Stream, so that its incomplete sums cannot
// be used.
func (s *Stream) Add(offset int64, block ...mat.Matrix) (err error) {
	defer abort.Recover(&err)
	if !s.usable() {
		return errNoStream
	}
	parts, err := s.operands(block)
	if err != nil {
		return err
	}
	n := parts[0].Rows
	if offset < 0 || offset > int64(s.op.cols-n) {
		return errs.New(errs.ErrArgument, "sketch: %d rows at offset %d do not lie within the %d that a stream takes", n, offset, s.op.cols)
	}
	added := span{offset, offset + int64(n)}
	if err := s.checkNew(added); err != nil {
		return err
	}
	if err := memory.Check("sketch: the workspace", s.workspace(parts)); err != nil {
		return err
	}
	if slices.ContainsFunc(parts, operand.Matrix.ReturnsErrors) {
		// A user's product can still fail, and s must then be unchanged.
		next := Stream{sum: dense.Clone(s.sum)}
		next.add(s.op, int(offset), parts)
		dense.Copy(s.sum, next.sum)
	} else {
		// If the sums are left half updated, the stream stays unusable.
		op := s.op
		s.op = nil
		s.add(op, int(offset), parts)
		s.op = op
	}
	s.record(added)
	return nil
}

// add sketches the last few columns together with the column of ones, because each
// product draws S again. Their sums go to contiguous workspace, which stays in cache.
func (s *Stream) add(op *operator, offset int, parts []operand.Matrix) {
	n, col := parts[0].Rows, 0
	for ; s.sum.Cols-col > streamCols; parts = parts[1:] {
		add(op, s.sum.ColRange(col, col+parts[0].Cols), parts[0], offset)
		col += parts[0].Cols
	}
	rest := s.sum.ColRange(col, s.sum.Cols)
	joined, joinedBuffer := scratch.Mat[float64](n, rest.Cols)
	defer joinedBuffer.Release()
	sums, sumsBuffer := scratch.Mat[float64](rest.Rows, rest.Cols)
	defer sumsBuffer.Release()
	col = 0
	for _, part := range parts {
		operand.Read(joined.ColRange(col, col+part.Cols), part, 0, 0)
		col += part.Cols
	}
	for i := range n {
		joined.Set(i, col, 1)
	}
	if n < rest.Rows/2 { // Too few rows to repay the workspace.
		add(op, rest, operand.FromDense(joined), offset)
		return
	}
	dense.Zero(sums)
	add(op, sums, operand.FromDense(joined), offset)
	dense.AddScaled(rest, sums, 1)
}

// workspace estimates the bytes that add needs.
func (s *Stream) workspace(parts []operand.Matrix) (bytes float64) {
	n, rest := parts[0].Rows, s.sum.Cols
	for ; rest > streamCols; parts = parts[1:] {
		bytes = max(bytes, leftMemory[float64](s.op, parts[0]))
		rest -= parts[0].Cols
	}
	joined := 8 * float64(rest) * (float64(n) + float64(s.sum.Rows))
	return max(bytes, joined+methodOf[float64](s.op).workspace(s.op, n, rest))
}

func (s *Stream) operands(block []mat.Matrix) ([]operand.Matrix, error) {
	parts, cols := make([]operand.Matrix, len(block)), 0
	for i, m := range block {
		part, err := operand.Of("sketch: the block", m)
		if err != nil {
			return nil, err
		}
		parts[i] = part
		if parts[i].Rows != parts[0].Rows {
			return nil, errs.New(errs.ErrShape, "sketch: the parts of the block have %d and %d rows", parts[0].Rows, parts[i].Rows)
		}
		cols += parts[i].Cols
	}
	if cols != s.sum.Cols-1 {
		return nil, errs.New(errs.ErrShape, "sketch: the block has %d columns, but the stream has %d", cols, s.sum.Cols-1)
	}
	for _, part := range parts {
		if err := operand.CheckFinite("sketch: the block", part); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// after returns the place of the first span that ends after the given row.
func (s *Stream) after(row int64) int {
	i, _ := slices.BinarySearchFunc(s.spans, row+1, func(r span, end int64) int { return cmp.Compare(r.end, end) })
	return i
}

func (s *Stream) checkNew(r span) error {
	if i := s.after(r.first); i < len(s.spans) && s.spans[i].first < r.end {
		return errs.New(errs.ErrArgument, "sketch: row %d would be in the stream twice: give each row an offset of its own",
			max(r.first, s.spans[i].first))
	}
	return nil
}

func (s *Stream) record(r span) {
	from := s.after(r.first)
	to := from
	if from > 0 && s.spans[from-1].end == r.first {
		from--
		r.first = s.spans[from].first
	}
	if to < len(s.spans) && s.spans[to].first == r.end {
		r.end = s.spans[to].end
		to++
	}
	s.spans = slices.Replace(s.spans, from, to, r)
}

// Merge adds the rows of other to s, and leaves other unchanged. The two streams must have the same kind, dimensions
// and seed, and no row in common.
func (s *Stream) Merge(other *Stream) error {
	switch {
	case !s.usable() || !other.usable():
		return errNoStream
	case s.op.kind != other.op.kind:
		return errs.New(errs.ErrArgument, "sketch: cannot merge streams of the kinds %s and %s", s.op.kind, other.op.kind)
	case s.sum.Rows != other.sum.Rows || s.sum.Cols != other.sum.Cols:
		return errs.New(errs.ErrShape, "sketch: cannot merge a %d×%d stream and a %d×%d one",
			s.sum.Rows, s.sum.Cols-1, other.sum.Rows, other.sum.Cols-1)
	case s.op.seed != other.op.seed:
		return errs.New(errs.ErrArgument, "sketch: cannot merge streams with the seeds %d and %d", s.op.seed, other.op.seed)
	case s.Names != nil && other.Names != nil && !slices.Equal(s.Names, other.Names):
		return errs.New(errs.ErrArgument, "sketch: cannot merge streams with the columns %q and %q", s.Names, other.Names)
	}
	for _, r := range other.spans {
		if err := s.checkNew(r); err != nil {
			return err
		}
	}
	for _, r := range other.spans {
		s.record(r)
	}
	if s.Names == nil {
		s.Names = slices.Clone(other.Names)
	}
	dense.AddScaled(s.sum, other.sum, 1)
	return nil
}
