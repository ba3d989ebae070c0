package linop

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/pairwise"
	"github.com/randla-go/randla/internal/tune"
)

// Chosen entries of a square operator.

// Kernel returns the points of a kernel matrix, and nil for any other operator.
func Kernel(a Operator) *pairwise.Points {
	if m, ok := a.(*matrix); ok {
		points, _ := m.m.Generator().(*pairwise.Points)
		return points
	}
	return nil
}

// Diagonal returns a new vector that holds the diagonal of a, which must not be implicit.
func Diagonal(a Operator) []float64 {
	if points := Kernel(a); points != nil {
		return points.Diagonal()
	}
	diagonal := dense.Zeros(Rows(a), 1)
	for i := range diagonal.Rows {
		Read(diagonal.RowRange(i, i+1), a, i, i)
	}
	return diagonal.Data
}

// Principal returns the submatrix of a symmetric A that has the given rows and columns.
func Principal(a Operator, indices []int) dense.Matrix {
	block := dense.Zeros(len(indices), len(indices))
	if points := Kernel(a); points != nil {
		points.Pick(indices).Read(block, 0, 0)
		return block
	}
	for p, i := range indices {
		for q := p; q < len(indices); q++ {
			Read(block.Block(p, q, 1, 1), a, i, indices[q])
			block.Set(q, p, block.At(p, q))
		}
	}
	return block
}

// MaxColumns returns the largest number of columns that [Columns] accepts.
func MaxColumns(a Operator) int {
	if points := Kernel(a); points != nil {
		return points.PanelWidth()
	}
	return tune.KernelWidestPanel
}

// Columns prepares some columns of a symmetric A. Until release is called, read sets dst to their
// rows from first on. Calls of read may be concurrent.
func Columns(a Operator, indices []int) (read func(dst dense.Matrix, first int), release func()) {
	if points := Kernel(a); points != nil {
		panel := points.Panel(points.Pick(indices), 0, len(indices))
		return panel.Read, panel.Release
	}
	if a.Traits().ByColumns {
		a = Transposed(a)
	}
	columns := operand.PickRows(Entries(a), indices, dense.Ones(len(indices))).T()
	return func(dst dense.Matrix, first int) { operand.Read(dst, columns, first, 0) }, func() {}
}
