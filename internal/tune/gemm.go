// Dense products and triangular solves (package gemm).
//
// To see the effect of these values:
//
//	go run ./bench run --filter '^(Product|TransposedProduct|Gram|TriangularSolve)/'

package tune

// GemmPartWork is the fewest multiplications that repay handing a part to another
// thread. It bounds the number of groups, so it fixes the order of a sum.
const GemmPartWork = 1 << 19

// GemmGroups returns the most groups into which to cut the inner dimension of a
// rows×cols product. More groups occupy more threads, but each needs its own copy
// of C. It fixes the order of a sum.
func GemmGroups(rows, cols, depth int) int {
	// The first few groups must be as long as a side of C, and later ones twice that.
	const few, shortestSum, partialElements = 8, 512, 1 << 21
	groups := depth / max(shortestSum, rows, cols)
	if groups <= few || partialElements/rows/cols < few {
		return min(groups, partialElements/rows/cols)
	}
	return min(max(few, groups/2), MostPartialSums)
}

// GemmPartsPerThread is the number of blocks of C to aim for on each thread. More
// balance the load better, and repeat more packing.
const GemmPartsPerThread = 4

// GemmTallRows is the least height of a block that is cut only for balance. Each
// block packs its own copy of B, and a taller one uses it more often.
const GemmTallRows = 768

// GemmDepthStep returns how much of the inner dimension goes into one packed block,
// for a C whose rows fill the given number of panels of tileCols elements of the
// given size. A longer step updates C less often, and needs more cache. It is
// longer for a narrow B, so that a tall A streams by whole rows, and shorter for a
// Gram matrix read in place, whose next block must fit in the cache too.
//
// Measured: a usual step of 384, together with a late prefetch of A, gained 1 to 2%
// on one of 256, at 96% of the AVX2 peak. It fixes the order of a sum.
func GemmDepthStep(cols, panels, tileCols, size int, transA, half bool) int {
	const transposed, usual, longest, narrowBytes, gramBytes = 256, 384, 1024, 448 << 10, 128 << 10
	switch {
	case !transA:
		return min(max(usual, narrowBytes/size/(panels*tileCols)), longest)
	case half && panels <= GemmFewPanels:
		return min(gramBytes/size/cols, transposed)
	}
	return transposed
}

// GemmFewPanels is the most panels of B for which a transposed A is read in place.
// A packed copy is faster to read, but memory is idle while the kernel runs on it.
// Measured: with a limit of 2, the SVD of a 10000×10000 matrix spent a tenth of its
// time packing. Through [GemmDepthStep] it fixes the order of a sum.
const GemmFewPanels = 4

// GemmReadsInPlace reports whether a B of so many columns has that few panels, or up to twice
// as many narrow ones. Measured on Zen 3: a sixth less time for 60 columns.
func GemmReadsInPlace(cols, tileCols, size int) bool {
	return cols <= max(GemmFewPanels*tileCols, min(2*GemmFewPanels*tileCols, 512/size))
}

// GemmPackedStrips is the number of strips of a transposed A that are packed at a
// time. More read longer runs of memory, and need more cache.
const GemmPackedStrips = 16

// GemmAheadBytes is the prefetch distance along the rows of a transposed A that is
// read in place. It trades hidden latency against room in the first-level cache.
const GemmAheadBytes = 128

// GemmPads reports whether to sum in a padded copy of C, of the given size in bytes,
// when the inner dimension is so many times the longest of the step and the sides of
// C. The copy costs two passes over C, and keeps every tile whole.
func GemmPads(depthRatio int, bytes int64) bool { return depthRatio >= 4 && bytes <= 4<<20 }

// GemmLeafOrder is the largest triangle that is not halved. It is to stay in the
// second-level cache while B passes over it. It fixes the order of a sum.
const GemmLeafOrder = 256

// GemmLeafCols returns how many of the columns of B go to one thread at a time, for
// a triangle of order n: enough to repay the thread, and in at most about 64 parts.
func GemmLeafCols(n, cols int) int { return max(GemmPartWork/(n*(n/2+16)), cols/64) }
