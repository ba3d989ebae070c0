// Decompositions of small matrices, by QR iteration, which below an order of about a hundred is faster
// than divide and conquer. They take the steps of gonum's Dsyev and Dgesvd, and so give its signs and
// keep its tiny values. The input must be finite, and far from underflow and overflow.

package spectral

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/small"
)

// IsSmallEigen reports whether [SmallEigen] is fastest at this order. Shown by Gonum/op=EigenSym.
func IsSmallEigen(n int) bool { return n <= 96 && (n < 36 || kernel.For[float64]().Lanes > 1) }

// IsSmallSVD reports whether [SmallSVD] is fastest for an m×n matrix. Shown by Gonum/op=SVD.
func IsSmallSVD(m, n int) bool {
	return max(m, n) <= 256 && min(m, n) <= 80 && m*n <= 6400 && (min(m, n) <= 32 || kernel.For[float64]().Lanes > 1)
}

// smallCore is the largest order at which [Eigen] and [SVD] use these, whichever vectors are asked for.
const smallCore = 32

// iteratesSmall reports whether an input of the given size, which has been examined, needs neither
// scaling nor special care.
func (j *job) iteratesSmall(size float64) bool {
	return !j.delicate() && 0x1p-200 < size && size < 0x1p200
}

// A workshop hands out the pieces of one borrowed buffer.
type workshop struct {
	k    *kernel.Set[float64]
	free []float64
}

func (w *workshop) vector(n int) []float64 {
	x := w.free[:n:n]
	w.free = w.free[padded(n):]
	return x
}

func (w *workshop) matrix(rows, cols int) matrix {
	return matrix{Data: w.vector(rows * cols), Rows: rows, Cols: cols, Stride: cols}
}

// rowsOf returns the transpose of q, with zeros up to whole vectors, so that a rotation has no tail.
func (w *workshop) rowsOf(q matrix) matrix {
	rows := w.matrix(q.Cols, (q.Rows+w.k.Lanes-1)&-w.k.Lanes)
	if rows.Cols > q.Rows {
		clear(rows.Data)
	}
	small.Transpose(w.k, q.Rows, q.Cols, q.Data, q.Stride, rows.Data, rows.Stride)
	return rows
}

// copyInto sets dst to src, or to its transpose.
func (w *workshop) copyInto(dst *matrix, src matrix, trans bool) {
	if trans {
		small.Transpose(w.k, dst.Cols, dst.Rows, src.Data, src.Stride, dst.Data, dst.Stride)
		return
	}
	for i := range dst.Rows {
		copy(dst.Row(i), src.Data[i*src.Stride:])
	}
}

// SmallEigen sets values to the eigenvalues, in ascending order, of the symmetric matrix of which a
// holds the upper half. It sets the columns of vectors, which may be a or empty, to the eigenvectors.
// It reports whether it converged.
func SmallEigen(values []float64, vectors, a dense.Matrix) bool {
	n := a.Rows
	if n == 2 {
		eigenOfOrderTwo(values, vectors, a.Data[0], a.Data[1], a.Data[a.Stride+1])
		return true
	}
	buffer := scratch.Get[float64]((3*n + 8) * padded(n))
	defer buffer.Release()
	w := workshop{kernel.For[float64](), buffer.Data}
	full, above, tau := w.matrix(n, n), w.vector(n)[:n-1], w.vector(n)
	w.copyInto(&full, a, true)
	for i := range n {
		copy(full.Row(i)[i:], a.Row(i)[i:])
	}
	w.tridiagonalize(full, values, above, tau)
	if vectors.Empty() {
		return TridiagonalValues(values, above)
	}
	q := w.matrix(n, n)
	small.SetIdentity(q.Data, n, n)
	for i := 2; i < n; i++ {
		small.ReflectLeft(w.k, i, i, full.Data[i*n:], 1, tau[i], q.Data, n)
	}
	iteration := ql{walk{band: band{values, above}, k: w.k}, w.rowsOf(q)}
	if !iteration.run(false) {
		return false
	}
	w.copyInto(&vectors, iteration.vectors, true)
	return true
}

// eigenOfOrderTwo is SmallEigen without the cost of setting up an iteration.
func eigenOfOrderTwo(values []float64, vectors matrix, first, above, second float64) {
	cos, sin := 1.0, 0.0
	if math.Abs(above) > roundoff*math.Sqrt(math.Abs(first))*math.Sqrt(math.Abs(second)) {
		first, second, cos, sin = gonum.Implementation{}.Dlaev2(first, above, second)
	}
	q := [4]float64{cos, -sin, sin, cos}
	if values[0], values[1] = first, second; second < first {
		values[0], values[1], q = second, first, [4]float64{-sin, cos, cos, sin}
	}
	if !vectors.Empty() {
		copy(vectors.Row(0), q[:2])
		copy(vectors.Row(1), q[2:])
	}
}

