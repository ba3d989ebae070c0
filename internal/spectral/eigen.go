// The symmetric eigenproblem, by way of a bidiagonal SVD:
//
//	A = Q·T·Qᵀ       tridiagonal reduction
//	T + s·I = BᵀB    Cholesky, for a shift s that makes T semidefinite
//	B = U·Σ·Vᵀ       divide and conquer
//
// The eigenvalues are σ² − s, and the eigenvectors Q·V.

package spectral

import (
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
)

// Eigen returns all the eigenvalues of a symmetric matrix, from the most positive
// to the most negative, and the orthonormal eigenvectors of the first k as
// columns. k may be zero. Only the upper triangle of a is read.
func Eigen(ctx context.Context, a dense.Mat[float64], k int) (values []float64, vectors dense.Mat[float64], err error) {
	return leadingEigen(ctx, a, k, false)
}

// GradedEigen is [Eigen] for a matrix whose entries may determine values far below the rounding of
// the largest (see structure.go). It can take several times as long.
func GradedEigen(ctx context.Context, a dense.Mat[float64], k int) (values []float64, vectors dense.Mat[float64], err error) {
	return leadingEigen(ctx, a, k, true)
}

func leadingEigen(ctx context.Context, a matrix, k int, examines bool) (values []float64, vectors matrix, err error) {
	defer abort.RecoverCancellation(&err)
	n := a.Rows
	switch {
	case a.Cols != n:
		return nil, matrix{}, errs.New(errs.ErrShape, "eigenvalues need a square matrix, not %d×%d", n, a.Cols)
	case k < 0 || k > n:
		return nil, matrix{}, errs.New(errs.ErrArgument, "cannot find %d eigenvectors of a matrix of order %d", k, n)
	case n == 0:
		return nil, matrix{}, nil
	}
	size, err := inputSize(a, true)
	if err != nil {
		return nil, matrix{}, err
	}
	j := newJob(ctx)
	defer j.release()

	if !examines && j.iteratesSmall(size) && n <= smallCore {
		values, vectors = memory.Make[float64](n), dense.Zeros(n, n)
		if SmallEigen(values, vectors, a) {
			slices.Reverse(values)
			for i := range n {
				slices.Reverse(vectors.Row(i))
			}
			return values, vectors.ColRange(0, k), ctx.Err()
		}
	}
	var order []int
	computed := k
	if examines { // QL iteration finds every vector, in ascending order.
		order, computed, j.ascending = j.examineSymmetric(a, false), n, true
	}
	if order != nil {
		a = j.permutedSymmetric(a, order)
	}
	scale := j.scale(size)
	columns := dense.ZerosContext(ctx, n, computed)
	all := j.eigen(j.symmetricCopy(a, scale), n, columns, false)
	j.restoreRows(gemm.N(columns), order)
	if j.ascending {
		slices.Reverse(all)
		for i := range n {
			slices.Reverse(columns.Row(i))
		}
	}
	if err := j.finish(all, scale); err != nil {
		return nil, matrix{}, err
	}
	return all, columns.ColRange(0, k), nil
}

// EigenTo sets values to the eigenvalues of a symmetric matrix, in ascending order, and the
// columns of vectors, unless it is empty, to all its eigenvectors. Only the given half of a
// counts, and vectors may be a.
func EigenTo(values []float64, vectors, a dense.Matrix, half gemm.Half) error {
	j := newJob(context.Background())
	defer j.release()
	j.ascending = true
	if half == gemm.Lower {
		lower := a
		a = j.zeros(a.Rows, a.Cols)
		dense.Transpose(a, lower)
	}
	size, err := inputSize(a, true)
	if err != nil {
		return err
	}
	// gonum reduces an upper triangle from its last row.
	mirrored := half == gemm.Upper
	order := j.examineSymmetric(a, mirrored)
	if order != nil {
		a = j.permutedSymmetric(a, order)
	}
	if j.iteratesSmall(size) && half == gemm.Upper && !vectors.Empty() && IsSmallEigen(a.Rows) && SmallEigen(values, vectors, a) {
		j.restoreRows(gemm.N(vectors), order)
		return nil
	}
	scale := j.scale(size)
	copy(values, j.eigen(j.symmetricCopy(a, scale), a.Rows, vectors, mirrored))
	j.restoreRows(gemm.N(vectors), order)
	return j.finish(values, scale)
}

// eigen returns the eigenvalues of the matrix of order n that symmetricCopy made, and fills
// the columns of vectors. mirrored is for [ql.run].
func (j *job) eigen(w matrix, n int, vectors matrix, mirrored bool) []float64 {
	t, q := j.tridiagonalize(w, n)
	if j.tridiagonalNeedsIteration(t) {
		run := func(t band, _, v matrix) bool {
			iteration := ql{walk{band: t, ctx: j.ctx, k: j.k}, v}
			return iteration.run(mirrored)
		}
		if values := j.iterate(run, t, reflectors{}, q, view{}, gemm.N(vectors)); values != nil {
			// Vectors match the values that the iteration found, so with them those stay.
			if j.graded && vectors.Empty() {
				t.refine(values)
			}
			return values
		}
	}
	b, shift := j.shiftedCholesky(t)
	values := j.decompose(b, reflectors{}, q, view{}, gemm.N(vectors))
	root := math.Sqrt(shift)
	for i, sigma := range values {
		values[i] = squareGap(sigma, root) // A row of zeros gives exactly zero.
	}
	return values
}

// symmetricCopy returns scale·a in the form that tridiagonalize takes.
func (j *job) symmetricCopy(a matrix, scale float64) matrix {
	w := j.zeros(padded(a.Rows), padded(a.Rows))
	for i := range a.Rows {
		j.k.Axpy(w.Row(i)[i:a.Cols], a.Row(i)[i:], scale)
		for col := groupStart(i); col < i; col++ {
			w.Set(i, col, w.At(col, i))
		}
	}
	return w
}

// shiftedCholesky returns the bidiagonal B with BᵀB = T + shift·I, whose right
// singular vectors are the eigenvectors of T. The shift is within a factor of
// two of the least that makes T semidefinite, so it loses at most a bit or two.
func (j *job) shiftedCholesky(t band) (b band, shift float64) {
	b = j.band(len(t.diagonal))
	least := roundoff * t.norm()
	for !cholesky(b, t, shift) {
		shift = max(2*shift, 1/unitScale(least))
	}
	return b, shift
}

// cholesky reports whether T + shift·I is semidefinite, and if so factors it.
func cholesky(b, t band, shift float64) bool {
	var above float64
	for i, d := range t.diagonal {
		pivot := d + shift - above*above
		if pivot < 0 {
			return false
		}
		b.diagonal[i], above = math.Sqrt(pivot), 0
		if t.above[i] != 0 {
			above = t.above[i] / b.diagonal[i] // If infinite, the next pivot fails.
		}
		b.above[i] = above
	}
	return true
}
