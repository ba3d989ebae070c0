package linop

import (
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

// The memory that the operations need, in values of float64. A method adds its own, and checks
// the total before it starts.

// threadWorkspace is what one thread holds in tiles and packed blocks.
const threadWorkspace = 1 << 19

// CheckMemory returns an error unless so many values, and the tiles of each thread, fit.
// what names the method.
func CheckMemory(what string, values float64) error {
	if values <= memory.Negligible/8 {
		return nil
	}
	const roundedUp = 1.15 // by the sizes that the pools keep
	values = roundedUp*values + min(values, float64(parallel.Threads())*threadWorkspace)
	return memory.CheckEstimate("algos: "+what, 8*values)
}

// entriesMemory is for the compressed rows of a sparse operator, and for their scaled values.
func entriesMemory(a Operator) (values float64) {
	t := a.Traits()
	if t.Sparse && t.ByColumns {
		values = 2*float64(t.Nonzeros) + float64(Rows(a))
	}
	if t.Scaled {
		values += float64(t.Nonzeros)
	}
	return values
}

// ShiftMemory bounds what [Shifted] takes for a sparse operator.
func ShiftMemory(a Operator) float64 { return float64(a.Traits().Nonzeros) + entriesMemory(a) }

// RMemory is for the triangular factor of a matrix of the given shape, as [R] computes it.
func RMemory(rows, cols int) float64 {
	return factor.AccumulatorWorkspace(min(rows, tune.QRChunkRows(cols)), cols)
}

// GramMemory is for [Gram].
func GramMemory(a Operator) float64 {
	return operand.GramWorkspace(Shape(a)) + entriesMemory(a)
}

// RoundedGramMemory is for [RoundedGram].
func RoundedGramMemory(a Operator) float64 { return operand.RoundedWorkspace(a.Dims()) }

// SketchMemory is for a sketch of a that has s rows.
func SketchMemory(a Operator, s int) float64 {
	return tune.SketchWorkspace(Shape(a), s, parallel.Threads()) + entriesMemory(a)
}

// PartialSums returns how many of so many leaves of a sum are alive at once.
func PartialSums(leaves int) float64 { return tune.LivePartialSums(leaves, parallel.Threads()) }
