package linop

import (
	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

// A reduction takes one pass over the rows of an operator. The size of its result does not depend
// on the number of rows.

// hashedChunks is how many chunks of tune.ChunkRows a hashed sketch takes at once. It does little work
// on each element, and sorts its chunk in a few pieces for each thread.
const hashedChunks = 4

// R returns the square triangular factor of the QR factorization of a, which must not be implicit.
func R(m call.Monitor, a Operator) (dense.Matrix, error) {
	sum, t := factor.NewAccumulator[float64](Cols(a)), Transposed(a)
	defer sum.Release()
	err := EachChunk(m, "factor", a, tune.QRChunkRows(Cols(a)), func(from, to int) error {
		return sum.AddFunc(m.Ctx, to-from, func(dst dense.Matrix, first int) { Read(dst, t, 0, from+first) })
	})
	return sum.R(), err
}

// AddSketch adds S·A to sum. The first row of A meets column offset of S.
func AddSketch(m call.Monitor, sum dense.Matrix, s sketch.Operator, a Operator, offset int) error {
	e := Entries(a)
	height := tune.ChunkRows(e.Cols)
	switch s.Kind() {
	case sketch.SparseSign, sketch.CountSketch:
		height *= hashedChunks
	case sketch.SRTT, sketch.SparseHadamard:
		height = e.Rows // Each chunk would end in a partial block of the transform.
	}
	return eachChunk(m, "sketch", e.Rows, e.IsDense(), height, func(from, to int) error {
		return s.AddRows(dense.Gonum(sum), operand.Wrap(e.RowRange(from, to)), offset+from)
	})
}

// WithSketch calls use with S·A, whose memory is released afterwards.
func WithSketch(m call.Monitor, s sketch.Operator, a Operator, use func(sketched Operator) error) error {
	height, _ := s.Dims()
	if err := operand.CheckSize("algos: the sketch", height, Cols(a)); err != nil {
		return err
	}
	sum, buffer := dense.BorrowContext[float64](m.Ctx, height, Cols(a))
	defer buffer.Release()
	dense.ZeroContext(m.Ctx, sum)
	if err := AddSketch(m, sum, s, a, 0); err != nil {
		return err
	}
	return use(OfDense(m.Ctx, sum))
}

// Gram returns the upper half of AᵀA.
func Gram(m call.Monitor, a Operator) (dense.Matrix, error) {
	g := dense.ZerosContext(m.Ctx, Cols(a), Cols(a))
	return g, AddGram(m, g, dense.Matrix{Cols: g.Cols}, a, dense.Matrix{Cols: Rows(a)})
}

// RoundedMoments returns those of the dense a, in low precision, with their Gram matrix in the zero
// matrix g. roots may be nil for ones.
func RoundedMoments(m call.Monitor, stage string, g dense.Matrix, a Operator, roots []float64, p operand.Precision) (operand.RoundedMoments, error) {
	return operand.NewRoundedMoments(g, Entries(a), roots, p, func(done, total int) error { return m.Step(stage, done, total) })
}

// RoundedGram sets the zero matrix g to [Gram] in low precision, for M = diag(roots)·A, and returns
// Mᵀ·roots. The rounding is relative to the spread of each column, not to its mean.
func RoundedGram(m call.Monitor, g dense.Matrix, a Operator, roots []float64, p operand.Precision) (sums []float64, err error) {
	r, err := RoundedMoments(m, "factor", g, a, roots, p)
	if err != nil {
		return nil, err
	}
	weight := float64(Rows(a))
	if roots != nil {
		weight = dense.Dot(roots, roots)
	}
	// With z = Sums + ½·weight·Origin, MᵀM = Gram + z·Originᵀ + Origin·zᵀ.
	dense.Axpy(r.Sums, r.Origin, weight/2)
	addSymmetric(r.Gram, 1, r.Sums, r.Origin)
	dense.Axpy(r.Sums, r.Origin, weight/2)
	return r.Sums, nil
}

// addSymmetric adds alpha·(x·yᵀ + y·xᵀ) to the upper half of g.
func addSymmetric(g dense.Matrix, alpha float64, x, y []float64) {
	for i := range g.Rows {
		dense.Axpy(g.Row(i)[i:], y[i:], alpha*x[i])
		dense.Axpy(g.Row(i)[i:], x[i:], alpha*y[i])
	}
}

// AddGram adds the upper half of AᵀA to g, as [Gram] computes it, and in the same pass adds X·A to xa.
func AddGram(m call.Monitor, g, xa dense.Matrix, a Operator, x dense.Matrix) error {
	d := g.Cols
	s, ok := splitOf(a)
	if !ok {
		s = split{e: Entries(a)}
	}
	both, buffer := dense.BorrowContext[float64](m.Ctx, d+x.Rows, d)
	defer buffer.Release()
	dense.Zero(both)
	err := eachChunk(m, "factor", s.e.Rows, s.e.IsDense(), tune.ChunkRows(d), func(from, to int) error {
		operand.GramAndProduct(both, s.e.RowRange(from, to), x.ColRange(from, to))
		dense.AddScaled(g, both.RowRange(0, d), 1)
		dense.AddScaled(xa, both.RowRange(d, both.Rows), 1)
		return nil
	})
	if s.u != nil {
		s.correctGram(g, xa, x)
	}
	return err
}

// correctGram takes EᵀE and X·E to the same products of M = E − u·vᵀ:
//
//	MᵀM = EᵀE − z·vᵀ − v·zᵀ,  z = Eᵀu − ½·uᵀu·v
func (s split) correctGram(g, xa, x dense.Matrix) {
	z := memory.Make[float64](len(s.v))
	operand.Mul(dense.Column(z), s.e.T(), dense.Column(s.u))
	dense.Axpy(z, s.v, -dense.Dot(s.u, s.u)/2)
	addSymmetric(g, -1, z, s.v)
	for i := range x.Rows {
		dense.Axpy(xa.Row(i), s.v, -dense.Dot(x.Row(i), s.u))
	}
}
