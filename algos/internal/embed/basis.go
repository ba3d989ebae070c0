package embed

import (
	"slices"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// Randomized Gram-Schmidt. The basis B = A·D⁻¹·Π·R⁻¹, over the first Rank pivots, spans
// the range of A. S·B is orthonormal, so the singular values of B lie between
// 1/(1+ε) and 1/(1−ε).

// fusedGramOrder is the maximum rank at which each block of the basis is added to the Gram matrix as
// it is formed. Beyond it a block does not stay in cache, and the partial sums are large. It fixes the
// order of a sum. Shown by ThinQR.
const fusedGramOrder = 1024

// triangle returns the leading Rank×Rank block of R.
func (e *Embedding) triangle() dense.Matrix { return e.r.ColRange(0, e.Rank) }

// R returns a new matrix R·Πᵀ·D·Π, whose product with B is A·Π.
func (e *Embedding) R() dense.Matrix {
	r := dense.CloneContext(e.Ctx, e.r)
	for i := range r.Rows {
		abort.IfDone(e.Ctx)
		for p, j := range e.Order {
			r.Row(i)[p] *= e.norms[j]
		}
	}
	return r
}

// Rounding estimates the error in a column of B that comes from dividing by R.
func (e *Embedding) Rounding() float64 {
	if e.Rank == 0 {
		return 0
	}
	return 8 * dense.Roundoff * factor.Condition(e.triangle())
}

// Overflows reports whether a product with B would overflow, because A is tiny and
// R⁻¹ is huge.
func (e *Embedding) Overflows() bool {
	return !dense.Finite(e.Rounding() / dense.Roundoff / slices.Min(e.norms))
}

// combineColumns computes dst = A·D⁻¹·Π·z. z may be short, as if it ended in zeros.
func (e *Embedding) combineColumns(dst, z []float64) {
	x := memory.Make[float64](linop.Cols(e.A))
	for p, j := range e.Order[:len(z)] {
		x[j] = z[p] / e.norms[j]
	}
	linop.MulVec(dst, e.A, x)
}

// MulBasis computes dst = B·y.
func (e *Embedding) MulBasis(dst, y []float64) {
	z := memory.Clone(y)
	factor.SolveRows(e.triangle(), false, dense.RowVector(z))
	e.combineColumns(dst, z)
}

// MulBasisTrans computes dst = Bᵀ·y.
func (e *Embedding) MulBasisTrans(dst, y []float64) {
	x := memory.Make[float64](linop.Cols(e.A))
	linop.MulVec(x, linop.Transposed(e.A), y)
	for p, j := range e.Order[:e.Rank] {
		dst[p] = x[j] / e.norms[j]
	}
	factor.SolveRows(e.triangle(), true, dense.RowVector(dst))
}

// Basis forms B.
func (e *Embedding) Basis() (dense.Matrix, error) { return e.formBasis(dense.Matrix{}) }

// basisAndGram forms B, and the upper half of BᵀB.
func (e *Embedding) basisAndGram() (b, gram dense.Matrix, err error) {
	gram = dense.ZerosContext(e.Ctx, e.Rank, e.Rank)
	if e.Rank <= fusedGramOrder {
		b, err = e.formBasis(gram)
		return b, gram, err
	}
	b, err = e.Basis()
	if err == nil {
		gemm.MulHalfContext(e.Ctx, gram, gemm.Upper, 1, gemm.T(b), gemm.N(b), 0)
	}
	return b, gram, err
}

// formBasis forms B. Unless gram is empty, it adds the upper half of BᵀB to it, from each
// block of rows while that is in cache.
func (e *Embedding) formBasis(gram dense.Matrix) (dense.Matrix, error) {
	if err := linop.CheckMemory("the basis", (float64(linop.Rows(e.A))+6*float64(linop.Cols(e.A)))*float64(e.Rank)); err != nil {
		return dense.Matrix{}, err
	}
	b := dense.ZerosContext(e.Ctx, linop.Rows(e.A), e.Rank)
	return b, e.eachBasisBlock(gram, func(sum dense.Matrix, from, to int, form func(dense.Matrix)) {
		block := b.RowRange(from, to)
		form(block)
		if !sum.Empty() {
			gemm.MulHalfContext(e.Ctx, sum, gemm.Upper, 1, gemm.T(block), gemm.N(block), 1)
		}
	})
}

// LeverageScores returns the squared norms of the rows of B, capped at 1.
func (e *Embedding) LeverageScores() ([]float64, error) {
	if err := operand.CheckSize("algos: the scores", linop.Rows(e.A), 1); err != nil {
		return nil, err
	}
	scores := memory.Make[float64](linop.Rows(e.A))
	return scores, e.eachBasisBlock(dense.Matrix{}, func(_ dense.Matrix, from, to int, form func(dense.Matrix)) {
		b, buffer := dense.Borrow[float64](to-from, e.Rank)
		defer buffer.Release()
		form(b)
		for i := range b.Rows {
			scores[from+i] = min(dense.Dot(b.Row(i), b.Row(i)), 1)
		}
	})
}

// eachBasisBlock calls use, concurrently, for blocks of rows that fit in cache. form
// sets its argument to those rows of B. What use adds to sum goes to total, which may be empty.
func (e *Embedding) eachBasisBlock(total dense.Matrix, use func(sum dense.Matrix, from, to int, form func(dense.Matrix))) error {
	a, err := linop.WithRowAccess(e.A)
	if err != nil || e.Rank == 0 {
		return err
	}
	// D splits into powers of two, which scale A exactly, and a rest that goes into R.
	powers, rest := memory.Make[float64](e.Rank), memory.Make[float64](e.Rank)
	for p, j := range e.Order[:e.Rank] {
		powers[p] = dense.ReciprocalPower(e.norms[j])
		rest[p] = powers[p] * e.norms[j]
	}
	r := gemm.Triangle[float64]{Stored: dense.Clone(e.triangle()), Half: gemm.Upper}
	dense.ScaleColumns(r.Stored, rest)
	bands, bandRows, blockRows := basisBands(a.Dims())
	entries := linop.Entries(a)
	return linop.SumBands(e.Monitor, "basis", linop.Rows(a), bands, bandRows, total, func(sum dense.Matrix, from, to int) {
		for first := from; first < to; first += blockRows {
			use(sum, first, min(first+blockRows, to), func(b dense.Matrix) {
				operand.Visit(entries, first, 0, b.Rows, entries.Cols, func(rows dense.Matrix) { dense.GatherColumns(b, rows, e.Order, powers) })
				gemm.SolveRightContext(e.Ctx, b, r)
			})
		}
	})
}

// basisBands divides the rows of A·R⁻¹ among threads. A block stays in cache from its copy
// to its solve. A band covers whole huge pages where it can, because two threads that first
// touch the same page both spend the time to clear it. Shown by ThinQR and LeverageScores.
func basisBands(n, d int) (bands, bandRows, blockRows int) {
	blockRows = max(384, tune.CachedElements/d)
	bandRows = blockRows * max(1, min(1<<19/d/blockRows+1, n/blockRows/8))
	return min(32, (n-1)/bandRows+1), bandRows, blockRows
}
