// Eigenvectors of a real Schur form T, by back substitution in (T − λ·I)·x = 0. All the
// vectors advance together, a row of X at a time, so that the sums are matrix-vector products.

package spectral

import (
	"context"
	"math"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
)

// schurVectorsBand is the number of rows of a triangle of eigenvectors that one product with
// a vector takes. Fewer skip more of its zeros. It fixes the order of a sum.
const schurVectorsBand = 64

// SchurVectors sets the columns of dst to the right eigenvectors of Z·T·Zᵀ, or to the left
// ones. Where T has a 2×2 block, the two columns are the real and imaginary parts of the vector
// for the eigenvalue with a positive imaginary part. Each length is near to 1, so that
// undoing a balancing cannot overflow.
func SchurVectors(dst, t, z dense.Matrix, left bool) {
	j := newJob(context.Background())
	defer j.release()
	n := t.Rows
	x, system := j.zeros(n, n), t
	if left {
		// Reversing the order of rows and columns makes Tᵀ upper triangular. It also exchanges
		// the two parts of a complex vector, which conjugates it, as a left vector needs.
		system = j.zeros(n, n)
		dense.Transpose(system, t)
		dense.Reverse(system)
	}
	j.substitute(x, system)
	j.shrink(x, system)
	if left {
		dense.Reverse(x)
	}
	gemm.Mul(dst, 1, gemm.N(z), gemm.N(x), 0)
}

// shrink scales each eigenvector of t, in the columns of x, by a power of two that takes its
// 1-norm near to 1.
func (j *job) shrink(x, t matrix) {
	_, scales := j.absoluteSums(x)
	for col := 0; col < len(scales); col++ {
		if col+1 < len(scales) && t.At(col+1, col) != 0 {
			scale := dense.ReciprocalPower(scales[col] + scales[col+1])
			scales[col], scales[col+1] = scale, scale
			col++
		} else {
			scales[col] = dense.ReciprocalPower(scales[col])
		}
	}
	for i := range x.Rows {
		dense.Times(x.Row(i), scales)
	}
}

// substitute sets the columns of the zero matrix x to the right eigenvectors of t.
func (j *job) substitute(x, t matrix) {
	n := t.Rows
	re, im := j.vector(n), j.vector(n)
	// Products of T with the vectors must not overflow, and balancing can make T huge.
	largest := min(0x1p300, 0x1p1000/dense.Frobenius(t))
	for end := n; end > 0; {
		top := end - 1
		if top > 0 && t.At(top, top-1) != 0 {
			top--
		}
		re[top], im[top] = startVector(x.Block(top, top, end-top, end-top), t.Block(top, top, end-top, end-top))
		for i := top; i < end; i++ {
			// X is upper triangular, so each band of rows skips some columns.
			for from := end; from < n; from += schurVectorsBand {
				to := min(from+schurVectorsBand, n)
				matvec.MulTrans(x.Row(i)[from:], -1, x.Block(from, from, to-from, n-from), t.Row(i)[from:to], 1)
			}
		}
		for col := end; col < n; col++ {
			parts := 1
			if im[col] > 0 {
				parts = 2
			}
			solveRows(x.Block(top, col, col+parts-top, parts), t.Block(top, top, end-top, end-top), re[col], im[col], largest)
			col += parts - 1
		}
		end = top
	}
}

// solveRows multiplies the first rows of a vector, which has one column or a real and an
// imaginary one, by (block − λ·I)⁻¹. It scales the whole vector down if they exceed largest.
func solveRows(vector, block matrix, re, im, largest float64) {
	// In one branch gonum v0.18 writes x with the stride of b, so the two must be equal.
	var b, x [4]float64
	for i := range block.Rows {
		copy(b[2*i:], vector.Row(i))
	}
	// As in LAPACK, a pivot that is zero to working precision is perturbed.
	least := max(2*roundoff*(math.Abs(re)+im), 0x1p-970)
	scale, size, _ := gonum.Implementation{}.Dlaln2(false, block.Rows, vector.Cols, least, 1, block.Data, block.Stride, 1, 1, b[:], 2, re, im, x[:], 2)
	dense.Scale(vector, scale)
	for i := range block.Rows {
		copy(vector.Row(i), x[2*i:])
	}
	if size > largest {
		dense.Scale(vector, min(1, largest)/size)
	}
}

// startVector sets the zero matrix x to the eigenvector of a diagonal block of T, and returns
// its eigenvalue. A 2×2 block has equal diagonal elements, and the others differ in sign.
func startVector(x, block matrix) (re, im float64) {
	if block.Rows == 1 {
		x.Set(0, 0, 1)
		return block.At(0, 0), 0
	}
	above, below := block.At(0, 1), block.At(1, 0)
	im = math.Sqrt(math.Abs(above)) * math.Sqrt(math.Abs(below))
	if math.Abs(above) >= math.Abs(below) {
		x.Set(0, 0, 1)
		x.Set(1, 1, im/above)
	} else {
		x.Set(0, 0, -im/below)
		x.Set(1, 1, 1)
	}
	return block.At(0, 0), im
}
