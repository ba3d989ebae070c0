// Package dense provides the basic operations on whole dense matrices that the algorithms share. The caller must check
// the shapes.
package dense

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/pages"
	"github.com/randla-go/randla/internal/scratch"
)

// Float is the element type of a matrix.
type Float = kernel.Float

// A Mat is a view of a row-major matrix.
type Mat[E Float] = kernel.Mat[E]

// A Matrix has the precision of results.
type Matrix = Mat[float64]

// Zeros is New for a [Matrix].
func Zeros(rows, cols int) Matrix { return New[float64](rows, cols) }

// Borrow returns pooled workspace with arbitrary contents, and the buffer to release.
func Borrow[E Float](rows, cols int) (Mat[E], *scratch.Buffer[E]) { return scratch.Mat[E](rows, cols) }

// New returns a zero matrix. If that does not fit, it aborts as [memory.Make] does.
func New[E Float](rows, cols int) Mat[E] {
	return Mat[E]{Data: pages.Make[E](memory.Count(rows, cols)), Rows: rows, Cols: cols, Stride: cols}
}

// Column returns x as a matrix of one column.
func Column[E Float](x []E) Mat[E] { return Mat[E]{Data: x, Rows: len(x), Cols: 1, Stride: 1} }

// RowVector returns x as a matrix of one row.
func RowVector[E Float](x []E) Mat[E] { return Mat[E]{Data: x, Rows: 1, Cols: len(x), Stride: len(x)} }

// Gonum returns m, which is not empty, as a gonum matrix with the same storage.
func Gonum(m Mat[float64]) *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General{
		Rows: m.Rows, Cols: m.Cols, Stride: m.Stride, Data: m.Data[:(m.Rows-1)*m.Stride+m.Cols],
	})
	return &d
}

// FromGonum returns the storage of d.
func FromGonum(d mat.RawMatrixer) Mat[float64] {
	g := d.RawMatrix()
	return Mat[float64]{Data: g.Data, Rows: g.Rows, Cols: g.Cols, Stride: g.Stride}
}

// SpreadStride returns a stride for rows of length n: an odd number of cache lines,
// so that neighbouring rows fall in different sets of the cache.
func SpreadStride[E Float](n int) int {
	line := 64 / kernel.SizeOf[E]()
	return ((n+line-1)/line | 1) * line
}

// EachRun calls do with each stretch of m that has no gaps.
func EachRun[E Float](m Mat[E], do func([]E)) {
	switch {
	case m.Empty():
	case m.Contiguous():
		do(m.Data[:m.Rows*m.Cols])
	default:
		for i := range m.Rows {
			do(m.Row(i))
		}
	}
}

// eachPair calls do with matching stretches of a and b, which have one shape.
func eachPair[A, B Float](a Mat[A], b Mat[B], do func([]A, []B)) {
	switch {
	case a.Empty():
	case a.Contiguous() && b.Contiguous():
		do(a.Data[:a.Rows*a.Cols], b.Data[:a.Rows*a.Cols])
	default:
		for i := range a.Rows {
			do(a.Row(i), b.Row(i))
		}
	}
}

// shortRuns reports whether a call for each row would cost more than the row.
func shortRuns[E Float](a, b Mat[E]) bool {
	return a.Cols <= 32 && !a.Empty() && (!a.Contiguous() || !b.Contiguous())
}

// Zero sets m to zero.
func Zero[E Float](m Mat[E]) {
	if isLarge(m) {
		inBands(m, m, func(m, _ Mat[E]) { EachRun(m, kernel.Clear[E]) })
		return
	}
	EachRun(m, kernel.Clear[E])
}

// Scale computes m *= alpha. Zero clears m, even of NaNs.
func Scale[E Float](m Mat[E], alpha E) {
	switch k := kernel.For[E](); alpha {
	case 0:
		Zero(m)
	case 1:
	default:
		EachRun(m, func(x []E) { k.Scale(x, alpha) })
	}
}

// AddScaled computes dst += alpha·src.
func AddScaled[E Float](dst, src Mat[E], alpha E) {
	if isLarge(dst) {
		inBands(dst, src, func(dst, src Mat[E]) { addScaled(dst, src, alpha) })
		return
	}
	addScaled(dst, src, alpha)
}

func addScaled[E Float](dst, src Mat[E], alpha E) {
	k := kernel.For[E]()
	if alpha == 1 && shortRuns(dst, src) {
		k.Combine(dst, src.Block(0, 0, dst.Rows, dst.Cols), 1)
		return
	}
	eachPair(dst, src, func(y, x []E) { k.Axpy(y, x, alpha) })
}

// Copy sets dst to src, in the precision of dst.
func Copy[To, From Float](dst Mat[To], src Mat[From]) {
	if isLarge(dst) {
		inBands(dst, src, copyRows[To, From])
		return
	}
	copyRows(dst, src)
}

func copyRows[To, From Float](dst Mat[To], src Mat[From]) {
	k := kernel.For[To]()
	if same, ok := kernel.Recast[To](src); ok && shortRuns(dst, same) {
		k.Combine(dst, same.Block(0, 0, dst.Rows, dst.Cols), 0)
		return
	}
	eachPair(dst, src, func(to []To, from []From) { kernel.Convert(k, to, from) })
}

// Clone returns a copy of m without gaps.
func Clone[E Float](m Mat[E]) Mat[E] { return Converted[E](m) }

// CloneData is Clone for the caller's own data, to which only the limits of the system apply.
func CloneData[E Float](m Mat[E]) Mat[E] {
	c := Mat[E]{Data: pages.MakeData[E](m.Rows * m.Cols), Rows: m.Rows, Cols: m.Cols, Stride: m.Cols}
	Copy(c, m)
	return c
}

// CloneVector is slices.Clone for a vector that may be long: it can be preempted.
func CloneVector[E Float](x []E) []E {
	if x == nil {
		return nil
	}
	return Clone(RowVector(x)).Data
}

// Ones returns n ones.
func Ones(n int) []float64 {
	x := pages.Make[float64](n)
	for filled := copy(x, []float64{1}); filled < n; filled *= 2 {
		kernel.Move(x[filled:], x[:filled])
	}
	return x
}

// Converted returns a copy of m in the precision To.
func Converted[To, From Float](m Mat[From]) Mat[To] {
	c := New[To](m.Rows, m.Cols)
	Copy(c, m)
	return c
}

// AllFinite reports whether m has neither a NaN nor an infinity.
func AllFinite(m Matrix) bool {
	finite := true
	EachRun(m, func(x []float64) { finite = finite && (Finite(Dot(x, x)) || Finite(x...)) })
	return finite
}

// Transpose sets dst to srcᵀ.
func Transpose[E Float](dst, src Mat[E]) {
	if isLarge(src) {
		transposeInBands(dst, src)
		return
	}
	kernel.For[E]().Transpose(dst, src)
}

// Transposed returns a new matrix that holds mᵀ.
func Transposed[E Float](m Mat[E]) Mat[E] {
	t := New[E](m.Cols, m.Rows)
	Transpose(t, m)
	return t
}