// tridiagonalize reduces a, of which both halves are stored, from its last row. Row i is left with the
// vector of the reflector that cleared it.
func (w *workshop) tridiagonalize(a matrix, diagonal, above, tau []float64) {
	n := a.Rows
	terms := w.vector(3 * n) // v, p and v again, for the update v·pᵀ + p·vᵀ
	for i := n - 1; i > 0; i-- {
		v, p := a.Data[i*n:][:i], terms[n:][:i]
		diagonal[i], above[i-1], tau[i] = a.Data[i*n+i], v[i-1], 0
		if i > 1 {
			above[i-1], tau[i] = small.Reflector(v[i-1], v, 1, i-1)
		}
		if v[i-1] = 1; tau[i] == 0 {
			continue
		}
		w.k.CombineRows(p, tau[i], v, 1, a.Data, n, i, 0, 1)
		var along float64
		for j, x := range v {
			along += x * p[j]
		}
		along *= -tau[i] / 2
		for j, x := range v {
			terms[j], p[j], terms[2*n+j] = x, p[j]+along*x, x
		}
		w.k.MulDirect(i, i, 2, -1, terms, 1, n, terms[n:], n, 1, a.Data, n)
	}
	diagonal[0] = a.Data[0]
}

// SmallSVD is [SVDTo] for a small matrix. It reports whether it converged.
func SmallSVD(values []float64, u, v view, a dense.Matrix) bool {
	return smallSVD(values, u, v, a, true)
}

// smallSVD leaves a residual of up to a hundred roundings if it is lenient, as gonum does.
func smallSVD(values []float64, u, v view, a dense.Matrix, lenient bool) bool {
	m, n, wide := max(a.Rows, a.Cols), min(a.Rows, a.Cols), a.Rows < a.Cols
	if wide {
		u, v = v, u
	}
	cols := max(columns(u), n)
	buffer := scratch.Get[float64](padded(m)*(3*cols+n+10) + 7*padded(n)*(n+4))
	defer buffer.Release()
	w := workshop{kernel.For[float64](), buffer.Data}
	tall := w.matrix(m, cols)
	data := tall.ColRange(0, n)
	w.copyInto(&data, a, wide)
	if m < n*8/5 || m == n {
		return w.svd(values, &u, &v, tall, n, wide, lenient)
	}

	tau, r := w.vector(n), w.matrix(n, n)
	small.QR(w.k, m, n, tall.Data, cols, tau)
	clear(r.Data)
	for i := range n {
		copy(r.Row(i)[i:], data.Row(i)[i:])
	}
	var top view
	if columns(u) > 0 {
		top.Stored = w.matrix(n, n)
	}
	left, right := &top, &v
	if wide { // gonum decomposes Rᵀ, the triangle of the matrix as it was given.
		dense.TransposeInPlace(r)
		left, right = right, left
	}
	if !w.svd(values, left, right, r, n, false, lenient) {
		return false
	}
	if columns(u) > 0 {
		small.FormQ(w.k, m, cols, tall.Data, cols, tau)
		q := w.matrix(m, n)
		w.copyInto(&q, data, false)
		w.k.MulDirect(m, n, n, 1, q.Data, n, 1, top.Stored.Data, n, 0, tall.Data, cols)
		w.copyInto(&u.Stored, tall, u.Trans)
	}
	return true
}

// svd decomposes the first n columns of a, which has at least as many rows, and room for u. If lower is
// set, a is the transpose of the matrix that was given.
func (w *workshop) svd(values []float64, u, v *view, a matrix, n int, lower, lenient bool) bool {
	m, lda := a.Rows, a.Stride
	above, left, right, work := w.vector(n), w.vector(n), w.vector(n), w.vector(max(m, 4*n))
	for j := range n {
		corner := a.Data[j*lda+j:]
		left[j] = small.ClearColumn(w.k, m-j, n-j, corner, lda)
		values[j], right[j] = corner[0], 0
		switch row := corner[1 : n-j]; {
		case len(row) == 1:
			above[j] = row[0]
		case len(row) > 1:
			above[j], right[j] = small.Reflector(row[0], row[1:], 1, len(row)-1)
			row[0] = 1
			small.ReflectRight(w.k, m-j-1, len(row), row, right[j], corner[lda+1:], lda, work)
		}
	}
	if columns(*u)+columns(*v) == 0 && (gonum.Implementation{}).Dbdsqr(blas.Upper, n, 0, 0, 0, values, above, nil, 1, nil, 1, nil, 1, work) {
		return true
	}
	q := bidiagonalQR{walk: walk{band: band{values, above[:n-1]}, k: w.k}, lenient: lenient}
	if columns(*v) > 0 {
		p := w.matrix(n, n)
		small.SetIdentity(p.Data, n, n)
		for j := n - 3; j >= 0; j-- {
			small.ReflectLeft(w.k, n-j-1, n-j-1, a.Data[j*lda+j+1:], 1, right[j], p.Data[(j+1)*(n+1):], n)
		}
		q.v = w.rowsOf(p)
	}
	if cols := columns(*u); cols > 0 {
		small.FormQ(w.k, m, cols, a.Data, lda, left)
		q.u = w.rowsOf(a.ColRange(0, cols))
	}
	rowsOfU, rowsOfV := q.u, q.v
	if lower {
		q.u, q.v = q.v, q.u
	}
	if !q.run(lower) {
		return false
	}
	if !rowsOfU.Empty() {
		w.copyInto(&u.Stored, rowsOfU, !u.Trans)
	}
	if !rowsOfV.Empty() {
		w.copyInto(&v.Stored, rowsOfV, !v.Trans)
	}
	return true
}
