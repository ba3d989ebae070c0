package sparse

import (
	"math/bits"

	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

// The division of products among threads, and the workspace that it takes.

// minPartCost is the least cost, in entries plus rows, that repays handing a part to another thread. It
// fixes the order of a sum.
const minPartCost = 1 << 15

// normalPartCount returns the number of partial sums of Sᵀ·(S·X). The cost of S is the number of its
// entries plus that of its rows. The parts are equal and few, so their number is a power of two. It
// fixes the order of a sum.
func normalPartCount(cost, cols int) int {
	parts := max(1, min(cost/minPartCost, max(min(2, cost/(cols+16)), cost/(cols+16)/16), tune.MostPartialSums))
	return 1 << (bits.Len(uint(parts)) - 1)
}

// paddedWidth rounds the width of a panel up to whole cache lines of the given
// number of elements, or to a nearby power of two of up to eight lines. The kernels
// cover those in one sweep, at the price of work on the padding.
func paddedWidth(width, line int) int {
	if power := 1 << bits.Len(uint(width-1)); power <= line || power <= 8*line && power-width < 2*line {
		return power
	}
	return (width + line - 1) / line * line
}

// panelParts returns how many threads a product with a panel of the given
// width could repay. Through transParts it fixes the order of a sum.
func panelParts(cost, width int) int { return cost / max(1, 16*minPartCost/width) }

// transParts returns the number of partial sums of Sᵀ·X, which is rows×cols.
// Each must be cheap to clear and to add beside its part of S.
// It fixes the order of a sum.
func transParts(cost, rows, cols int) int {
	return max(1, min(cost/rows/48, panelParts(cost, cols), tune.MostPartialSums))
}

// TransWorkspace returns the float64 values that Sᵀ·X takes, for an S of the given cost and width.
func TransWorkspace(cost, cols, vectors int) float64 {
	threads := parallel.Threads()
	return float64(cols) * float64(min(paddedWidth(vectors, 8), 64*threads)) * tune.LivePartialSums(transParts(cost, cols, vectors), threads)
}

// NormalSums returns how many partial sums of Sᵀ·(S·X) are alive at once.
func NormalSums(cost, cols int) float64 {
	return tune.LivePartialSums(normalPartCount(cost, cols), parallel.Threads())
}
