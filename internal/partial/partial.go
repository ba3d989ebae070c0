// Package partial divides a long sum among threads. A [Cut] divides the terms into ranges, each range gets its own
// partial sum, and a [Tree] merges up to 64 partial sums in a fixed binary tree.
//
// Callers derive a Cut from the shape of the problem alone. The result then has the same bits at any thread count.
package partial

import (
	"math/bits"

	"github.com/randla-go/randla/internal/parallel"
)

// A Cut divides [0, N) into ranges of length Size. The last may be shorter.
type Cut struct{ N, Size int }

// Even cuts [0, n) into at most max(parts, 1) ranges, whose Size is the least
// positive multiple of align that allows it.
func Even(n, parts, align int) Cut {
	size := parallel.Parts(max(n, 1), max(parts, 1))
	return Cut{n, parallel.Parts(size, align) * align}
}

// PowerOfTwo returns the largest power of two that is at most max(limit, 1).
// Such a number of parts divides evenly among the usual numbers of threads.
func PowerOfTwo(limit int) int { return 1 << (bits.Len(uint(max(limit, 1))) - 1) }

// Parts returns the number of ranges.
func (c Cut) Parts() int { return parallel.Parts(c.N, c.Size) }

// Range returns the range [from, to) of one part.
func (c Cut) Range(part int) (from, to int) { return part * c.Size, min((part+1)*c.Size, c.N) }
