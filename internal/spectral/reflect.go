package spectral

import (
	"math"

	"github.com/randla-go/randla/internal/gemm"
)

// reflectors is the orthogonal matrix H₀·H₁⋯, where Hᵢ = I − tau[i]·v·vᵀ and v
// is row i of vectors, padded. It is zero before its head, at i+offset.
type reflectors struct {
	vectors matrix
	tau     []float64
	offset  int
}

func (j *job) reflectors(count, length, offset int) reflectors {
	return reflectors{j.zeros(count, padded(length)), j.vector(count), offset}
}

// negligible is far below the rounding errors of a matrix that has been scaled,
// and so far above underflow that no square or product of larger values is lost.
const negligible = 0x1p-250

// makeReflector replaces row i of q with the reflector that takes it to a
// multiple beta of its head's axis. It scales the rest of the row by multiple.
func (j *job) makeReflector(q reflectors, i int) (beta, multiple float64) {
	x := q.vectors.Row(i)[i+q.offset:]
	head, squares := x[0], j.k.Dot(x[1:], x[1:])
	if squares < negligible*negligible {
		clear(x)
		return head, 0
	}
	beta = -math.Copysign(math.Sqrt(head*head+squares), head)
	multiple = 1 / (head - beta)
	j.k.Scale(x[1:], multiple)
	x[0], q.tau[i] = 1, (beta-head)/beta
	return beta, multiple
}

// reflect computes Z = Q·Z. A block of reflectors, as the rows of Y, is
// I − Yᵀ·T⁻¹·Y, where T is the upper half of Y·Yᵀ with 1/tau on its diagonal.
func (j *job) reflect(z matrix, q reflectors) {
	if z.Empty() {
		return
	}
	size := 32
	if z.Cols >= 256 {
		size = 96
	}
	triangle, product := j.zeros(size, size), j.zeros(size, z.Cols)
	for from := (len(q.tau) - 1) / size * size; from >= 0 && !j.stopped(); from -= size {
		count, head := min(size, len(q.tau)-from), from+q.offset
		if count == 0 {
			return
		}
		y, rows := gemm.N(q.vectors.Block(from, head, count, z.Rows-head)), z.RowRange(head, z.Rows)
		t, w := triangle.Block(0, 0, count, count), product.RowRange(0, count)
		gemm.MulHalf(t, gemm.Upper, 1, y, y.T(), 0)
		for i, tau := range q.tau[from:][:count] {
			t.Set(i, i, 1/max(tau, 1)) // tau is from 1 to 2, or zero with its vector.
		}
		gemm.Mul(w, 1, y, gemm.N(rows), 0)
		gemm.SolveLeft(gemm.Triangle[float64]{Stored: t, Half: gemm.Upper}, w)
		gemm.Mul(rows, -1, y.T(), gemm.N(w), 1)
	}
}
