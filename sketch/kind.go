package sketch

import (
	"math"
	"math/bits"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/rng"
)

// A Kind names the distribution from which an operator is drawn.
type Kind string

// The kinds of operator. Each is defined in the documentation of its constructor, such as [NewSRHT].
const (
	SRHT           Kind = "srht"
	SRTT           Kind = "srtt"
	CountSketch    Kind = "countsketch"
	SparseSign     Kind = "sparse-sign"
	Gaussian       Kind = "gaussian"
	Rademacher     Kind = "rademacher"
	SparseHadamard Kind = "sparse-hadamard"
)

// Kinds returns every kind of operator.
func Kinds() []Kind {
	return []Kind{SRHT, SRTT, CountSketch, SparseSign, Gaussian, Rademacher, SparseHadamard}
}

// defaultNonzeros is enough for a sparse sign operator to embed any subspace
// about as well as a Gaussian one, at the distortions that solvers use.
const defaultNonzeros = 8

// New returns an s×n operator of the given kind. An SRHT samples its rows without replacement, and a sparse sign
// operator has min(8, s) nonzeros in each column.
func New(kind Kind, s, n int, seed uint64) (Operator, error) {
	return defaultSpec(kind, s, n, seed).build()
}

func defaultSpec(kind Kind, s, n int, seed uint64) spec {
	p := spec{kind: kind, rows: s, cols: n, seed: seed}
	switch kind {
	case CountSketch:
		p.nonzeros = 1
	case SparseSign:
		p.nonzeros = min(defaultNonzeros, s)
	case SparseHadamard:
		p.nonzeros = partial.PowerOfTwo(min(kernel.GroupRows, s))
	default:
	}
	return p
}

// NewSRHT returns the s×n subsampled randomized Hadamard transform √(N/s)·P·H·D, where N is n rounded up to a power
// of two. D is a diagonal matrix of random signs. H is the orthonormal Hadamard matrix of order N, applied as if the
// input were padded with zeros. P selects s distinct random rows, so s must be at most N. S·A costs O(nd log s) for
// an n×d matrix A.
func NewSRHT(s, n int, seed uint64) (Operator, error) { return New(SRHT, s, n, seed) }

// NewSRHTWithReplacement is like [NewSRHT], but draws the rows independently, so
// that they may repeat and s may exceed N.
func NewSRHTWithReplacement(s, n int, seed uint64) (Operator, error) {
	return spec{kind: SRHT, rows: s, cols: n, seed: seed, replace: true}.build()
}

// NewSRTT returns the s×n subsampled randomized trigonometric transform √(n/s)·R·F·D. D is a diagonal matrix of
// random signs, F is the orthonormal DCT-II, and R selects s distinct random rows, so s must be at most n. S·A costs
// O(nd log n) for an n×d matrix A, whether or not n is a power of two.
func NewSRTT(s, n int, seed uint64) (Operator, error) { return New(SRTT, s, n, seed) }

// NewCountSketch returns an s×n operator in which each column has a single entry ±1, in a row chosen uniformly at
// random. S·A costs one addition for each stored entry of A.
func NewCountSketch(s, n int, seed uint64) (Operator, error) { return New(CountSketch, s, n, seed) }

// NewSparseSign returns an s×n operator in which each column has the given number of entries ±1/√nonzeros, in
// distinct rows chosen uniformly at random. Eight nonzeros suit most uses. S·A costs one addition per nonzero for
// each stored entry of A.
func NewSparseSign(s, n, nonzeros int, seed uint64) (Operator, error) {
	return spec{kind: SparseSign, rows: s, cols: n, seed: seed, nonzeros: nonzeros}.build()
}

// NewSparseHadamard returns an s×n operator with eight entries ±1/√8 in each column, like a sparse sign operator.
// It mixes the rows of A in groups of eight, so that each element of a dense A costs one addition to the sketch
// instead of eight. Its measured distortion is close to that of sparse sign, but no bound has been proven.
//
// The operator is defined as follows, where b is 8 or, if s is below 8, the largest power of two not exceeding s.
//
//  1. The rows of A are divided into stretches, each of b lanes of m consecutive rows. m is 2s rounded up to a
//     multiple of 32, and at least 2048. Rows past the end of A count as zero.
//  2. Each lane of each stretch has a random shift o. Group g of the stretch takes row (g + o) mod m of that lane.
//  3. The b rows of a group are given random signs, and are multiplied by the orthonormal Hadamard matrix of order b.
//  4. The rows of the sketch are divided into b bands, with band j starting at row ⌊js/b⌋. Result j of step 3 is
//     given a random sign, and is added to a uniformly random row of band j.
//
// Each row of A uses 32 random bits. The layout does not depend on n, so the operator can be used in a [Stream].
//
// The full speedup needs a whole stretch, about max(16s, 16384) rows, in one call. If only r lanes of a stretch are
// present, each element costs 8/r additions. A short A, a stream of short blocks or a sparse A therefore costs about
// the same as with sparse sign.
//
// The quality is lowest when rows of high leverage are close enough together to share groups, yet span several lanes.
// On the hardest subspaces of dimension d, with s = 4d, that was measured for n between 20d and 32d.
func NewSparseHadamard(s, n int, seed uint64) (Operator, error) {
	return New(SparseHadamard, s, n, seed)
}

