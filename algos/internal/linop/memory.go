package linop

import (
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

// The memory that the operations need, in values of float64. A method adds its own, and
// asks for the total before it starts.

// CheckMemory returns an error unless so many values, and the tiles of each thread, fit.
// what names the method.
func (op *Op) CheckMemory(what string, values float64) error {
	if values <= memory.Negligible/8 {
		return nil
	}
	const roundedUp = 1.15 // by the sizes that the pools keep
	values = roundedUp*values + min(values, float64(parallel.Threads())*tune.ThreadWorkspace)
	return memory.CheckEstimate("algos: "+what, 8*values)
}

// HeldRows returns the rows that are in memory at a time. A stream's source holds its own.
func (op *Op) HeldRows() float64 {
	if op.IsStreamed() {
		return 0
	}
	return float64(op.Rows)
}

// sparseCopyMemory is for the compressed rows of a sparse A that is stored by columns, and
// for its values once they are weighted or scaled.
func (op *Op) sparseCopyMemory() (values float64) {
	if op.Form != operand.Sparse {
		return 0
	}
	entries := float64(op.Shape().Entries)
	if op.Trans {
		values = 2*entries + float64(op.Rows)
	}
	if op.left != nil || op.right != nil {
		values += entries
	}
	return values
}

// ShiftMemory bounds what [Op.Shifted] or [Op.Centred] takes for a sparse A.
func (op *Op) ShiftMemory() float64 {
	if op.Form != operand.Sparse {
		return 0
	}
	return float64(op.Shape().Entries) + op.sparseCopyMemory()
}

// RMemory is for [Op.R].
func (op *Op) RMemory() float64 {
	width, kept := op.Unknowns()+op.B.Rows, op.keptRows()
	return tune.TriangleWorkspace(op.Rows, kept, parallel.Threads()) * float64(width) / float64(kept)
}

// GramMemory is for [Op.Gram].
func (op *Op) GramMemory() float64 {
	sides := float64(op.Intercepts + op.B.Rows)
	return tune.GramWorkspace(op.Shape(), parallel.Threads()) + op.sparseCopyMemory() + sides*(op.HeldRows()+3*float64(op.Cols))
}

// SketchedRMemory is for [Op.SketchedR], with a sketch of s rows.
func (op *Op) SketchedRMemory(s int) float64 {
	sides, threads := op.Intercepts+op.B.Rows, parallel.Threads()
	return tune.SketchWorkspace(op.Shape(), s, threads) + op.sparseCopyMemory() + float64(sides)*(op.HeldRows()+2*float64(s)) +
		tune.TriangleWorkspace(s, op.Cols+sides, threads)
}

// ProductMemory is for [Mul], on op or on its transpose.
func (op *Op) ProductMemory(vectors int) float64 {
	values := tune.ProductWorkspace(op.Shape(), vectors, parallel.Threads())
	if op.left != nil || op.right != nil {
		values += float64(vectors) * max(op.HeldRows(), float64(op.Cols))
	}
	return values
}

// PartialSums returns how many of so many leaves of a sum are alive at once.
func PartialSums(leaves int) float64 { return tune.LivePartialSums(leaves, parallel.Threads()) }

// CheckShift returns an error unless [Op.Shifted] fits.
func (op *Op) CheckShift(origin []float64) error {
	if origin == nil {
		return nil
	}
	values := op.ShiftMemory() + op.HeldRows()*float64(op.B.Rows)
	for _, c := range origin[:op.Cols] {
		if c != 0 && !op.IsDense() {
			values += op.HeldRows()
		}
	}
	return op.CheckMemory("centring the columns", values)
}
