package linop

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/pairwise"
	"github.com/randla-go/randla/internal/tune"
)

// This file gives chosen entries of a square operator that has no modifiers and is not implicit.

// Kernel returns the points of a kernel matrix, and nil for any other.
func (op *Op) Kernel() *pairwise.Points {
	points, _ := op.Generator().(*pairwise.Points)
	return points
}

// Diagonal returns a new vector that holds the diagonal.
func (op *Op) Diagonal() []float64 {
	if points := op.Kernel(); points != nil {
		return points.Diagonal()
	}
	diagonal := dense.Zeros(op.Rows, 1)
	for i := range op.Rows {
		operand.Read(diagonal.RowRange(i, i+1), op.Matrix, i, i)
	}
	return diagonal.Data
}

// Principal returns the submatrix of a symmetric A that has the given rows and columns.
func (op *Op) Principal(indices []int) dense.Matrix {
	block := dense.Zeros(len(indices), len(indices))
	if points := op.Kernel(); points != nil {
		points.Pick(indices).Read(block, 0, 0)
		return block
	}
	for p, i := range indices {
		for q := p; q < len(indices); q++ {
			operand.Read(block.Block(p, q, 1, 1), op.Matrix, i, indices[q])
			block.Set(q, p, block.At(p, q))
		}
	}
	return block
}

// MostColumns returns how many [Op.Columns] takes.
func (op *Op) MostColumns() int {
	if points := op.Kernel(); points != nil {
		return points.PanelWidth()
	}
	return tune.KernelWidestPanel
}

// Columns prepares some columns of a symmetric A. Until release, read sets dst to their rows
// from first on, and calls of it may be concurrent.
func (op *Op) Columns(indices []int) (read func(dst dense.Matrix, first int), release func()) {
	if points := op.Kernel(); points != nil {
		panel := points.Panel(points.Pick(indices), 0, len(indices))
		return panel.Read, panel.Release
	}
	stored := op
	if op.Trans {
		stored = op.T()
	}
	columns := stored.PickRows(indices, dense.Ones(len(indices))).T()
	return func(dst dense.Matrix, first int) { columns.Read(dst, first, 0) }, func() {}
}

// SemidefiniteCosts returns the model of a dense or a kernel matrix.
func (op *Op) SemidefiniteCosts() tune.SemidefiniteCosts {
	costs := tune.SemidefiniteCosts{Order: float64(op.Rows), Entry: tune.EntryOverhead}
	if points := op.Kernel(); points != nil {
		costs.Entry += points.Cost()
	}
	return costs
}
