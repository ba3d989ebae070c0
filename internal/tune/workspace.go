package tune

import "math/bits"

// Estimates of the memory that the building blocks hold at their peak, in values of float64, and the
// sizes on which they depend. They err on the high side. `go run ./bench memory` compares them with
// measured peaks.

// LivePartialSums returns how many of the leaves of a reduction tree are alive at once.
func LivePartialSums(leaves, threads int) float64 {
	return float64(max(1, min(leaves, threads+bits.Len(uint(leaves-1)))))
}

// SketchWorkspace is for a sketch of s rows.
func SketchWorkspace(a Shape, s, threads int) float64 {
	size := float64(s) * float64(a.Cols)
	sorted := 4 * min(8*float64(a.Rows), float64(min(threads, 2))*SketchSortedEntries) // an index and a value, twice
	switch {
	case a.Sparse && a.Trans:
		return 2*size + sorted
	case a.Sparse:
		return size + sorted
	case a.Implicit:
		return size + float64(a.Rows)*float64(1+SketchImplicitWidth(a.Rows))
	}
	// A transform holds a block of up to twice as many rows, for a tile on each thread.
	return size + min(3*size, float64(threads)*float64(s)*3*SketchTransformBytes/8)
}

// SVDWorkspace is for a dense SVD with both sets of vectors, which it includes.
func SVDWorkspace(rows, cols int) float64 {
	m, n := float64(max(rows, cols)), float64(min(rows, cols))
	if SpectralReducesFirst(max(rows, cols), min(rows, cols)) {
		return 3*m*n + 7*n*n
	}
	return 3*m*n + 5*n*n
}

// EigenWorkspace is the same for a dense symmetric eigenproblem.
func EigenWorkspace(order int) float64 { return 5 * float64(order) * float64(order) }

// SketchTransformBytes of each row go through a transform at a time. Shorter pieces
// waste the memory's bandwidth, and longer ones the cache.
const SketchTransformBytes = 1024

// SketchSortedEntries is the most entries of a hashed operator that are sorted at a time.
// More save passes over the sketch, and need more memory. It fixes the order of a sum.
const SketchSortedEntries = 1 << 21

// SketchImplicitWidth returns how many columns of an implicit input to form at a time.
// More draw the operator less often, and need more memory. It fixes the order of a sum.
func SketchImplicitWidth(rows int) int { return min(max(1, 1<<22/rows), 16) }
