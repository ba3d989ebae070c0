// Products with a matrix in compressed rows (package sparse). The cost of such a
// matrix is the number of its entries plus that of its rows.
//
// To see the effect of these values:
//
//	go run ./bench run --filter '^Sparse(Mul|Normal)/'

package tune

import "math/bits"

// SparsePartCost is the least cost that repays handing a part to another thread. It
// fixes the order of a sum.
const SparsePartCost = 1 << 15

// SparseGatherParts returns the number of parts of S·x. Several for each thread
// balance the load.
func SparseGatherParts(cost, threads int) int { return 1 + min(cost/SparsePartCost, 16*threads) }

// SparseScatterParts returns the number of partial sums of Sᵀ·x. More occupy more
// threads, and each costs a vector to clear and to add. It fixes the order of a sum.
func SparseScatterParts(cost, cols int) int {
	return max(1, min(cost/SparsePartCost, cost/(cols+16)/8, MostPartialSums))
}

// SparseNormalParts is the same for Sᵀ·(S·X), which does more work for each partial sum. They
// are equal and few, so their number is a power of two. It fixes the order of a sum.
func SparseNormalParts(cost, cols int) int {
	parts := max(1, min(cost/SparsePartCost, max(min(2, cost/(cols+16)), cost/(cols+16)/16), MostPartialSums))
	return 1 << (bits.Len(uint(parts)) - 1)
}

// SparseConvertRows is the number of elements of a float32 vector that are converted
// at a time. More need fewer calls, and more of the first-level cache.
const SparseConvertRows = 512

// SparseBlockRows is the number of rows that a product with a dense matrix stages at
// a time. It makes the same trade.
const SparseBlockRows = 64

// sparsePanelBytes is the size of a panel that is taken to stay in cache.
const sparsePanelBytes = 16 << 20

// SparsePanelWidth returns how many columns of a dense operand, with elements of the
// given size, to take at once. Each panel costs a pass over the sparse matrix, so
// none is narrower than four cache lines. If even that outgrows the cache, memory
// delivers longer rows faster.
func SparsePanelWidth(rows, cols, size int) int {
	width := 256 / size
	if 256 > sparsePanelBytes/rows {
		width *= 2
	}
	for width < cols && 2*width*size <= sparsePanelBytes/rows {
		width *= 2
	}
	return min(width, cols)
}

// SparsePaddedWidth rounds the width of a panel up to whole cache lines of the given
// number of elements, or to a nearby power of two of up to eight lines. The kernels
// cover those in one sweep, at the price of work on the padding.
func SparsePaddedWidth(width, line int) int {
	if power := 1 << bits.Len(uint(width-1)); power <= line || power <= 8*line && power-width < 2*line {
		return power
	}
	return (width + line - 1) / line * line
}

// SparsePacks reports whether the rows of a panel are read often enough to repay a
// padded copy.
func SparsePacks(entries, rows int) bool { return entries/4 >= rows }

// SparsePanelParts returns how many threads a product with a panel of the given
// width could repay. Through [SparseTransParts] it fixes the order of a sum.
func SparsePanelParts(cost, width int) int { return cost / max(1, 16*SparsePartCost/width) }

// SparseTransParts returns the number of partial sums of Sᵀ·X, which is rows×cols.
// Each must be cheap to clear and to add beside its part of S.
// It fixes the order of a sum.
func SparseTransParts(cost, rows, cols int) int {
	return max(1, min(cost/rows/48, SparsePanelParts(cost, cols), MostPartialSums))
}
