// Graded matrices, whose rows or columns have very different scales. Their elements often
// determine the small singular values to many digits, and a Householder reduction that meets
// the large elements first often keeps them. Divide and conquer would lose them: it deflates
// at the rounding level of the largest value. So such matrices are sorted, and get
// gonum's QR iterations instead.

package spectral

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

// spansWidely reports whether the magnitudes that are not zero span more than
// tune.GradedSpan.
func spansWidely(magnitudes []float64) bool {
	least := slices.Max(magnitudes) / tune.GradedSpan
	return slices.ContainsFunc(magnitudes, func(v float64) bool { return 0 < v && v < least })
}

// graded reports whether the largest elements of the rows of a, or of its columns, span
// widely. If symmetric is set, it reads only the upper triangle.
func graded(a matrix, symmetric bool) bool {
	rows := make([]float64, a.Rows)
	cols, half := rows, gemm.Upper
	if !symmetric {
		cols, half = make([]float64, a.Cols), gemm.Whole
	}
	for i := range a.Rows {
		row := a.Row(i)
		for j, end := half.Columns(i, a.Cols); j < end; j++ {
			v := math.Abs(row[j])
			if v > rows[i] {
				rows[i] = v
			}
			if v > cols[j] {
				cols[j] = v
			}
		}
	}
	return spansWidely(rows) || spansWidely(cols)
}

// gradedOrder returns the indices by descending magnitude, or nil if that does not span widely.
func gradedOrder(magnitudes []float64) []int {
	if !spansWidely(magnitudes) {
		return nil
	}
	order := make([]int, len(magnitudes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(magnitudes[j], magnitudes[i]) })
	return order
}

// sortColumns returns a with its largest columns first, and their order. If they do not span
// widely, it returns a itself and nil.
func (j *job) sortColumns(a view) (view, []int) {
	stored, sums := a.Stored, j.vector(columns(a))
	for i := range stored.Rows {
		if a.Trans {
			sums[i] = j.k.AbsSum(stored.Row(i))
		} else {
			j.k.AddAbs(sums, stored.Row(i))
		}
	}
	order := gradedOrder(sums)
	if order == nil {
		return a, nil
	}
	sorted := j.zeros(stored.Rows, stored.Cols)
	if a.Trans {
		for i, row := range order {
			kernel.Move(sorted.Row(i), stored.Row(row))
		}
	} else {
		dense.GatherColumns(sorted, stored, order, dense.Ones(len(order)))
	}
	return view{Stored: sorted, Trans: a.Trans}, order
}

// restoreRows moves row i of vectors to row order[i], unless order is nil.
func (j *job) restoreRows(vectors view, order []int) {
	count := columns(vectors)
	if order == nil || count == 0 {
		return
	}
	sorted := gemm.N(j.zeros(len(order), count))
	gemm.Copy(sorted, vectors)
	for i, row := range order {
		gemm.Copy(vectors.Block(row, 0, 1, count), sorted.Block(i, 0, 1, count))
	}
}

// permuted returns the upper triangle of a symmetric matrix with its rows and columns in
// the given order.
func (j *job) permuted(a matrix, order []int) matrix {
	p := j.zeros(a.Rows, a.Cols)
	for i, row := range order {
		for k, col := range order[i:] {
			p.Set(i, i+k, a.At(min(row, col), max(row, col)))
		}
	}
	return p
}

func (b band) norm() float64 { return max(dense.Norm(b.diagonal), dense.Norm(b.above)) }

// leastDiagonal returns the least magnitude on the diagonal that is not zero, or +Inf.
func (b band) leastDiagonal() float64 {
	least := math.Inf(1)
	for _, d := range b.diagonal {
		if d != 0 {
			least = min(least, math.Abs(d))
		}
	}
	return least
}

// needsIteration reports whether B is from a graded matrix, and has singular values that
// divide and conquer would find with few digits. The least μ is the smallest of them to
// within a factor of √n, as in LAPACK's xBDSQR.
func (j *job) needsIteration(b band) bool {
	if j.graded == nil {
		return false
	}
	small, mu, above := b.norm()/tune.GradedSpan, 1.0, 0.0
	for i, d := range b.diagonal {
		mu, above = math.Abs(d)*mu/(mu+above), math.Abs(b.above[i])
		if mu < small {
			return j.graded()
		}
	}
	return false
}

// shiftSwamps reports whether T is from a graded matrix, and so far from semidefinite that
// its shift would round away small eigenvalues.
func (j *job) shiftSwamps(t band, shift float64) bool {
	return j.graded != nil && shift > tune.GradedSpan*t.leastDiagonal() && j.graded()
}

// iterate does the work of solve by QR iteration. If that does not converge, it reports
// false and leaves the tree as it was.
//
// The rotations act on each column of the vectors alone. So each part takes some columns,
// which stay in cache, and repeats the iteration on B itself.
func (t *tree) iterate() bool {
	n := len(t.values)
	var parts [][2]matrix // of u and v
	for side, vectors := range []matrix{t.u, t.v} {
		for from := 0; from < vectors.Cols; from += tune.GradedPartCols {
			var part [2]matrix
			part[side] = vectors.ColRange(from, min(from+tune.GradedPartCols, n))
			parts = append(parts, part)
		}
		for i := range vectors.Rows {
			setOne(vectors, i)
		}
	}
	if parts == nil {
		// Without a vector gonum would call its Dlasq1, which can lose ten digits.
		parts = [][2]matrix{{1: dense.Zeros(n, 1)}}
	}
	var failed atomic.Bool
	parallel.For(len(parts), func(p int) {
		u, v := parts[p][0], parts[p][1]
		d, e := slices.Clone(t.b.diagonal), slices.Clone(t.b.above)
		if !(gonum.Implementation{}).Dbdsqr(blas.Upper, n, v.Cols, 0, u.Cols, d, e,
			v.Data, max(1, v.Stride), nil, 1, u.Data, max(1, u.Stride), make([]float64, 4*n)) {
			failed.Store(true)
		} else if p == 0 {
			copy(t.values, d)
		}
	})
	if failed.Load() {
		clear(t.values)
		dense.Zero(t.u)
		dense.Zero(t.v)
	}
	return !failed.Load()
}

// iterateSymmetric finds the eigenvalues and vectors of the tree's band, taken as
// tridiagonal, by QR iteration. It reports whether that converged.
func (t *tree) iterateSymmetric() bool {
	n := len(t.values)
	copy(t.values, t.b.diagonal)
	z, job := matrix{Stride: 1}, lapack.EVCompNone
	if !t.v.Empty() {
		z, job = t.zeros(n, n), lapack.EVTridiag
	}
	converged := gonum.Implementation{}.Dsteqr(job, n, t.values, slices.Clone(t.b.above), z.Data, z.Stride, t.vector(2*n))
	dense.Transpose(t.v, z)
	return converged
}
