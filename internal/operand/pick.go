package operand

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/sparse"
)

// The rows that one thread takes at a time. Fewer balance the load better, and cost more
// to hand out.
const (
	pickedRows = 32 // when rows or columns are picked from a matrix
)

// PickRows returns a copy of the given rows of a, each multiplied by its factor. They stay
// sparse if a is.
func PickRows(a Matrix, rows []int, factors []float64) Matrix {
	switch {
	case a.form == formSparse:
		return ScaledSparse(pickSparseRows(a, rows), factors, nil)
	case a.Trans && a.IsArray():
		picked := dense.ZerosContext(a.ctx, a.Cols, len(rows))
		gatherColumns(picked, a.T(), rows, factors)
		return FromDense(picked).T().Until(a.ctx)
	}
	picked := dense.ZerosContext(a.ctx, len(rows), a.Cols)
	if a.form == formImplicit {
		readImplicitRows(picked, a, rows)
		dense.ScaleRows(picked, factors)
		return FromDense(picked).Until(a.ctx)
	}
	parallel.Ranges(len(rows), pickedRows, func(from, to int) {
		for i := from; i < to; i++ {
			Read(picked.RowRange(i, i+1), a, rows[i], 0)
			dense.Scal(picked.Row(i), factors[i])
		}
	})
	return FromDense(picked).Until(a.ctx)
}

// ReadColumns sets dst to the given columns of a.
func ReadColumns(dst dense.Matrix, a Matrix, columns []int) {
	ones := dense.Ones(len(columns))
	if a.IsArray() && !a.Trans {
		gatherColumns(dst, a, columns, ones)
	} else {
		Read(dst, PickRows(a.T(), columns, ones).T(), 0, 0)
	}
}

func pickSparseRows(a Matrix, rows []int) Matrix {
	s, picked := SparseRows(a), &sparse.Mat[float64]{Ptr: []int{0}, Cols: a.Cols}
	for _, i := range rows {
		columns, values := s.Row(i)
		picked.Idx, picked.Val = append(picked.Idx, columns...), append(picked.Val, values...)
		picked.Ptr = append(picked.Ptr, len(picked.Val))
	}
	return FromSparse(picked).Until(a.ctx)
}

// gatherColumns sets dst to scaled columns of an array that is stored by rows.
func gatherColumns(dst dense.Matrix, a Matrix, columns []int, factors []float64) {
	if a.form == formDense32 {
		gatherStored(a.ctx, dst, a.f32, columns, factors)
	} else {
		gatherStored(a.ctx, dst, a.f64, columns, factors)
	}
}

func gatherStored[E dense.Float](ctx context.Context, dst dense.Matrix, a dense.Mat[E], columns []int, factors []float64) {
	parallel.Ranges(a.Rows, pickedRows, func(from, to int) {
		abort.IfDone(ctx)
		dense.GatherColumns(dst.RowRange(from, to), a.RowRange(from, to), columns, factors)
	})
}

// readImplicitRows sets dst to the given rows of an implicit matrix.
func readImplicitRows(dst dense.Matrix, a Matrix, rows []int) {
	for first, step := 0, a.PanelWidth(); first < len(rows); first += step {
		some := rows[first:min(first+step, len(rows))]
		both, buffer := dense.Borrow[float64](a.Rows+a.Cols, len(some))
		units, images := both.RowRange(0, a.Rows), both.RowRange(a.Rows, both.Rows)
		dense.Zero(units)
		for k, i := range some {
			units.Set(i, k, 1)
		}
		a.T().mulAndCheck(images, units)
		dense.Transpose(dst.RowRange(first, first+len(some)), images)
		buffer.Release()
	}
}
