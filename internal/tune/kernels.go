// Kernel matrices, and the methods for them (packages pairwise and nystrom).
//
// To see the effect of these values:
//
//	go run ./bench run --filter '^(Nystrom|KernelProduct|KernelRidge)/'

package tune

import "math"

const (
	// KernelWidestPanel is the most columns of a kernel matrix that are prepared at a time. It
	// fixes the order of a sum.
	KernelWidestPanel = 256
	// KernelOriginSample is the number of points whose median is the origin of distances. A poor
	// origin costs time, and no accuracy.
	KernelOriginSample = 33
	// SparseKernelPenalty is how many dense multiplications an entry of a sparse point costs.
	SparseKernelPenalty = 4
	// PivotedRows is the height of the band of F that a thread updates at a time. A taller one
	// packs the pivots' rows less often.
	PivotedRows = 384
	// DefinitenessSteps is the length of the search for a negative eigenvalue. Each costs a product.
	DefinitenessSteps = 12
	// DefinitenessSample is the order of the submatrix that is searched instead where products cost too much.
	DefinitenessSample = 256
)

// KernelPanelWidth returns that for points of so many coordinates, whose dense copy is held to 32 MiB.
func KernelPanelWidth(cols int) int { return min(max(1<<22/cols&^7, 8), KernelWidestPanel) }

// KernelTileRows returns the height of a tile, which is to stay in cache from its product to its
// use. With many coordinates it must also repay packing the panel. It fixes the order of a sum.
func KernelTileRows(cols int, sparse bool) int {
	if sparse || cols < 48 {
		return 48
	}
	return min(max(1<<20/cols/6*6, 6), 192)
}

// KernelCachedRows returns how many rows of a panel of that width stay in the first-level cache.
func KernelCachedRows(width int) int { return max(8, 1<<11/width) }

// KernelSums returns the number of partial sums in a product of the given order. It fixes the order of a sum.
func KernelSums(order int) int { return min(max(order/1024, 4), MostPartialSums) }

// ProposedPivots returns how many to propose in a round, with so many found and wanted. More
// make wider products, but are rejected more often, and their own block costs their square.
func ProposedPivots(found, wanted, order int) int {
	return min(max(32, order/16), KernelWidestPanel, 32+2*found, wanted-found+16)
}

// SemidefiniteCosts models preconditioned conjugate gradients, in multiplications.
type SemidefiniteCosts struct {
	Order float64
	Entry float64 // of an entry in a product, beside its Read
}

// LeastRoundSteps is the fewest iterations before a better preconditioner. Each restart forgets
// the directions that have been found.
const LeastRoundSteps = 25

// EntryOverhead is the cost of an exponential, and of reading an entry from memory.
const EntryOverhead = 24

// Steps returns how many iterations cost as much as a preconditioner of that rank.
func (c SemidefiniteCosts) Steps(rank int) int {
	r := float64(rank)
	return int((r*(c.Entry+5*r) + 30*r*r*r/c.Order) / (c.Order * c.Entry / 2))
}

// FirstRank returns a rank that costs about eight iterations.
func (c SemidefiniteCosts) FirstRank() int {
	return int(min(c.Order, max(64, min(math.Sqrt(0.8*c.Order*c.Entry), c.Order/4, float64(c.MostRank())))))
}

// MostRank holds the preconditioner to 2 GiB.
func (c SemidefiniteCosts) MostRank() int { return int(min(c.Order, max(64, 1<<28/c.Order))) }

// SkeletonFirstRank is where the search for a rank starts. Below it the sketch costs about the same.
const SkeletonFirstRank = 32

// SkeletonSketchRows returns the height of a sketch from which to pick k columns. The last pivot
// is judged by the rows beyond k.
func SkeletonSketchRows(k int) int { return 2*k + 96 }

// SketchedPivotsPay reports whether pivots from a sketch beat greedy ones, for so many reflectors.
func SketchedPivotsPay(k int) bool { return k >= 384 }

// PivotOversampling is the rows of that sketch beyond a panel's width.
const PivotOversampling = 16
