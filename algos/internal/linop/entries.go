package linop

import (
	"context"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// This file gives the elements of M, without the column of an intercept.

// Read sets dst to the block that starts in row i and column j.
func (op *Op) Read(dst dense.Matrix, i, j int) {
	operand.Read(dst, op.Matrix, i, j)
	if op.u != nil {
		matvec.RankOne(dst, -1, op.u[i:], op.v[j:])
	}
	dense.ScaleColumns(dst, tail(op.right, j))
	dense.ScaleRows(dst, tail(op.left, i))
}

// ReadRow sets dst to row i of M, with the element of an intercept.
func (op *Op) ReadRow(dst []float64, i int) {
	copy(dst[:op.Intercepts], tail(op.lead, i))
	op.Read(dense.RowVector(dst[op.Intercepts:]), i, 0)
}

// Copy returns a new dense matrix of all the elements.
func (op *Op) Copy() dense.Matrix {
	m := dense.ZerosContext(op.Context(), op.Rows, op.Cols)
	op.Read(m, 0, 0)
	return m
}

// ReadCentred sets dst to rows of A, from first on, less centre. It uses threads.
func (op *Op) ReadCentred(dst dense.Matrix, first int, centre []float64) {
	step := min(dst.Rows, operand.BlockRows(op.Cols))
	if op.Form == operand.Implicit {
		step = dst.Rows
	}
	parallel.Ranges(dst.Rows, step, func(from, to int) {
		operand.Read(dst.RowRange(from, to), op.Matrix, first+from, 0)
		matvec.SubtractRow(dst.RowRange(from, to), centre)
	})
}

// entries returns the elements in the form of A, for the routines that take an
// operand. A sparse result lacks the rank-one term, which would fill it.
func (op *Op) entries() operand.Matrix {
	switch scaled := op.left != nil || op.right != nil; {
	case op.Form == operand.Sparse && scaled:
		return op.scaledSparse()
	case op.Form == operand.Sparse, !scaled && op.u == nil:
		return op.Matrix
	case op.IsDense():
		return operand.FromBlocks(op.Rows, op.Cols, op.Read).Until(op.Context())
	}
	return implicitOf(op.Rows, op.Cols, op.MulVec, op.T().MulVec)
}

// scaledSparse returns diag(left)·A·diag(right), which shares the pattern of A.
func (op *Op) scaledSparse() operand.Matrix {
	if op.Trans {
		return op.T().scaledSparse().T()
	}
	s, _ := operand.StoredSparse(op.Matrix)
	s.Val = dense.CloneVector(s.Val)
	for i := range op.Rows {
		columns, values := s.Row(i)
		for p := 0; op.right != nil && p < len(values); p++ {
			values[p] *= op.right[columns[p]]
		}
		dense.ScaleRows(dense.RowVector(values), tail(op.left, i))
	}
	return operand.FromSparse(&s).Until(op.Context())
}

// PickRows returns the given rows of A, each times its factor. They stay sparse if
// A is.
func (op *Op) PickRows(rows []int, factors []float64) *Op {
	if op.Form == operand.Sparse {
		s, picked := operand.SparseRows(op.Matrix), &sparse.Mat[float64]{Ptr: []int{0}, Cols: op.Cols}
		for _, i := range rows {
			columns, values := s.Row(i)
			picked.Idx, picked.Val = append(picked.Idx, columns...), append(picked.Val, values...)
			picked.Ptr = append(picked.Ptr, len(picked.Val))
		}
		return &Op{Matrix: (&Op{Matrix: operand.FromSparse(picked).Until(op.Context()), left: factors}).entries()}
	}
	if stored, ok := operand.Stored[float64](op.Matrix); ok && op.Trans {
		return pickColumns(op.Context(), stored, rows, factors).T()
	}
	if stored, ok := operand.Stored[float32](op.Matrix); ok && op.Trans {
		return pickColumns(op.Context(), stored, rows, factors).T()
	}
	picked := dense.ZerosContext(op.Context(), len(rows), op.Cols)
	parallel.Ranges(len(rows), tune.PickedRows, func(from, to int) {
		for i := from; i < to; i++ {
			op.Read(picked.RowRange(i, i+1), rows[i], 0)
			dense.Scal(picked.Row(i), factors[i])
		}
	})
	return Stored(picked).Until(op.Context())
}

func pickColumns[E dense.Float](ctx context.Context, a dense.Mat[E], columns []int, factors []float64) *Op {
	picked := dense.ZerosContext(ctx, a.Rows, len(columns))
	gatherColumns(ctx, picked, a, columns, factors)
	return Stored(picked).Until(ctx)
}

func gatherColumns[E dense.Float](ctx context.Context, dst dense.Matrix, a dense.Mat[E], columns []int, factors []float64) {
	parallel.Ranges(a.Rows, tune.PickedRows, func(from, to int) {
		abort.IfDone(ctx)
		dense.GatherColumns(dst.RowRange(from, to), a.RowRange(from, to), columns, factors)
	})
}

// EachBand covers the rows in steps, between which it reports progress. A step has
// the given number of bands, of at most about height rows, which run concurrently.
func (op *Op) EachBand(m call.Monitor, stage string, bands, height int, do func(from, to int)) error {
	return op.SumBands(m, stage, bands, height, dense.Matrix{}, func(_ dense.Matrix, from, to int) { do(from, to) })
}

// SumBands is EachBand for work that adds to total, unless that is empty. Each band adds to the sum
// that it is given.
func (op *Op) SumBands(m call.Monitor, stage string, bands, height int, total dense.Matrix, add func(sum dense.Matrix, from, to int)) error {
	height = parallel.Parts(op.Rows, bands*parallel.Parts(op.Rows, bands*height))
	for first := 0; first < op.Rows; first += bands * height {
		if err := m.Step(stage, first, op.Rows); err != nil {
			return err
		}
		if rows := min(bands*height, op.Rows-first); total.Empty() {
			parallel.Ranges(rows, height, func(from, to int) { add(total, first+from, first+to) })
		} else {
			partial.Sum(total, rows, height, func(sum dense.Matrix, from, to int) { add(sum, first+from, first+to) })
		}
	}
	return nil
}

// ReadColumns sets dst to the given columns of an operator without modifiers.
func (op *Op) ReadColumns(dst dense.Matrix, columns []int) {
	ones := dense.Ones(len(columns))
	if stored, ok := operand.Stored[float64](op.Matrix); ok && !op.Trans {
		gatherColumns(op.Context(), dst, stored, columns, ones)
	} else {
		op.T().PickRows(columns, ones).T().Read(dst, 0, 0)
	}
}
