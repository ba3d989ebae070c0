package matvec

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// triangleLeaf is the largest triangle that is applied to a vector by scalar loops. A
// kernel call costs more than a short row, and waits for the elements just stored.
// Shown by LeastSquares at shape=1000x20.
const triangleLeaf = 24

// A Triangle T is one half of a square matrix, or the transpose of that. The
// other half is not read, nor is the diagonal if Unit says that it is all ones.
type Triangle[E kernel.Float] struct {
	Stored      dense.Mat[E]
	Upper       bool // which half of Stored
	Trans, Unit bool
}

// A span is the rows and columns, from one to before the other, of a triangle
// on the diagonal.
type span struct{ from, to int }

// split halves s. In T, the rectangle between the halves lies in the rows of
// target and the columns of source.
func (t *Triangle[E]) split(s span) (target, source span) {
	middle := s.from + roundUp((s.to-s.from)/2, kernel.RowGroup)
	if t.Upper == t.Trans {
		return span{middle, s.to}, span{s.from, middle}
	}
	return span{s.from, middle}, span{middle, s.to}
}

// addBlock computes y[rows] += alpha·B·x[cols], where B is that block of the
// storage, or of its transpose.
func (t *Triangle[E]) addBlock(y []E, alpha E, rows, cols span, trans bool, x []E) {
	y, x = y[rows.from:], x[cols.from:]
	if trans {
		rows, cols = cols, rows
	}
	a := &t.Stored
	block := dense.Mat[E]{Data: a.Data[rows.from*a.Stride+cols.from:], Rows: rows.to - rows.from, Cols: cols.to - cols.from, Stride: a.Stride}
	Product(y, alpha, &block, trans, x, 1)
}

// Mul computes x = T·x.
func (t *Triangle[E]) Mul(x []E) { t.apply(x, span{0, t.Stored.Rows}, false) }

// Solve computes x = T⁻¹·x, by substitution.
func (t *Triangle[E]) Solve(x []E) { t.apply(x, span{0, t.Stored.Rows}, true) }

// apply works in the order in which a solution needs only new elements of x, or
// a product only old ones.
func (t *Triangle[E]) apply(x []E, s span, solve bool) {
	if s.to-s.from <= triangleLeaf {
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

// offDiagonal returns the columns of s that a triangle has in row i, off the diagonal.
func (s span) offDiagonal(i int, upper bool) (from, to int) {
	if upper {
		return i + 1, s.to
	}
	return s.from, i
}

// leaf reads the storage by rows: as inner products or, for a transpose, as updates.
func (t *Triangle[E]) leaf(x []E, s span, solve bool) {
	i, step, sign := s.from, 1, E(1)
	if (t.Upper != t.Trans) == solve {
		i, step = s.to-1, -1
	}
	if solve {
		sign = -1
	}
	for range s.to - s.from {
		from, to := s.offDiagonal(i, t.Upper)
		whole, xi, diagonal := t.Stored.Data[i*t.Stored.Stride:], x[i], E(1)
		row, others := whole[from:to], x[from:to]
		if !t.Unit {
			diagonal = whole[i]
		}
		var sum E
		if !t.Trans {
			for j, v := range row {
				sum += v * others[j]
			}
		}
		if solve {
			xi = (xi - sum) / diagonal
			x[i] = xi
		} else {
			x[i] = diagonal*xi + sum
		}
		if t.Trans {
			for j, v := range row {
				others[j] += v * (sign * xi)
			}
		}
		i += step
	}
}

// MulSymmetric computes y = alpha·A·x + beta·y, reading one half of A.
func MulSymmetric[E kernel.Float](y []E, alpha E, a dense.Mat[E], upper bool, x []E, beta E) {
	scale(kernel.For[E](), y[:a.Rows], beta)
	t := Triangle[E]{Stored: a, Upper: upper}
	t.addMirrored(y, alpha, x, span{0, a.Rows})
}

func (t *Triangle[E]) addMirrored(y []E, alpha E, x []E, s span) {
	if s.to-s.from > triangleLeaf {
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
		for j, to := s.offDiagonal(i, t.Upper); j < to; j++ {
			sum += row[j] * x[j]
			y[j] += row[j] * weight
		}
		y[i] += alpha * sum
	}
}
