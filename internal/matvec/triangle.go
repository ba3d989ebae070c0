package matvec

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// A Triangle T is one half of a square matrix, or the transpose of that. The
// other half is not read, nor is the diagonal if Unit says that it is all ones.
type Triangle[E kernel.Float] struct {
	Stored      dense.Mat[E]
	Upper       bool // which half of Stored
	Trans, Unit bool
}

// leafOrder is the largest triangle that is not divided.
const leafOrder = 8

// A stretch is the rows and columns, from one to before the other, of a triangle
// on the diagonal.
type stretch struct{ from, to int }

// split halves s. In T, the rectangle between the halves lies in the rows of
// target and the columns of source.
func (t *Triangle[E]) split(s stretch) (target, source stretch) {
	middle := s.from + roundUp((s.to-s.from)/2, leafOrder)
	if t.Upper == t.Trans {
		return stretch{middle, s.to}, stretch{s.from, middle}
	}
	return stretch{s.from, middle}, stretch{middle, s.to}
}

// addBlock computes y[rows] += alpha·B·x[cols], where B is that block of the
// storage, or of its transpose.
func (t *Triangle[E]) addBlock(y []E, alpha E, rows, cols stretch, trans bool, x []E) {
	y, x = y[rows.from:], x[cols.from:]
	if trans {
		rows, cols = cols, rows
	}
	a := &t.Stored
	block := dense.Mat[E]{Data: a.Data[rows.from*a.Stride+cols.from:], Rows: rows.to - rows.from, Cols: cols.to - cols.from, Stride: a.Stride}
	Product(y, alpha, &block, trans, x, 1)
}

// Mul computes x = T·x.
func (t *Triangle[E]) Mul(x []E) { t.apply(x, stretch{0, t.Stored.Rows}, false) }

// Solve computes x = T⁻¹·x, by substitution.
func (t *Triangle[E]) Solve(x []E) { t.apply(x, stretch{0, t.Stored.Rows}, true) }

// apply works in the order in which a solution needs only new elements of x, or
// a product only old ones.
func (t *Triangle[E]) apply(x []E, s stretch, solve bool) {
	if s.to-s.from <= leafOrder {
		t.leaf(x, s, solve)
		return
	}
	target, source := t.split(s)
	first, second, sign := target, source, E(1)
	if solve {
		first, second, sign = source, target, -1
	}
	t.apply(x, first, solve)
	t.addBlock(x, sign, target, source, t.Trans, x)
	t.apply(x, second, solve)
}

// beside returns the columns of s that a triangle has in row i, off the diagonal.
func (s stretch) beside(i int, upper bool) (from, to int) {
	if upper {
		return i + 1, s.to
	}
	return s.from, i
}

func (t *Triangle[E]) leaf(x []E, s stretch, solve bool) {
	a, upper := t.Stored.Data, t.Upper != t.Trans
	down, across := t.Stored.Stride, 1
	if t.Trans {
		down, across = across, down
	}
	for step := range s.to - s.from {
		i := s.from + step
		if upper == solve {
			i = s.to - 1 - step
		}
		sum, diagonal := E(0), E(1)
		from, to := s.beside(i, upper)
		p := i*down + from*across
		for _, v := range x[from:to] {
			sum += a[p] * v
			p += across
		}
		if !t.Unit {
			diagonal = a[i*(down+across)]
		}
		if solve {
			x[i] = (x[i] - sum) / diagonal
		} else {
			x[i] = diagonal*x[i] + sum
		}
	}
}

// MulSymmetric computes y = alpha·A·x + beta·y, reading one half of A.
func MulSymmetric[E kernel.Float](y []E, alpha E, a dense.Mat[E], upper bool, x []E, beta E) {
	scale(kernel.For[E](), y[:a.Rows], beta)
	t := Triangle[E]{Stored: a, Upper: upper}
	t.addMirrored(y, alpha, x, stretch{0, a.Rows})
}

func (t *Triangle[E]) addMirrored(y []E, alpha E, x []E, s stretch) {
	if s.to-s.from > leafOrder {
		target, source := t.split(s)
		t.addMirrored(y, alpha, x, target)
		t.addBlock(y, alpha, target, source, false, x)
		t.addBlock(y, alpha, source, target, true, x)
		t.addMirrored(y, alpha, x, source)
		return
	}
	for i := s.from; i < s.to; i++ {
		row := t.Stored.Data[i*t.Stored.Stride:]
		sum, weight := row[i]*x[i], alpha*x[i]
		for j, to := s.beside(i, t.Upper); j < to; j++ {
			sum += row[j] * x[j]
			y[j] += row[j] * weight
		}
		y[i] += alpha * sum
	}
}
