// Package matvec multiplies dense matrices by vectors. Shapes are the caller's
// to check. A beta of zero clears y, even of NaNs.
package matvec

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// Mul computes y = alpha·A·x + beta·y.
func Mul[E kernel.Float](y []E, alpha E, a dense.Mat[E], x []E, beta E) {
	dense.Scale(dense.RowVector(y[:a.Rows]), beta)
	for i := 0; i < a.Rows && a.Cols > 0; i++ {
		y[i] += alpha * kernel.For[E]().Dot(a.Row(i), x)
	}
}

// MulTrans computes y = alpha·Aᵀ·x + beta·y.
func MulTrans[E kernel.Float](y []E, alpha E, a dense.Mat[E], x []E, beta E) {
	dense.Scale(dense.RowVector(y[:a.Cols]), beta)
	for i := 0; i < a.Rows && a.Cols > 0; i++ {
		kernel.For[E]().Axpy(y[:a.Cols], a.Row(i), alpha*x[i])
	}
}

// RankOne computes A += alpha·x·yᵀ.
func RankOne[E kernel.Float](a dense.Mat[E], alpha E, x, y []E) {
	for i := 0; i < a.Rows && a.Cols > 0; i++ {
		kernel.For[E]().Axpy(a.Row(i), y, alpha*x[i])
	}
}
