package algos

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/matrix"
)

// A BasisResult is a well-conditioned basis B of the range of A. Its singular
// values lie between 1/(1+ε) and 1/(1−ε), where ε is Distortion, which here
// includes the rounding of the division by R.
type BasisResult struct {
	TallSummary
	// B is n×Rank, or nil if Rank is zero. It refers to A, which must not
	// change while B is in use. A product with it costs one with A.
	B matrix.Implicit
	// R is Rank×d and upper trapezoidal. Column j of B·R is column Order[j]
	// of A.
	R     *mat.Dense
	Order []int

	embedding *embedding
}

// Basis finds B = A·R⁻¹ by randomized Gram-Schmidt: R comes from a pivoted QR of
// a sketch of A. B is not formed unless [BasisResult.Explicit] is called.
func Basis(ctx context.Context, a mat.Matrix, opts TallOptions) (*BasisResult, error) {
	e, err := embed(ctx, a, opts)
	if err != nil {
		return nil, err
	}
	basis := &BasisResult{TallSummary: e.TallSummary, R: e.unscaled(dense.Clone(e.r)), Order: slices.Clone(e.order), embedding: e}
	basis.Distortion += e.rounding()
	if e.Rank == 0 {
		return basis, nil
	}
	// A product with B passes through R⁻¹, which a tiny A makes huge.
	if !operand.Finite(e.rounding() / roundoff / slices.Min(e.norms)) {
		return nil, errOverflow
	}
	if basis.B, err = matrix.NewImplicit(e.a.Rows, e.Rank, e.mulBasis, e.mulBasisTrans); err != nil {
		return nil, err
	}
	return basis, nil
}

// Explicit forms B, in about n·Rank² operations. It is empty if Rank is zero.
func (b *BasisResult) Explicit(ctx context.Context) (*mat.Dense, error) {
	if b.B == nil || b.embedding == nil {
		return &mat.Dense{}, nil
	}
	e := *b.embedding
	e.ctx = ctx
	basis, err := e.explicit()
	if err != nil {
		return nil, err
	}
	return dense.Gonum(basis), nil
}

// unscaled gives the columns of r, which are in pivot order, the norms of A's.
func (e *embedding) unscaled(r block) *mat.Dense {
	if r.Rows == 0 {
		return &mat.Dense{}
	}
	for i := range r.Rows {
		for p, j := range e.order {
			r.Row(i)[p] *= e.norms[j]
		}
	}
	return dense.Gonum(r)
}

// eachBasisBlock forms B by blocks of rows, on several goroutines. They go into basis
// or, if that is empty, to use.
func (e *embedding) eachBasisBlock(basis block, use func(b block, first int)) error {
	a, err := withRowAccess(e.a)
	if err != nil || e.Rank == 0 {
		return err
	}
	factors, r := e.splitNorms()
	form := func(b block, first int) {
		operand.Visit(a, first, 0, b.Rows, a.Cols, func(rows block) { gather(b, rows, e.order, factors) })
		gemm.SolveRight(b, r)
	}
	// A block stays in cache from its copy to its use. A part spans huge pages, because
	// two threads that first touch the same one both clear it.
	const partsInStep, partElements = 32, 1 << 19
	height := max(384, 1<<15/a.Cols)
	part := height * max(1, min(parallel.Parts(partElements/a.Cols, height), a.Rows/height/8))
	for start, step := 0, partsInStep*part; start < a.Rows; start += step {
		if err := e.step("basis", start, a.Rows); err != nil {
			return err
		}
		parallel.Ranges(min(step, a.Rows-start), part, func(from, to int) {
			for first, end := start+from, start+to; first < end; first += height {
				rows := min(height, end-first)
				if !basis.Empty() {
					form(basis.RowRange(first, first+rows), first)
					continue
				}
				b, buffer := scratch.Mat[float64](rows, e.Rank)
				form(b, first)
				use(b, first)
				buffer.Release()
			}
		})
	}
	return nil
}

// splitNorms divides the columns that were kept by their norms in two steps: powers
// of two for A, which are exact and fast, and the rest in a copy of the triangle.
func (e *embedding) splitNorms() (factors []float64, r gemm.Triangle[float64]) {
	factors, r = make([]float64, e.Rank), e.triangle()
	rest := make([]float64, e.Rank)
	for p, j := range e.order[:e.Rank] {
		factors[p] = reciprocalPower(e.norms[j])
		rest[p] = factors[p] * e.norms[j]
	}
	r.Stored = dense.Clone(r.Stored)
	for i := range e.Rank {
		multiply(r.Stored.Row(i), rest)
	}
	return factors, r
}

// gather sets column p of dst to factors[p] times column order[p] of rows.
func gather(dst, rows block, order []int, factors []float64) {
	k := kernel.For[float64]()
	order = order[:len(factors)]
	for i := range rows.Rows {
		to, from := dst.Row(i)[:len(factors)], rows.Row(i)
		if i+1 < rows.Rows && rows.Cols <= 8*len(factors) { // The processor cannot follow the order.
			k.Prefetch(rows.Row(i+1), 0, 1, rows.Cols)
		}
		for p, j := range order {
			to[p] = from[j] * factors[p]
		}
	}
}

