// Package embed makes a checked subspace embedding of a tall matrix, a sketch S·A with
//
//	(1−ε)·‖A·x‖ ≤ ‖S·A·x‖ ≤ (1+ε)·‖A·x‖ for all x
//
// and derives from it bases, a QR factorization, leverage scores and spectra.
package embed

import (
	"cmp"
	"errors"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

// Options are those of algos.TallOptions.
type Options struct {
	Kind          sketch.Kind
	Rows          int
	Seed          uint64
	RankTolerance float64
}

// A Summary has the fields of algos.TallSummary.
type Summary struct {
	Rank       int
	Kind       sketch.Kind
	SketchRows int
	Distortion float64
}

// An Embedding is the pivoted QR factorization S·A·D⁻¹·Π = Q·R, where D holds the
// norms of the columns of A. S is the identity if a sketch would be slower, or failed.
type Embedding struct {
	call.Monitor
	Summary
	A     linop.Operator
	Order []int // Π

	tolerance float64
	norms     []float64    // D, with 1 in place of 0
	small     dense.Matrix // min(n, d)×d, with ‖small·x‖ = ‖S·A·x‖
	r         dense.Matrix // the leading Rank rows of R
}

// New sketches a and factors the sketch. Where that is slower, or every sketch fails
// its check, it factors a itself.
func New(m call.Monitor, a linop.Operator, opts Options) (*Embedding, error) {
	return newEmbedding(m, a, opts, (*Embedding).estimateBasisNorm)
}

// A basisMeasure returns an estimate of ‖B‖₂, for the basis B that a sketch gives.
type basisMeasure func(*Embedding) (float64, error)

func newEmbedding(m call.Monitor, a linop.Operator, opts Options, measure basisMeasure) (e *Embedding, err error) {
	e = &Embedding{Monitor: m, A: a, tolerance: cmp.Or(opts.RankTolerance, rank.Tolerance)}
	height, pays := embeddingRows(linop.Shape(a), opts.Rows)
	sketches := linop.Rows(a) > max(linop.Cols(a), height) && (pays || opts.Rows != 0 || opts.Kind != "")
	if err := e.checkMemory(sketches, height); err != nil {
		return nil, err
	}
	e.norms = memory.Make[float64](linop.Cols(a))
	linop.ColumnNorms(e.norms, a)
	if !dense.Finite(e.norms...) {
		return nil, linop.NotFinite(a, "A")
	}
	for j, norm := range e.norms {
		e.norms[j] = cmp.Or(norm, 1)
	}
	if sketches {
		err := Retry(nil, opts.Kind, height, linop.Rows(a), opts.Seed, func(s sketch.Operator) error { return e.trySketch(s, measure) })
		if !errors.Is(err, ErrLostRank) {
			return e, err
		}
	}
	e.Summary = Summary{}
	stored, err := linop.WithRowAccess(a)
	switch {
	case err != nil:
	case linop.Rows(a) <= linop.Cols(a):
		e.small = linop.Copy(stored)
	default:
		e.small, err = linop.R(m, stored)
	}
	if err != nil {
		return nil, err
	}
	return e, e.pivot()
}

// checkMemory covers the reduction of A, and then four matrices of the size of its triangle.
func (e *Embedding) checkMemory(sketches bool, height int) error {
	n, d := float64(linop.Rows(e.A)), float64(linop.Cols(e.A))
	reduction := 0.0
	switch {
	case sketches:
		reduction = linop.SketchMemory(e.A, height) + linop.RMemory(height, linop.Cols(e.A)) + n
	case n > d:
		reduction = linop.RMemory(e.A.Dims())
	}
	return linop.CheckMemory("the factorization of A", max(reduction, 4*min(n, d)*d)+10*d)
}

// pivot computes the pivoted QR factorization of a copy of e.small.
func (e *Embedding) pivot() error {
	if !dense.AllFiniteContext(e.Ctx, e.small) {
		return call.ErrOverflow
	}
	f, err := e.pivotedQR(dense.CloneContext(e.Ctx, e.small))
	if err != nil {
		return err
	}
	defer f.Release()
	if e.Rank < f.Rank(e.tolerance) {
		e.removeRounding()
	}
	return nil
}

// removeRounding rebuilds e.small from the rows of R within the rank. The other rows have been
// shown to be rounding, which would otherwise pass for singular values.
func (e *Embedding) removeRounding() {
	dense.ZeroContext(e.Ctx, e.small)
	for i := range e.Rank {
		abort.IfDone(e.Ctx)
		for p, j := range e.Order {
			e.small.Set(i, j, e.r.At(i, p)*e.norms[j])
		}
	}
}

// pivotedQR divides m by D in place, factors it, and takes Rank, Π and R from that.
func (e *Embedding) pivotedQR(m dense.Matrix) (*factor.PivotedQR[float64], error) {
	dense.InSlabs(e.Ctx, m.Rows, m.Cols, func(from, to int) { dense.DivideColumns(m.RowRange(from, to), e.norms) })
	f, err := factor.NewPivotedQR(e.Ctx, m)
	if err == nil {
		e.Order, e.r = f.Order, f.RContext(e.Ctx)
		e.Rank = e.pivoted().Rank(e.tolerance)
		e.r = e.r.RowRange(0, e.Rank)
	}
	return f, err
}

func (e *Embedding) pivoted() rank.Pivoted {
	return rank.Pivoted{A: e.A, Norms: e.norms, R: e.r, Order: e.Order}
}

// trySketch factors S·A, and returns ErrLostRank if a few products with A show more
// distortion than the bound allows.
func (e *Embedding) trySketch(s sketch.Operator, measure basisMeasure) (err error) {
	err = linop.WithSketch(e.Monitor, s, e.A, func(sketched linop.Operator) (err error) {
		e.small, err = linop.R(e.Monitor, sketched)
		return err
	})
	if err != nil {
		return err
	}
	if err := cmp.Or(e.pivot(), e.Step("check", 0, 0)); err != nil {
		return err
	}
	// The Gaussian bound ε = √(d/s) + t/√s fails with probability 2·exp(−t²/2); here
	// t = 4. The factor 1.1 covers sparse operators on rows of high leverage.
	e.Kind = s.Kind()
	e.SketchRows, _ = s.Dims()
	e.Distortion = (1.1*math.Sqrt(float64(linop.Cols(e.A))) + 4) / math.Sqrt(float64(e.SketchRows))
	bound := 1 / max(1-e.Distortion, 0.01)

	// A must be small on the null space of the sketch.
	if e.Rank < linop.Cols(e.A) && !e.pivoted().Spans(e.Rank, 4*e.tolerance*bound+rank.Tolerance) {
		return ErrLostRank
	}
	// A direction that the sketch nearly annihilates gives B a dominant singular value.
	norm, err := measure(e)
	if err == nil && !(norm <= bound+e.Rounding()) {
		return ErrLostRank
	}
	return err
}

// estimateBasisNorm takes a few steps of the power method, each of which reads A twice.
func (e *Embedding) estimateBasisNorm() (float64, error) {
	image, x := memory.Make[float64](linop.Rows(e.A)), memory.Make[float64](e.Rank)
	return factor.EstimateNorm(image, x, tune.InverseNormSteps, e.MulBasis, e.MulBasisTrans), nil
}

// embeddingRows returns the height of a sketch of a, which is asked if that is not zero,
// and whether such a sketch with its check is faster than a QR factorization of a. The
// default gives a distortion near 0.4. Shown by Basis and ThinQR.
func embeddingRows(a tune.Shape, asked int) (rows int, pays bool) {
	rows = cmp.Or(asked, 8*a.Cols+256)
	return rows, rows <= a.Rows/4 && (a.Cols >= 64 || a.Implicit)
}
