package operand

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
)

// Wrap returns a as a mat.Matrix that Of turns back into a, so that one public
// package can hand another its argument without converting it again.
func Wrap(a Matrix) mat.Matrix { return wrapped{a} }

type wrapped struct{ Matrix }

func (w wrapped) Dims() (r, c int) { return w.Rows, w.Cols }
func (w wrapped) T() mat.Matrix    { return wrapped{w.Matrix.T()} }

func (w wrapped) At(i, j int) float64 {
	element := dense.New[float64](1, 1)
	Read(element, w.Matrix, i, j)
	return element.Data[0]
}

// RowRange returns rows from to to−1 of a, and shares their storage. An implicit
// matrix, and a sparse one that is stored by columns, can only be taken whole.
func (a Matrix) RowRange(from, to int) Matrix {
	if to-from == a.Rows {
		return a
	}
	return a.someRows(from, to).Until(a.ctx)
}

func (a Matrix) someRows(from, to int) Matrix {
	switch {
	case a.form == formSparse:
		rows := a.sparse.RowRange(from, to)
		return FromSparse(&rows)
	case a.form == formTriangle || a.form == formComputed:
		return FromBlocks(to-from, a.Cols, func(dst dense.Matrix, i, j int) { Read(dst, a, from+i, j) })
	case a.form == formDense32 && a.Trans:
		return FromDense(a.f32.ColRange(from, to)).T()
	case a.form == formDense32:
		return FromDense(a.f32.RowRange(from, to))
	case a.Trans:
		return FromDense(a.f64.ColRange(from, to)).T()
	}
	return FromDense(a.f64.RowRange(from, to))
}
