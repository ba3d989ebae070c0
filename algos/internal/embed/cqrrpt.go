package embed

import (
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
)

// CQRRPT (Melnichenko, Balabanov, Murray, Demmel, Mahoney and Luszczek, "CholeskyQR
// with randomization and pivoting for tall matrices", arXiv:2311.08316).
//
//  1. Factor the sketch with pivoting, S·A·Π = Q₁·R₁, and truncate R₁ to its
//     numerical rank.
//  2. Precondition: B = A·Π·R₁⁻¹.
//  3. Cholesky QR: BᵀB = R₂ᵀR₂, and Q = B·R₂⁻¹. B is well conditioned, so this is stable.
//  4. R = R₂·R₁. Then A·Π = Q·R.
//
// Step 3 is repeated until Q is orthonormal. If ‖R₂‖₂ shows that the sketch nearly lost
// some direction, Householder QR of A takes over.

// ThinQR returns the embedding of a, and Q. [Embedding.R] then returns the matching R, whose
// diagonal is positive.
func ThinQR(m call.Monitor, a linop.Operator, opts Options) (*Embedding, dense.Matrix, error) {
	var basis, gram dense.Matrix
	precondition := func(e *Embedding) (err error) {
		basis, gram = dense.Matrix{}, dense.Matrix{} // Those of a failed sketch can be collected.
		makeDiagonalPositive(e.Ctx, dense.Matrix{}, e.r)
		basis, gram, err = e.basisAndGram()
		return err
	}
	// Step 3 needs BᵀB anyway, so the sketch is checked on that, with no further pass over A.
	e, err := newEmbedding(m, a, opts, func(e *Embedding) (float64, error) {
		err := precondition(e)
		return normFromGram(gram), err
	})
	if err == nil && e.SketchRows == 0 {
		err = precondition(e)
	}
	if err != nil {
		return nil, dense.Matrix{}, err
	}
	q, err := e.orthonormalize(basis, gram)
	return e, q, err
}

// normFromGram is [Embedding.estimateBasisNorm] from the upper half of BᵀB.
func normFromGram(gram dense.Matrix) float64 {
	x, image := memory.Make[float64](gram.Rows), memory.Make[float64](gram.Rows)
	factor.Probe(image)
	for range min(tune.InverseNormSteps, gram.Rows) {
		copy(x, image)
		dense.Normalize(x)
		matvec.MulSymmetric(image, 1, gram, true, x, 0)
	}
	return math.Sqrt(dense.Dot(x, image))
}

// orthonormalize takes steps 3 and 4, and overwrites B with Q. Summary and Order may change.
func (e *Embedding) orthonormalize(q, gram dense.Matrix) (dense.Matrix, error) {
	const maxBasisNorm = 16 // The error in Q·R grows with ‖B‖₂ = ‖R₂‖₂.
	if e.Rank == 0 {
		return q, nil
	}
	r2 := dense.Zeros(e.Rank, e.Rank)
	if err := e.Step("orthonormalize", 0, 0); err != nil {
		return q, err
	}
	if err := factor.OrthonormalizeFromGram(e.Ctx, q, r2, gram); err != nil {
		return q, err
	}
	norm, _ := factor.Extremes(r2)
	if !dense.AllFinite(r2) || !(norm <= maxBasisNorm) {
		return e.householderQR()
	}
	gemm.MulLeftContext(e.Ctx, gemm.Triangle[float64]{Stored: r2, Half: gemm.Upper}, e.r)
	makeDiagonalPositive(e.Ctx, q, e.r)
	return q, nil
}

// householderQR starts again from a copy of A, with no sketch.
func (e *Embedding) householderQR() (q dense.Matrix, err error) {
	if err := linop.CheckMemory("QR of a dense copy of A", 3*float64(linop.Rows(e.A))*float64(linop.Cols(e.A))); err != nil {
		return q, err
	}
	e.Summary = Summary{}
	f, err := e.pivotedQR(linop.Copy(e.A))
	if err != nil {
		return q, err
	}
	defer f.Release()
	q = dense.ZerosContext(e.Ctx, linop.Rows(e.A), e.Rank)
	err = f.ThinQ(e.Ctx, q)
	makeDiagonalPositive(e.Ctx, q, e.r)
	return q, err
}

// makeDiagonalPositive negates rows of r, and the same columns of q, which may be empty.
func makeDiagonalPositive(ctx context.Context, q, r dense.Matrix) {
	signs := memory.Make[float64](r.Rows)
	for i := range signs {
		abort.IfDone(ctx)
		signs[i] = math.Copysign(1, r.At(i, i))
		dense.Scal(r.Row(i)[i:], signs[i])
	}
	if slices.Contains(signs, -1) {
		dense.InSlabs(ctx, q.Rows, q.Cols, func(from, to int) { dense.ScaleColumns(q.RowRange(from, to), signs) })
	}
}