// NewGaussian returns an s×n operator of independent N(0, 1/s) entries. The entries are generated to float32
// precision, and lie within 6.56 standard deviations of zero. S·A costs O(snd) for an n×d matrix A.
func NewGaussian(s, n int, seed uint64) (Operator, error) { return New(Gaussian, s, n, seed) }

// NewRademacher returns an s×n operator of independent entries ±1/√s. S·A costs
// O(snd) for an n×d A.
func NewRademacher(s, n int, seed uint64) (Operator, error) { return New(Rademacher, s, n, seed) }

// A spec is all that defines an operator.
type spec struct {
	kind       Kind
	rows, cols int
	seed       uint64
	nonzeros   int  // in each column, for the sparse kinds
	replace    bool // whether an SRHT's rows may repeat
}

func (p spec) hashed() bool {
	return p.kind == CountSketch || p.kind == SparseSign || p.kind == SparseHadamard
}

func (p spec) independent() bool { return p.kind == Gaussian || p.kind == Rademacher }

// The limits keep every position in a stream, and every table, within range.
const (
	maxRows       = min(1<<28, math.MaxInt>>5)
	maxCols       = min(1<<48, math.MaxInt>>1)
	maxCosineCols = min(1<<30, math.MaxInt>>5)
	maxDraws      = 1 << 62
)

// purposes holds the stream of each kind's entries or signs.
var purposes = map[Kind]rng.Purpose{
	SRHT: rng.SRHTSigns, SRTT: rng.SRTTSigns, CountSketch: rng.CountSketchRows,
	SparseSign: rng.SparseSignRows, Gaussian: rng.GaussianEntries, Rademacher: rng.RademacherSigns,
	SparseHadamard: rng.SparseHadamardRows,
}

func checkKind(kind Kind) error {
	if _, ok := purposes[kind]; !ok {
		return errs.New(errs.ErrArgument, "sketch: unknown kind %q: the kinds are %v", kind, Kinds())
	}
	return nil
}

// mostCols returns the most columns that an operator like p can have.
func (p spec) mostCols() int {
	switch {
	case p.kind == SRTT:
		return maxCosineCols
	case p.independent():
		return int(min(maxCols, maxDraws/int64(p.rows)))
	}
	return int(min(maxCols, maxDraws/int64(max(p.nonzeros, 1))))
}

// order returns the number of rows from which a transform samples.
func (p spec) order() int {
	if p.kind == SRHT {
		return ceilPowerOfTwo(p.cols)
	}
	return p.cols
}

func (p spec) check() error {
	switch err := checkKind(p.kind); {
	case err != nil:
		return err
	case p.rows <= 0 || p.cols <= 0:
		return errs.New(errs.ErrArgument, "sketch: an operator needs positive dimensions, got %d×%d", p.rows, p.cols)
	case p.hashed() && (p.nonzeros <= 0 || p.nonzeros > p.rows):
		return errs.New(errs.ErrArgument, "sketch: a column of %d rows can have from 1 to %[1]d nonzeros, not %d", p.rows, p.nonzeros)
	case p.rows > maxRows || p.cols > p.mostCols():
		return errs.New(errs.ErrArgument, "sketch: a %d×%d operator is too large: the limits are %d rows and %d columns",
			p.rows, p.cols, maxRows, p.mostCols())
	case !p.hashed() && !p.independent() && !p.replace && p.rows > p.order():
		return errs.New(errs.ErrArgument, "sketch: an %s of length %d has only %d distinct rows to keep, and %d were asked for",
			p.kind, p.cols, p.order(), p.rows)
	}
	return nil
}

func (p spec) build() (Operator, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	return p.operator(), nil
}

func (p spec) operator() *operator {
	return &operator{spec: p, stream: rng.New(p.seed, purposes[p.kind])}
}

func ceilPowerOfTwo(n int) int { return 1 << bits.Len(uint(n-1)) }
