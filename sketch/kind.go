package sketch

import (
	"math"
	"math/bits"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/rng"
)

// A Kind is a distribution of operators.
type Kind string

// The kinds of operator. Each one's constructor defines it.
const (
	SRHT        Kind = "srht"
	CountSketch Kind = "countsketch"
)

// Kinds returns every kind of operator.
func Kinds() []Kind { return []Kind{SRHT, CountSketch} }

// New returns an s×n operator of the given kind, with its default parameters.
func New(kind Kind, s, n int, seed uint64) (Operator, error) {
	switch kind {
	case SRHT:
		return NewSRHT(s, n, seed)
	case CountSketch:
		return NewCountSketch(s, n, seed)
	}
	return nil, errs.New(errs.ErrArgument, "sketch: unknown kind %q: the kinds are %v", kind, Kinds())
}

// NewSRHT returns the s×n subsampled randomized Hadamard transform √(N/s)·P·H·D.
// D flips signs at random. H is the orthonormal Hadamard matrix of order N, the
// power of two at or above n, and acts as if the input were padded with zeros. P
// keeps s distinct rows, so s is at most N. S·A costs O(nd log s) for an n×d A.
func NewSRHT(s, n int, seed uint64) (Operator, error) {
	return spec{kind: SRHT, rows: s, cols: n, seed: seed}.build()
}

// NewSRHTWithReplacement is like [NewSRHT], but draws the rows independently, so
// that they may repeat and s may exceed N.
func NewSRHTWithReplacement(s, n int, seed uint64) (Operator, error) {
	return spec{kind: SRHT, rows: s, cols: n, seed: seed, replace: true}.build()
}

// NewCountSketch returns an s×n operator in which each column has a single ±1,
// in a uniform row. S·A costs one addition for each entry of A.
func NewCountSketch(s, n int, seed uint64) (Operator, error) {
	return spec{kind: CountSketch, rows: s, cols: n, seed: seed, nonzeros: 1}.build()
}

// A spec is all that defines an operator.
type spec struct {
	kind       Kind
	rows, cols int
	seed       uint64
	nonzeros   int  // in each column, for the sparse kinds
	replace    bool // whether an SRHT's rows may repeat
}

// The limits keep every position in a stream, and every table, within range.
const (
	maxRows = min(1<<28, math.MaxInt>>5)
	maxCols = min(1<<48, math.MaxInt>>1)
)

func (p spec) check() error {
	switch {
	case p.rows <= 0 || p.cols <= 0:
		return errs.New(errs.ErrArgument, "sketch: an operator needs positive dimensions, got %d×%d", p.rows, p.cols)
	case p.rows > maxRows || p.cols > maxCols:
		return errs.New(errs.ErrArgument, "sketch: a %d×%d operator is too large: the limits are %d rows and %d columns",
			p.rows, p.cols, maxRows, maxCols)
	case p.kind == SRHT && !p.replace && p.rows > ceilPowerOfTwo(p.cols):
		return errs.New(errs.ErrArgument, "sketch: an SRHT of length %d has only %d distinct rows to keep, and %d were asked for",
			p.cols, ceilPowerOfTwo(p.cols), p.rows)
	}
	return nil
}

func (p spec) build() (Operator, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	op := &operator{spec: p}
	switch p.kind {
	case SRHT:
		op.stream = rng.New(p.seed, rng.SRHTSigns)
		op.sample = rng.New(p.seed, rng.SRHTRows).Sample(p.rows, ceilPowerOfTwo(p.cols), p.replace)
	case CountSketch:
		op.stream = rng.New(p.seed, rng.CountSketchRows)
	}
	return op, nil
}

func ceilPowerOfTwo(n int) int { return 1 << bits.Len(uint(n-1)) }
