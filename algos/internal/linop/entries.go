package linop

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
)

// Entries returns a, with all of its modifiers applied, as an operand for the building blocks.
// It shares the storage of a if it can.
func Entries(a Operator) operand.Matrix {
	if s, ok := splitOf(a); ok && s.u == nil {
		return s.e
	}
	rows, cols := a.Dims()
	if r, ok := a.(reader); ok && a.Traits().Dense() {
		return operand.FromBlocks(rows, cols, r.read).Until(Context(a))
	}
	return operand.FromProducts(rows, cols, a.Traits().OneVector, a.Mul, a.MulTrans).Until(Context(a))
}

// Read sets dst to the block of a that starts in row i and column j.
func Read(dst dense.Matrix, a Operator, i, j int) {
	if r, ok := a.(reader); ok {
		r.read(dst, i, j)
	} else {
		operand.Read(dst, Entries(a), i, j)
	}
}

// Copy returns a new dense matrix that holds a.
func Copy(a Operator) dense.Matrix {
	m := dense.ZerosContext(Context(a), Rows(a), Cols(a))
	Read(m, a, 0, 0)
	return m
}

// WithRowAccess returns a, or a dense copy if a is implicit. Each block of the rows of an implicit
// operator would cost as many products as the whole.
func WithRowAccess(a Operator) (Operator, error) {
	if !a.Traits().Implicit {
		return a, nil
	}
	if err := operand.CheckSize("algos: a dense copy of A", Rows(a), Cols(a)); err != nil {
		return nil, err
	}
	return OfDense(Context(a), Copy(a)), nil
}

// ReadCentred sets dst to the rows of A − 1·centreᵀ from first on. It uses threads.
func ReadCentred(dst dense.Matrix, a Operator, first int, centre []float64) {
	step := min(dst.Rows, operand.BlockRows(dst.Cols))
	if a.Traits().Implicit {
		step = dst.Rows
	}
	parallel.Ranges(dst.Rows, step, func(from, to int) {
		Read(dst.RowRange(from, to), a, first+from, 0)
		matvec.SubtractRow(dst.RowRange(from, to), centre)
	})
}

// PickRows returns a copy of the given rows of a, each multiplied by its factor.
func PickRows(a Operator, rows []int, factors []float64) Operator {
	return Of(operand.PickRows(Entries(a), rows, factors))
}

// ReadColumns sets dst to the given columns of a.
func ReadColumns(dst dense.Matrix, a Operator, columns []int) {
	operand.ReadColumns(dst, Entries(a), columns)
}
