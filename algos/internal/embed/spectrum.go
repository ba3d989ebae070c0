package embed

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// The sketch has nearly the spectrum of A: (1−ε)·σᵢ(A) ≤ σᵢ(S·A) ≤ (1+ε)·σᵢ(A). Its last
// right singular vectors W make ‖A·W‖_F at most (1+ε)/(1−ε) times the least possible.

// imageColumns is the width of A·W that is held at a time. A wider one takes more
// memory, and fewer passes over A.
const imageColumns = 16

// SingularValues returns the singular values of the sketch.
func (e *Embedding) SingularValues() ([]float64, error) {
	if err := linop.CheckMemory("the singular values", 4*float64(e.small.Rows)*float64(e.small.Cols)); err != nil {
		return nil, err
	}
	f, err := spectral.SVD(e.Ctx, e.small, spectral.ValuesOnly)
	return f.S, err
}

// TrailingVectors returns the last k of the d right singular vectors of the sketch.
// With smallᵀ = Q·T they are Q times the left singular vectors of T and then, if A is
// wide, the rest of Q.
func (e *Embedding) TrailingVectors(k int) (w dense.Matrix, err error) {
	m, d := e.small.Rows, e.small.Cols
	residuals := float64(linop.Rows(e.A))*float64(min(k, imageColumns)) + e.A.Workspace(min(k, imageColumns))
	if err := linop.CheckMemory("the null space", float64(d)*float64(4*m+2*k)+max(tune.SVDWorkspace(m, m), residuals)); err != nil {
		return w, err
	}
	f, err := factor.NewQRTransposed(e.Ctx, e.small)
	if err != nil {
		return w, err
	}
	defer f.Release()
	w, inside := dense.Zeros(d, k), max(0, k-(d-m))
	for j := inside; j < k; j++ {
		w.Set(d-k+j, j, 1)
	}
	if inside > 0 {
		svd, err := spectral.SVD(e.Ctx, f.R(), spectral.Left)
		if err != nil {
			return w, err
		}
		dense.Copy(w.Block(0, 0, m, inside), svd.U.ColRange(m-inside, m))
	}
	err = f.MulQ(e.Ctx, w)
	dense.OrientColumns(w)
	return w, err
}

// ImageNorm returns ‖A·W‖_F, from a few columns of the product at a time.
func (e *Embedding) ImageNorm(w dense.Matrix) (norm float64, err error) {
	image := dense.Zeros(linop.Rows(e.A), min(imageColumns, w.Cols))
	for first := 0; first < w.Cols; first += image.Cols {
		if err := e.Step("residual", first, w.Cols); err != nil {
			return 0, err
		}
		part := image.ColRange(0, min(image.Cols, w.Cols-first))
		linop.Mul(part, e.A, w.ColRange(first, first+part.Cols))
		norm = math.Hypot(norm, dense.Frobenius(part))
	}
	if !dense.Finite(norm) {
		return 0, call.ErrOverflow
	}
	return norm, nil
}
