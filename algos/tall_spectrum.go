package algos

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/spectral"
)

// A SingularValuesResult holds estimates of all the singular values of A.
type SingularValuesResult struct {
	TallSummary
	// Values descend, and number min(n, d). Each is between 1−ε and 1+ε times
	// the true one, where ε is Distortion, give or take a few roundings of
	// the largest.
	Values []float64
	// Condition is the first value over value number Rank, or zero if Rank is.
	// It is good to a factor of (1+ε)/(1−ε).
	Condition float64
}

// SingularValues estimates the singular values of A by those of a sketch.
func SingularValues(ctx context.Context, a mat.Matrix, opts TallOptions) (*SingularValuesResult, error) {
	e, err := embed(ctx, a, opts)
	if err != nil {
		return nil, err
	}
	f, err := spectral.SVD(ctx, e.small, spectral.ValuesOnly)
	if err != nil {
		return nil, err
	}
	if !operand.Finite(f.S[0]) {
		return nil, errOverflow
	}
	result := &SingularValuesResult{TallSummary: e.TallSummary, Values: f.S}
	if e.Rank > 0 {
		result.Condition = f.S[0] / f.S[e.Rank-1]
	}
	return result, nil
}

// A NullSpaceResult is a subspace on which A is small.
type NullSpaceResult struct {
	TallSummary
	// W is d×k, with orthonormal columns. A is least on the last.
	W *mat.Dense
	// Residual is ‖AW‖_F, computed from A. It is within (1+ε)/(1−ε) times the
	// least possible, where ε is Distortion.
	Residual float64
}

// NullSpace finds k orthonormal vectors W that nearly minimize ‖AW‖_F: the last k
// right singular vectors of a sketch of A. An exact null space is found to
// rounding. The element of largest magnitude in each vector is positive.
func NullSpace(ctx context.Context, a mat.Matrix, k int, opts TallOptions) (*NullSpaceResult, error) {
	ma, err := operand.Of("algos: A", a)
	if err != nil {
		return nil, err
	}
	if k < 1 || k > ma.Cols {
		return nil, badOption("the dimension of the null space is %d, want 1 to %d, the number of columns", k, ma.Cols)
	}
	if err := operand.CheckSize("algos: the null space", ma.Cols, k); err != nil {
		return nil, err
	}
	e, err := embed(ctx, operand.Wrap(ma), opts)
	if err != nil {
		return nil, err
	}
	w, err := trailingVectors(ctx, e.small, k)
	if err != nil {
		return nil, err
	}
	signs, vectors := make([]float64, k), dense.Transposed(w)
	for j := range signs {
		signs[j] = orientation(vectors.Row(j))
	}
	for i := range w.Rows {
		multiply(w.Row(i), signs)
	}
	residual, err := e.imageNorm(w)
	if err != nil {
		return nil, err
	}
	return &NullSpaceResult{e.TallSummary, dense.Gonum(w), residual}, nil
}

// trailingVectors returns the last k of all the right singular vectors of m,
// which is square or wide. With mᵀ = Q·R they are Q times the left singular
// vectors of R, and then the rest of Q.
func trailingVectors(ctx context.Context, m block, k int) (block, error) {
	f, err := factor.NewQR(ctx, dense.Transposed(m))
	if err != nil {
		return block{}, err
	}
	defer f.Release()
	w, inside := newBlock(m.Cols, k), max(0, k-(m.Cols-m.Rows))
	for j := inside; j < k; j++ {
		w.Set(m.Cols-k+j, j, 1)
	}
	if inside > 0 {
		svd, err := spectral.SVD(ctx, f.R(), spectral.Left)
		if err != nil {
			return block{}, err
		}
		dense.Copy(w.RowRange(0, m.Rows).ColRange(0, inside), svd.U.ColRange(m.Rows-inside, m.Rows))
	}
	return w, f.MulQ(ctx, w)
}

// imageNorm returns ‖A·W‖_F, from a few columns of the product at a time.
func (e *embedding) imageNorm(w block) (float64, error) {
	const width = 16
	image, norms := newBlock(e.a.Rows, min(width, w.Cols)), []float64{}
	for first := 0; first < w.Cols; first += width {
		if err := e.step("residual", first, w.Cols); err != nil {
			return 0, err
		}
		part := image.ColRange(0, min(width, w.Cols-first))
		product.Mul(part, e.a, w.ColRange(first, first+part.Cols))
		norms = append(norms, dense.Frobenius(part))
	}
	if norm := dense.Norm(norms); operand.Finite(norm) {
		return norm, nil
	}
	return 0, errOverflow
}
