// Estimates of the memory that the building blocks hold at their peak, in values of
// float64. They err on the high side. To compare the solvers' totals with measured peaks:
//
//	go run ./bench memory

package tune

import "math/bits"

// ThreadWorkspace is what one thread holds in tiles and packed blocks.
const ThreadWorkspace = 1 << 19

// LivePartialSums returns how many of the leaves of a reduction tree are alive at once.
func LivePartialSums(leaves, threads int) float64 {
	return float64(max(1, min(leaves, threads+bits.Len(uint(leaves-1)))))
}

// TriangleWorkspace is for the R of a tall QR factorization, and a copy of it.
func TriangleWorkspace(rows, width, threads int) float64 {
	leaves, w := TSQRLeaves(min(rows, QRChunkRows(width)), width), float64(width)
	block := w * float64(min(rows, TSQRBlockRows(width, 8)))
	if leaves == 1 {
		return w*w + max(block, w*w)
	}
	return (1+LivePartialSums(leaves, threads))*w*w + float64(min(leaves, threads))*block
}

// GramWorkspace is for AᵀA, with the part of it that a chunk of rows gives.
func GramWorkspace(a Shape, threads int) float64 {
	d := float64(a.Cols)
	if a.Sparse {
		return 2 * d * d
	}
	leaves := 1
	if a.Cols <= 2*ProductGramTile {
		leaves = min(MostPartialSums, a.Rows/ProductGramRows)
	}
	tile := d * (d + float64(min(a.Rows, ProductGram32Rows))) / 2
	return (1+LivePartialSums(leaves, threads))*d*d + float64(max(1, min(leaves, threads)))*tile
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

// ProductWorkspace is for products of A, and of its transpose, with so many vectors.
func ProductWorkspace(a Shape, vectors, threads int) float64 {
	if a.Implicit {
		return ProductColumnGroup * (float64(a.Rows) + float64(a.Cols))
	}
	// The side that the storage of A does not run along is visited at random, or summed in parts.
	side := a.Cols
	if a.Trans {
		side = a.Rows
	}
	if !a.Sparse {
		return float64(side) * LivePartialSums(MostPartialSums, threads)
	}
	parts := LivePartialSums(SparseTransParts(a.Entries+a.Rows, side, vectors), threads)
	return float64(side) * float64(min(SparsePaddedWidth(vectors, 8), 64*threads)) * parts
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

// SketchCopiedCols returns how many columns of an input with so many rows are copied at a
// time. Each block draws the operator again, which a narrower one would not repay.
func SketchCopiedCols(rows int) int { return max(16, 1<<22/rows&^15) }

// SketchTableEntries returns the maximum number of entries of a sparse operator that are
// tabulated at a time, for a sparse input with so many entries. Each table costs a search
// in every row of the input.
func SketchTableEntries(entries int) int { return max(1<<20, entries) }