func (e *embedding) explicit() (block, error) {
	if err := operand.CheckSize("algos: the basis", e.a.Rows, e.Rank); err != nil {
		return block{}, err
	}
	basis := newBlock(e.a.Rows, e.Rank)
	return basis, e.eachBasisBlock(basis, nil)
}

// A ThinQRResult is a thin, rank-revealing QR factorization. It is accurate to
// rounding and the rank tolerance, column by column, whatever the Distortion.
type ThinQRResult struct {
	TallSummary
	// Q is n×Rank, with orthonormal columns. R is Rank×d and upper
	// trapezoidal, with a positive diagonal. Both are empty if Rank is zero.
	Q, R *mat.Dense
	// Order says that column j of Q·R is column Order[j] of A. The first Rank
	// of those are independent.
	Order []int
}

// ThinQR factors A by CQRRPT: it forms the B of [Basis], and makes it orthonormal
// by Cholesky QR. Where that would lose accuracy it turns to Householder QR.
func ThinQR(ctx context.Context, a mat.Matrix, opts TallOptions) (*ThinQRResult, error) {
	e, err := embed(ctx, a, opts)
	if err != nil {
		return nil, err
	}
	if e.Rank == 0 {
		return &ThinQRResult{e.TallSummary, &mat.Dense{}, &mat.Dense{}, e.order}, nil
	}
	q, ok, err := e.orthonormalByCholesky()
	if err == nil && !ok {
		q, err = e.orthonormalByReflectors(cmp.Or(opts.RankTolerance, defaultRankTolerance))
	}
	if err != nil {
		return nil, err
	}
	r := e.unscaled(e.r)
	if !finite(e.r) {
		return nil, errOverflow
	}
	return &ThinQRResult{e.TallSummary, dense.Gonum(q), r, e.order}, nil
}

// orthonormalByCholesky returns Q and makes e.r its R. It reports false if B was
// so large that Q·R would not be close to A.
func (e *embedding) orthonormalByCholesky() (q block, ok bool, err error) {
	const largestBasis = 16
	makeDiagonalPositive(block{}, e.r)
	if q, err = e.explicit(); err != nil {
		return q, false, err
	}
	if err := e.step("orthonormalize", 0, 0); err != nil {
		return q, false, err
	}
	second := newBlock(e.Rank, e.Rank)
	if err := factor.Orthonormalize(e.ctx, q, second); err != nil {
		return q, false, err
	}
	if largest, _ := factor.Extremes(second); !finite(second) || !(largest <= largestBasis) {
		return q, false, nil
	}
	gemm.MulLeft(gemm.Triangle[float64]{Stored: second, Half: gemm.Upper}, e.r)
	makeDiagonalPositive(q, e.r)
	return q, true, nil
}

// orthonormalByReflectors starts again from a copy of A.
func (e *embedding) orthonormalByReflectors(tolerance float64) (block, error) {
	if err := operand.CheckSize("algos: a dense copy of A", e.a.Rows, e.a.Cols); err != nil {
		return block{}, err
	}
	f, err := e.pivotedQR(operand.Copy[float64](e.a))
	if err != nil {
		return block{}, err
	}
	defer f.Release()
	e.TallSummary, e.order = TallSummary{Rank: f.Rank(tolerance)}, f.Order
	e.r = f.R().RowRange(0, e.Rank)
	q := newBlock(e.a.Rows, e.Rank)
	err = f.ThinQ(e.ctx, q)
	makeDiagonalPositive(q, e.r)
	return q, err
}

// makeDiagonalPositive negates rows of r, and the same columns of q unless it is empty.
func makeDiagonalPositive(q, r block) {
	signs := slices.Repeat([]float64{1}, r.Rows)
	for i := range signs {
		if r.At(i, i) < 0 {
			signs[i] = -1
			scale(r.Row(i)[i:], -1)
		}
	}
	if slices.Contains(signs, -1) {
		for i := range q.Rows {
			multiply(q.Row(i), signs)
		}
	}
}

// LeverageScoresResult holds estimates of the leverage scores of the rows of A.
type LeverageScoresResult struct {
	TallSummary
	// Scores lie between 0 and 1. Each is between 1/(1+ε)² and 1/(1−ε)² times
	// the true one, where ε is Distortion, and as a rule much closer.
	Scores []float64
}

// LeverageScores estimates the diagonal of the projector on the range of A, by
// the squared row norms of the B of [Basis]. It holds only a few rows of B at a
// time, but copies an implicit A.
func LeverageScores(ctx context.Context, a mat.Matrix, opts TallOptions) (*LeverageScoresResult, error) {
	e, err := embed(ctx, a, opts)
	if err != nil {
		return nil, err
	}
	result := &LeverageScoresResult{e.TallSummary, make([]float64, e.a.Rows)}
	result.Distortion += e.rounding()
	err = e.eachBasisBlock(block{}, func(b block, first int) {
		for i := range b.Rows {
			result.Scores[first+i] = min(dot(b.Row(i), b.Row(i)), 1)
		}
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}
