// Walsh-Hadamard and cosine transforms (packages wht and dct). No WHT value
// changes a bit of a result.
//
// To see the effect of these values:
//
//	go run ./bench run --filter '^(FWHT|Sketch/.*kind=srtt)'

package tune

import "math/bits"

// WHTFarRadix is the most rows in a pass when they are pages apart. A higher radix
// needs fewer passes, but such rows fall in one set of the first-level cache, which
// has as few as 8 ways.
const WHTFarRadix = 8

// WHTCallElements bounds the work of one call of assembly. It trades the cost of calls
// against the time for which a goroutine cannot be preempted.
const WHTCallElements = 1 << 16

// WHTColumnTile returns the width of the tiles in which to transform down the columns
// of a rows×cols matrix of elements of the given size: at least a page, which memory
// streams well. It also reports whether they should have the full height although
// they overflow the second-level cache. Measured: up to 512 MB, that cost less than
// a third trip through memory.
func WHTColumnTile(rows, cols, size int) (width int, fullHeight bool) {
	const pageBytes, overflow, fewestParts = 4 << 10, 4, 8
	width = min(cols, max(pageBytes/size, Blocks.WHTOuter/size/2/rows))
	return width, rows <= overflow*(Blocks.WHTOuter/size)/width && cols >= fewestParts*width
}

// DCTBlock returns the most rows that are transformed at a time, for s outputs of
// order n. Interpolation costs the same for a block of any length, so longer blocks
// do less of it, and need more cache. It fixes the order of a sum.
func DCTBlock(n, s int) int { return 1 << bits.Len(uint(max(16, min(n, max(512, 2*s)))-1)) }

// DCTLeafPoints is the number of grid points that are transformed as soon as they are
// loaded. They are to stay in the first-level cache. It fixes the order of a sum.
const DCTLeafPoints = 64

// DCTBatch is the number of outputs that are interpolated at a time. More need fewer
// calls, and more cache. It fixes the order of a sum.
const DCTBatch = 16

// DCTVectorBlocks is the most blocks of a vector that are transformed at a time, as
// the columns of a matrix. More fill more lanes, but their phases come from a
// recurrence whose error grows with them. It fixes the order of a sum.
const DCTVectorBlocks = 16
