// QR iteration in place of divide and conquer, for the matrices that structure.go finds.

package spectral

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

func (b band) norm() float64 { return max(dense.Norm(b.diagonal), dense.Norm(b.above)) }

// bidiagonalNeedsIteration reports whether divide and conquer could lose what the input
// determines. For a graded input, that is if B has small singular values. The minimum of μ is
// the smallest of them to within a factor of √n, as in LAPACK's xBDSQR.
func (j *job) bidiagonalNeedsIteration(b band) bool {
	if j.banded || !j.graded {
		return j.banded
	}
	small, mu, above := b.norm()/tune.GradedSpan, 1.0, 0.0
	for i, d := range b.diagonal {
		mu, above = math.Abs(d)*(mu/(mu+above)), math.Abs(b.above[i])
		if mu < small {
			return true
		}
	}
	return false
}

// tridiagonalNeedsIteration is the same for T. Divide and conquer finds an eigenvalue λ with an
// error near u·√(‖T‖·(λ + shift)).
func (j *job) tridiagonalNeedsIteration(t band, shift float64) bool {
	if j.banded || !j.graded {
		return j.banded
	}
	root := math.Sqrt(t.norm()) / tune.GradedSpan
	small := root * max(root, math.Sqrt(shift))
	return t.countBelow(small) > t.countBelow(-small)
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
		for from := 0; from < vectors.Cols; from += tune.IterationPartCols {
			var part [2]matrix
			part[side] = vectors.ColRange(from, min(from+tune.IterationPartCols, vectors.Cols))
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
	j.reflect(rows, q)
	return rows
}

// bidiagonalQR is gonum's iteration.
func (j *job) bidiagonalQR(b band, u, v matrix) bool {
	n, half := len(b.diagonal), blas.Upper
	if j.transposed {
		half, u, v = blas.Lower, v, u
	}
	if u.Empty() && v.Empty() {
		// Without a vector gonum would call its Dlasq1, which can lose ten digits.
		v = dense.Zeros(n, 1)
	}
	return gonum.Implementation{}.Dbdsqr(half, n, v.Cols, 0, u.Cols, b.diagonal, b.above,
		v.Data, max(1, v.Stride), nil, 1, u.Data, max(1, u.Stride), make([]float64, 4*n))
}
