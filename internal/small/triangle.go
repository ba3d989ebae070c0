package small

import (
	"math"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
)

// A Triangle T is one half of a square matrix, or the transpose of that. The other half is not read,
// nor is the diagonal if Unit says that it is all ones.
type Triangle[E kernel.Float] struct {
	Data               []E
	Order, Stride      int
	Upper, Trans, Unit bool // Upper is the half that is stored.
}

// TriangleFits reports whether a triangle of the given order is best applied here to so many vectors.
// It fixes the order of a sum. Shown by Gonum/op=Solve.
func TriangleFits[E kernel.Float](k *kernel.Set[E], order, vectors int) bool {
	return order <= 64 && vectors <= 64 && (k.Lanes > 1 || order*vectors <= 256)
}

// Solve computes B = T⁻¹·B, where B has so many columns.
func (t *Triangle[E]) Solve(k *kernel.Set[E], b []E, ldb, cols int) { t.Apply(k, b, ldb, cols, true) }

// ApplyToRows multiplies each of so many rows of b by T, or by its inverse if solve is set.
func (t *Triangle[E]) ApplyToRows(k *kernel.Set[E], b []E, ldb, rows int, solve bool) {
	buffer := scratch.Get[E](rows * t.Order)
	Transpose(k, rows, t.Order, b, ldb, buffer.Data, rows)
	t.Apply(k, buffer.Data, rows, rows, solve)
	Transpose(k, t.Order, rows, buffer.Data, rows, b, ldb)
	buffer.Release()
}

// Apply computes B = T·B, or B = T⁻¹·B if solve is set. It takes the rows in the order in which a
// solution needs only new ones, or a product only old ones.
func (t *Triangle[E]) Apply(k *kernel.Set[E], b []E, ldb, cols int, solve bool) {
	n, rs, cs, upper := t.Order, t.Stride, 1, t.Upper != t.Trans
	if t.Trans {
		rs, cs = cs, rs
	}
	if solve && cols > 1 && t.hasReciprocals() {
		k.SolveDirect(n, t.Data, rs, cs, upper, t.Unit, b, ldb, cols)
		return
	}
	i, step := 0, 1
	if upper == solve {
		i, step = n-1, -1
	}
	for range n {
		diagonal, from, depth := E(1), 0, i
		if !t.Unit {
			diagonal = t.Data[i*(rs+cs)]
		}
		if upper {
			from, depth = min(i+1, n-1), n-1-i
		}
		row, factors, others := b[i*ldb:][:cols], t.Data[i*rs+from*cs:], b[from*ldb:]
		switch {
		case cols == 1:
			sum := stridedDot(factors, cs, others, ldb, depth)
			if solve {
				row[0] = (row[0] - sum) / diagonal
			} else {
				row[0] = diagonal*row[0] + sum
			}
		case !solve:
			k.CombineRows(row, 1, factors, cs, others, ldb, depth, diagonal, 1)
		default:
			k.CombineRows(row, -1, factors, cs, others, ldb, depth, 1, 1)
			k.Divide(row, diagonal)
		}
		i += step
	}
}

// hasReciprocals reports whether those of the diagonal are neither subnormal nor infinite.
func (t *Triangle[E]) hasReciprocals() bool {
	smallest, largest := 0x1p-1021, 0x1p1021
	if kernel.SizeOf[E]() == 4 {
		smallest, largest = 0x1p-125, 0x1p125
	}
	for p := 0; !t.Unit && p < t.Order*t.Stride; p += t.Stride + 1 {
		if size := math.Abs(float64(t.Data[p])); !(smallest <= size && size <= largest) {
			return false
		}
	}
	return true
}

func stridedDot[E kernel.Float](x []E, incX int, y []E, incY, n int) E {
	var even, odd E
	p, q := 0, 0
	for ; n > 1; p, q, n = p+2*incX, q+2*incY, n-2 {
		even, odd = even+x[p]*y[q], odd+x[p+incX]*y[q+incY]
	}
	if n > 0 {
		even += x[p] * y[q]
	}
	return even + odd
}

// SetIdentity sets the matrix a, whose rows have no gaps, to the first columns of the identity.
func SetIdentity(a []float64, rows, cols int) {
	clear(a[:rows*cols])
	for i := range min(rows, cols) {
		a[i*cols+i] = 1
	}
}
