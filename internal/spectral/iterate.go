// QR iteration in place of divide and conquer, for the matrices that structure.go finds.

package spectral

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

// iterationPartCols is the number of columns of the vectors that one thread rotates in
// QR iteration. Each part repeats the scalar work, which is worth some 30 columns.
const iterationPartCols = 256

func (b band) norm() float64 { return max(dense.Norm(b.diagonal), dense.Norm(b.above)) }

// bidiagonalNeedsIteration reports whether divide and conquer could lose what the input
// determines. For a graded input, that is if B has small singular values.
func (j *job) bidiagonalNeedsIteration(b band) bool {
	return j.localized || j.graded && b.smallestEstimate() < b.norm()/tune.TinyRatio
}

// tridiagonalNeedsIteration is the same for T.
func (j *job) tridiagonalNeedsIteration(t band) bool {
	small := t.norm() / tune.TinyRatio
	return j.localized || j.graded && t.countBelow(small) > t.countBelow(-small)
}

// An iteration diagonalizes a band, and leaves its values on the diagonal, in their final order.
// It applies its rotations and exchanges to the rows of u and v, and reports whether it converged.
type iteration func(b band, u, v matrix) bool

// iterate is decompose by the given iteration. If that does not converge, it returns nil and
// leaves u and v alone.
//
// The rotations are applied to the explicit orthogonal factors. Applying the reflectors last
// would cancel tiny components wherever one of them nearly exchanges two rows.
//
// The rotations act on each element of the vectors alone. So each part takes some elements,
// which stay in cache, and repeats the iteration on its own copy of the band.
func (j *job) iterate(run iteration, b band, left, right reflectors, u, v view) (values []float64) {
	rows := [2]matrix{j.expand(left, u), j.expand(right, v)}
	var parts [][2]matrix
	for side, vectors := range rows {
		for from := 0; from < vectors.Cols; from += iterationPartCols {
			var part [2]matrix
			part[side] = vectors.ColRange(from, min(from+iterationPartCols, vectors.Cols))
			parts = append(parts, part)
		}
	}
	if parts == nil {
		parts = make([][2]matrix, 1)
	}
	var failed atomic.Bool
	parallel.For(len(parts), func(p int) {
		own := band{slices.Clone(b.diagonal), slices.Clone(b.above)}
		if !run(own, parts[p][0], parts[p][1]) {
			failed.Store(true)
		} else if p == 0 {
			values = own.diagonal
		}
	})
	if failed.Load() {
		return nil
	}
	for side, dst := range []view{u, v} {
		if columns(dst) > 0 {
			gemm.Copy(dst, gemm.T(rows[side]))
		}
	}
	j.iterated = true
	return values
}

// expand returns, as rows, as many columns of q as dst has.
func (j *job) expand(q reflectors, dst view) matrix {
	m, count := dst.Dims()
	if count == 0 {
		return matrix{}
	}
	rows := j.zeros(count, m)
	for i := range count {
		rows.Set(i, i, 1)
	}
	if len(q.tau) > tune.GonumUnblockedReflectors {
		j.reflect(rows, q)
		return rows
	}
	// One reflector at a time, as in gonum, keeps tiny elements that a block loses in a sum.
	products := j.vector(count)
	for i, tau := range slices.Backward(q.tau) {
		v := q.vectors.Row(i)[:m]
		matvec.Mul(products, 1, rows, v, 0)
		matvec.RankOne(rows, -tau, products, v)
	}
	return rows
}

// iterateBidiagonal is the iteration for the SVD.
func (j *job) iterateBidiagonal(b band, u, v matrix) bool {
	if j.transposed {
		u, v = v, u
	}
	q := bidiagonalQR{walk: walk{band: b, ctx: j.ctx, k: j.k}, u: u, v: v}
	return q.run(j.transposed)
}

// A walk is what the two iterations share: a band that is traversed in either direction.
type walk struct {
	band
	ctx  context.Context // or nil
	k    *kernel.Set[float64]
	step int // 1 or −1
}

// beside returns the element between row i and the next row of the walk.
func (w *walk) beside(i int) *float64 { return &w.above[min(i, i+w.step)] }

// rotation returns the Givens rotation that turns (x, y) into (length, 0), with cos ≥ 0.
func rotation(x, y float64) (cos, sin, length float64) {
	xx, yy := x*x, y*y
	if squares := xx + yy; 0x1p-1000 < xx && 0x1p-1000 < yy && squares < 0x1p1000 {
		root := math.Sqrt(squares)
		return math.Abs(x) / root, y * math.Copysign(1, x) / root, math.Copysign(root, x)
	}
	return gonum.Implementation{}.Dlartg(x, y)
}

// rotate applies a Givens rotation to two rows of vectors, which may be empty.
func (w *walk) rotate(vectors *matrix, i, k int, cos, sin float64) {
	if v := vectors; v.Cols > 0 {
		w.k.Givens(v.Data[i*v.Stride:][:v.Cols], v.Data[k*v.Stride:], cos, sin)
	}
}

// sortWithRows sorts values in ascending order, and moves the rows of vectors with them. Selection makes
// the fewest exchanges.
func sortWithRows(values []float64, vectors matrix) {
	for i := range values {
		first := i
		for k := i + 1; k < len(values); k++ {
			if values[k] < values[first] {
				first = k
			}
		}
		exchange(values, i, first, vectors)
	}
}

// exchange swaps two values, and those rows of each matrix that is not empty.
func exchange(values []float64, i, k int, vectors ...matrix) {
	values[i], values[k] = values[k], values[i]
	for _, v := range vectors {
		if i != k && !v.Empty() {
			dense.SwapRows(v, i, k)
		}
	}
}
