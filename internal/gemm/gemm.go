// Package gemm multiplies dense matrices, and solves triangular systems.
package gemm

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// A Factor is a matrix or its transpose.
type Factor[E kernel.Float] struct {
	Stored dense.Mat[E]
	Trans  bool
}

// N returns m as a factor.
func N[E kernel.Float](m dense.Mat[E]) Factor[E] { return Factor[E]{m, false} }

// T returns mᵀ as a factor.
func T[E kernel.Float](m dense.Mat[E]) Factor[E] { return Factor[E]{m, true} }

// T returns the transpose of f.
func (f Factor[E]) T() Factor[E] { return Factor[E]{f.Stored, !f.Trans} }

// Dims returns the dimensions of f.
func (f Factor[E]) Dims() (rows, cols int) {
	if f.Trans {
		return f.Stored.Cols, f.Stored.Rows
	}
	return f.Stored.Rows, f.Stored.Cols
}

func (f Factor[E]) at(i, j int) E {
	if f.Trans {
		i, j = j, i
	}
	return f.Stored.At(i, j)
}

// A Half is the upper or the lower triangle of a square, with the diagonal.
type Half int

// The halves.
const (
	Upper Half = 1
	Lower Half = -1
)

// Mul computes C = alpha·A·B + beta·C. A beta of zero clears C, even of NaNs.
func Mul[E kernel.Float](c dense.Mat[E], alpha E, a, b Factor[E], beta E) {
	MulHalf(c, 0, alpha, a, b, beta)
}

// MulHalf is Mul for one half of a square C. It does not touch the other. With
// B = Aᵀ it is the symmetric rank-k update.
func MulHalf[E kernel.Float](c dense.Mat[E], half Half, alpha E, a, b Factor[E], beta E) {
	_, depth := a.Dims()
	for i := range c.Rows {
		for j := range c.Cols {
			if (j-i)*int(half) < 0 {
				continue
			}
			var sum E
			for p := range depth {
				sum += a.at(i, p) * b.at(p, j)
			}
			if sum *= alpha; beta != 0 {
				sum += beta * c.At(i, j)
			}
			c.Set(i, j, sum)
		}
	}
}

// A Triangle is one half of a square matrix, or the transpose of that. The
// other half is not read, nor is the diagonal if Unit says that it is all ones.
type Triangle[E kernel.Float] struct {
	Stored      dense.Mat[E]
	Half        Half // of Stored
	Trans, Unit bool
}

// T returns the transpose of t.
func (t Triangle[E]) T() Triangle[E] {
	t.Trans = !t.Trans
	return t
}

func (t Triangle[E]) full() Factor[E] {
	m := dense.Clone(t.Stored)
	for i := range m.Rows {
		for j := range m.Cols {
			if (j-i)*int(t.Half) < 0 {
				m.Set(i, j, 0)
			} else if i == j && t.Unit {
				m.Set(i, j, 1)
			}
		}
	}
	return Factor[E]{m, t.Trans}
}

// MulLeft computes B = T·B.
func MulLeft[E kernel.Float](t Triangle[E], b dense.Mat[E]) {
	Mul(b, 1, t.full(), N(dense.Clone(b)), 0)
}

// MulRight computes B = B·T.
func MulRight[E kernel.Float](b dense.Mat[E], t Triangle[E]) {
	Mul(b, 1, N(dense.Clone(b)), t.full(), 0)
}

// SolveLeft computes B = T⁻¹·B, by substitution.
func SolveLeft[E kernel.Float](t Triangle[E], b dense.Mat[E]) {
	f := t.full()
	for step := 0; step < b.Rows && b.Cols > 0; step++ {
		i := step
		if (t.Half == Upper) != t.Trans {
			i = b.Rows - 1 - step
		}
		for p := range b.Rows {
			if p != i && f.at(i, p) != 0 {
				kernel.For[E]().Axpy(b.Row(i), b.Row(p), -f.at(i, p))
			}
		}
		for j := range b.Cols {
			b.Row(i)[j] /= f.at(i, i)
		}
	}
}

// SolveRight computes B = B·T⁻¹, by substitution.
func SolveRight[E kernel.Float](b dense.Mat[E], t Triangle[E]) {
	bt := dense.Transposed(b)
	SolveLeft(t.T(), bt)
	dense.Transpose(b, bt)
}
