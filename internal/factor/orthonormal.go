// Cholesky QR, repeated (CholeskyQR2) and shifted where need be (shifted
// CholeskyQR3). With D the norms of the columns of A, each pass computes
//
//	R = chol(D⁻¹·AᵀA·D⁻¹ + s·I)·D
//	A = A·R⁻¹
//
// The shift s is zero unless κ² exceeds 1/u, for the condition number κ of A·D⁻¹
// and the unit roundoff u. An unshifted pass leaves ‖AᵀA − I‖ of the order of κ²·u.

package factor

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/scratch"
)

// Orthonormalize replaces the m×n matrix A with a Q whose columns are
// orthonormal and span a space that holds the range of A, whatever its rank. If
// A is wide, the columns after the first m are zero. Unless r is empty, it is
// n×n and receives the upper triangular R for which Q·R = A. An error may leave
// both changed.
//
// It takes as many passes of Cholesky QR as the Gram matrix shows to be needed,
// and turns to Householder QR where they would fail.
func Orthonormalize[E dense.Float](ctx context.Context, a, r dense.Mat[E]) error {
	return OrthonormalizeFromGram(ctx, a, r, dense.Mat[E]{})
}

// OrthonormalizeFromGram is [Orthonormalize] for a caller that may have formed the upper half of
// AᵀA already. If it has not, gram is empty.
func OrthonormalizeFromGram[E dense.Float](ctx context.Context, a, r, gram dense.Mat[E]) error {
	// A pass loses orthogonality as κ², so this κ loses at most one digit.
	const maxCondition = 3
	return orthogonalize(ctx, a, r, gram, maxCondition)
}

// Recondition is [Orthonormalize] for callers that need only a well-conditioned
// Q, as between the steps of a power iteration: its singular values are between
// ½ and 2. That usually takes one pass.
func Recondition[E dense.Float](ctx context.Context, a, r dense.Mat[E]) error {
	gramError := roundoff[E]() * math.Sqrt(float64(a.Rows))
	return orthogonalize(ctx, a, r, dense.Mat[E]{}, math.Sqrt(0.25/gramError))
}

// orthogonalize stops after a pass whose input, with its columns scaled to unit
// length, had a condition number of at most maxCondition.
func orthogonalize[E dense.Float](ctx context.Context, a, r, firstGram dense.Mat[E], maxCondition float64) (err error) {
	defer abort.RecoverCancellation(&err)
	const mostPasses = 4
	setIdentity(r)
	if a.Rows < a.Cols || a.Empty() {
		return orthonormalizeByReflectors(ctx, a, r)
	}
	n := a.Cols
	both, buffer := scratch.Mat[E](2*n, n)
	defer buffer.Release()
	gram, step := both.RowRange(0, n), both.RowRange(n, 2*n)
	lengths := make([]E, n)
	for pass := range mostPasses {
		if pass == 0 && !firstGram.Empty() {
			dense.Copy(gram, firstGram)
		} else {
			gemm.MulHalfContext(ctx, gram, gemm.Upper, 1, gemm.T(a), gemm.N(a), 0)
		}
		if !equilibrate(gram, lengths) {
			break
		}
		condition := shiftedCholesky(ctx, step, gram, 0)
		if condition*condition*roundoff[E]() > 1 {
			// A shifted factor still removes most of the ill-conditioning. If
			// one shift is not enough, A is numerically rank-deficient.
			if pass > 0 || math.IsInf(shiftedCholesky(ctx, step, gram, 16*float64(n)*roundoff[E]()), 1) {
				break
			}
		}
		for i := range n {
			for j, length := range lengths {
				step.Row(i)[j] *= length
			}
		}
		divideRight(ctx, a, step, gram, condition)
		if !r.Empty() {
			gemm.MulLeftContext(ctx, upper(step), r)
		}
		if condition <= maxCondition {
			return nil
		}
	}
	return orthonormalizeByReflectors(ctx, a, r)
}

// divideRight computes A = A·R⁻¹, given the condition number of R with its columns scaled to unit
// length. If that is small, a product with the inverse is as accurate as substitution, and for a
// tall A it is faster. work has the shape of R.
func divideRight[E dense.Float](ctx context.Context, a, r, work dense.Mat[E], condition float64) {
	const harmless, tall = 4, 32
	if condition > harmless || a.Rows/tall < a.Cols {
		gemm.SolveRightContext(ctx, a, upper(r))
		return
	}
	setIdentity(work)
	gemm.SolveRightContext(ctx, work, upper(r))
	gemm.MulRightContext(ctx, a, upper(work))
}

// equilibrate finds the lengths of the columns from the upper half of their Gram
// matrix, and scales it to that of unit columns. It reports false if underflow
// or overflow may have spoiled it.
func equilibrate[E dense.Float](gram dense.Mat[E], lengths []E) bool {
	for i := range lengths {
		square := float64(gram.At(i, i))
		if !(square > tiny[E]() && square < 1/tiny[E]()) {
			return false
		}
		lengths[i] = E(math.Sqrt(square))
	}
	for i := range lengths {
		row := gram.Row(i)
		for j := i; j < len(row); j++ {
			row[j] /= lengths[i] * lengths[j]
		}
	}
	return true
}

// shiftedCholesky sets r to the Cholesky factor of gram + shift·I, and returns
// its condition number, which is +Inf if there is no such factor.
func shiftedCholesky[E dense.Float](ctx context.Context, r, gram dense.Mat[E], shift float64) float64 {
	dense.Copy(r, gram)
	for i := range r.Rows {
		r.Row(i)[i] += E(shift)
	}
	if _, ok := CholeskyContext(ctx, r); !ok {
		return math.Inf(1)
	}
	return Condition(r)
}

// orthonormalizeByReflectors replaces a with its Q, and multiplies r by its R.
func orthonormalizeByReflectors[E dense.Float](ctx context.Context, a, r dense.Mat[E]) error {
	f, err := NewQR(ctx, a)
	if err != nil {
		return err
	}
	defer f.Release()
	k := min(a.Rows, a.Cols)
	if !r.Empty() {
		step := dense.New[E](r.Rows, r.Cols)
		f.RTo(step.RowRange(0, k))
		gemm.MulLeftContext(ctx, upper(step), r)
	}
	dense.Zero(a.ColRange(k, a.Cols))
	return f.ThinQ(ctx, a.ColRange(0, k))
}
