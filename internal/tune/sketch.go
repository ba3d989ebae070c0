// Sketching operators (package sketch). None of these values changes the operator
// that a seed gives.
//
// To see the effect of these values:
//
//	go run ./bench run --filter '^(Sketch|SketchSparse|RotationRows)/'

package tune

import "math/bits"

// SketchThreadedElements is the least input that repays another thread. Through
// [SketchGroups] it fixes the order of a sum.
const SketchThreadedElements = 1 << 16

// SketchGroups returns the most groups into which to cut the rows of an input, for a
// sketch of s rows. More occupy more threads, and each costs a sketch to clear and to
// add. Drawing a nonzero of a hashed operator costs as much as about 8 columns. It fixes the
// order of a sum.
func SketchGroups(rows, cols, s, nonzeros int) int {
	work := float64(rows) * float64(cols+8*nonzeros)
	return int(min(MostPartialSums, work/max(8*float64(s)*float64(cols), SketchThreadedElements*float64(max(1, nonzeros)))))
}

// SketchTileCols is the most columns that a dense or a hashed operator takes at a time.
// Each tile draws the operator again, and a wider one needs more cache.
const SketchTileCols = 4096

// SketchTransformBytes of each row go through a transform at a time. Shorter pieces
// waste the memory's bandwidth, and longer ones the cache.
const SketchTransformBytes = 1024

// SketchHadamardBlock is the least length of an SRHT's blocks. For s outputs, a block
// of B rows costs s/B additions for each element to sample, and log₂ B to transform.
// It fixes the order of a sum.
const SketchHadamardBlock = 256

// SketchHadamardClasses returns the number of classes, a power of two, into which to divide a block
// whose rows have so many bytes. It is the square root of the number of rows, rounded up, so that a
// run and a class both fit in the second-level cache. On Zen 3 a block of up to 2 MiB was no slower
// undivided. It fixes the order of a sum, through [SketchClassGroups].
func SketchHadamardClasses(block, rowBytes int) int {
	if block <= 2<<20/min(rowBytes, SketchTransformBytes) {
		return 1
	}
	return 1 << (bits.Len(uint(block)) / 2)
}

// SketchClassGroups is [SketchGroups] for such blocks, whose sums are too large for the nearer
// caches, and so cost more to clear and to add. It fixes the order of a sum.
func SketchClassGroups(rows, cols, s int) int { return SketchGroups(rows, cols, s, 0) / 4 }

// SketchHadamardAhead returns the prefetch distance, in rows of so many bytes, of an SRHT's
// loads. It trades hidden latency against room in the caches.
func SketchHadamardAhead(rowBytes int) int { return min(max(16, 4096/rowBytes&^7), 32) }

// SketchCosineBytes returns how much of each row an SRTT transforms at a time: less for
// long blocks, so that they stay in cache, but at least two cache lines.
func SketchCosineBytes(block int) int { return max(128, min(SketchTransformBytes, 4<<20/block)) }

// SketchCosineDirect reports whether a product with the entries of an SRTT of s rows
// costs less, for a rows×cols input, than the transform of a block. In the time that it
// takes to make an entry, a product does 400 multiplications, and a transform takes 8
// elements. The transform also spends the time of an entry on each row, however short.
// It fixes the order of a sum.
func SketchCosineDirect(rows, cols, s, block int) bool {
	return float64(s)*float64(rows)*(1+float64(cols)/400) < float64(block)*(1+float64(cols)/8)
}

// SketchCosineByColumns reports whether an input is so narrow that an SRTT fills more
// lanes by taking each column as a vector. It fixes the order of a sum.
func SketchCosineByColumns(rows, cols, block int) bool { return cols <= 3 && rows/block >= 4 }

// SketchDrawnRows is the height of the tiles in which a dense operator is drawn. A tile
// is to stay in cache, and a larger one multiplies faster. It fixes the order of a sum.
const SketchDrawnRows = 1024

// SketchDrawnCols is the width of those tiles. It fixes the order of a sum.
const SketchDrawnCols = 256

// SketchDrawnElements is the size of such a tile for a product with a vector, which
// reads it once, from a nearer cache. It fixes the order of a sum.
const SketchDrawnElements = 1 << 13

// SketchRightRows is the number of rows of A that one thread multiplies by such a tile
// at a time. Fewer balance the load better, and pack the tile more often. It fixes the
// order of a sum.
const SketchRightRows = 1536

// SketchBatchEntries is the number of entries of a hashed operator that are drawn at a
// time. More need fewer calls, but a batch is to stay in the first-level cache.
const SketchBatchEntries = 1024

// SketchGroupedParts returns the maximum number of parts into which to cut so many groups of a
// sparse Hadamard operator of s rows, for elements of the given size. Each part costs a sketch to
// clear and to add. But the alternative is to divide the columns, and memory delivers less than half
// a page of each row slowly: on Zen 3, that took twice as long. It fixes the order of a sum.
func SketchGroupedParts(groups, cols, size, s int) int {
	const pageBytes = 4096
	work, sketch := 8*float64(groups)*float64(cols+4), float64(s)*float64(cols)
	parts := work / (32 * sketch)
	if cols*size < pageBytes {
		parts = max(parts, min(2, 4*parts))
	}
	return int(min(MostPartialSums, parts, work/SketchThreadedElements))
}

// SketchPrivateBytes is the widest tile of a sparse Hadamard sketch that a thread sums in a copy of
// its own. A wider one shares few cache lines with its neighbours, and the copy is large.
const SketchPrivateBytes = 2048

// SketchGroupsAhead returns the prefetch distance, in groups whose rows have so many bytes. It is
// zero for long rows, which the hardware follows better alone.
func SketchGroupsAhead(rowBytes int) int { return min(512/rowBytes, 32) }

// SketchGroupedLanes is the number of lanes of such an operator that an input must fill, for its
// groups to be faster than its sorted columns. It fixes the order of a sum.
const SketchGroupedLanes = 3

// SketchStampSlots is the size, a power of two, of the table that detects a row drawn
// twice. A larger one has fewer false matches, and needs more cache.
const SketchStampSlots = 4096

// SketchScatters reports whether a hashed operator of s rows should scatter the rows of
// its input into the sketch. The alternative sorts them by the row that they go to, which
// only many long rows repay, and only if the sketch outgrows the cache. Measured: such a
// CountSketch is twice as fast when sorted. But memory delivers short rows slowly out of order,
// and on Zen 3 those were faster scattered, up to 200 columns. It fixes the order of a sum.
func SketchScatters(rows, rowBytes, s, nonzeros int) bool {
	shortRows := nonzeros == 1 && rowBytes <= 1536 && s <= 6<<20/rowBytes
	return rowBytes < 512 || shortRows || s <= 1<<20/rowBytes || rows < s/nonzeros
}

// SketchScatterRows is the fewest rows that are scattered in one call, if a batch has
// so many. It trades the cost of calls against the cache for converted rows.
const SketchScatterRows = 128

// SketchPrivateEntries is the fewest entries for each row of the sketch that repay a
// private copy of a thread's columns. Measured: false sharing without the copy made a
// short sparse sign sketch up to three times slower.
const SketchPrivateEntries = 8

// SketchSortedEntries is the most entries of a hashed operator that are sorted at a time.
// More save passes over the sketch, and need more memory. It fixes the order of a sum.
const SketchSortedEntries = 1 << 21

// SketchSortedChunks returns the most such chunks, of so many integers, that are held at
// once. Each occupies a thread.
func SketchSortedChunks(length int) int { return max(2, 2*SketchSortedEntries/length) }

// SketchSortedRows is the number of input rows that a CountSketch sorts at a time, for
// each row of the sketch. It makes the same trade, and fixes the order of a sum.
const SketchSortedRows = 16

// SketchPartSums is the number of rows of the sketch that one thread gathers at a time.
// It trades balance against the cost of handing out parts.
const SketchPartSums = 64

// SketchGatherTile returns the shape of the tiles of its input that a hashed operator of
// s rows copies, and then reads once for each nonzero. Each tile costs a pass over the
// sketch, and is to stay in cache. Measured: 256 bytes of 4096 rows, which is the tile
// for s = 4096 and 8 nonzeros, was the fastest of twelve shapes. The height fixes the
// order of a sum.
func SketchGatherTile(s, nonzeros int) (rows, rowBytes int) { return min(8192, 8*s/nonzeros), 256 }

// SketchNarrowestTile is the fewest bytes to which those rows are halved, so that every
// thread has a tile. It is a cache line.
const SketchNarrowestTile = 64

// SketchSparseEntries returns how many entries of a sparse input to sort at a time, for a
// sketch of the given size. They are to stay in the last-level cache, but must repay a
// pass over the sketch.
func SketchSparseEntries(elements, nonzeros int) int { return max(1<<19, elements/nonzeros/2) }

// SketchPrefetchesRow reports whether to prefetch a row of the sketch before so many
// entries are added to it in no order: if they touch most of its cache lines, and it
// fits in cache.
func SketchPrefetchesRow(entries, cols int) bool { return entries >= cols/8 && cols <= 1<<14 }

// SketchTouchedRows is the number of sparse rows whose cache misses are overlapped. More
// hide more latency, up to the misses that a core can have in flight.
const SketchTouchedRows = 32

// SketchPartEntries is the number of entries of a sparse A that one thread takes at a
// time in A·Sᵀ. It trades balance against the cost of handing out parts.
const SketchPartEntries = 1 << 14

// SketchSparseColumns returns how many columns of an operator of s rows to make at a time
// for a sparse input, few enough to stay in cache, and how many of them one thread makes.
func SketchSparseColumns(s int) (step, part int) {
	step = max(16, 1<<18/s)
	return step, step / 8
}

// SketchExploitsZeros reports whether an s×n dense operator, or else a transform, should
// take the entries of a sparse input one by one, and not make blocks of it dense. In the
// time of one step of a sparse product, a dense product does 4 multiplications, a
// transform takes 1/8 of an element, and 1/16 of an entry of the operator is made. It
// fixes the order of a sum.
func SketchExploitsZeros(entries, elements float64, s, n int, denseOperator bool) bool {
	if denseOperator {
		return 4*entries < elements
	}
	return float64(s)*(entries+16*float64(n)) < 8*elements
}

// SketchTransposedCols is the longest row for which A·Sᵀ transposes a block of rows at a
// time, which must stay in cache. It fixes the order of a sum.
const SketchTransposedCols = 1 << 14

// SketchTransposedBytes is the length of a row of that transposed block. Longer rows fill
// more lanes, and need more cache. It fixes the order of a sum.
const SketchTransposedBytes = 512

// SketchImplicitWidth returns how many columns of an implicit input to form at a time.
// More draw the operator less often, and need more memory. It fixes the order of a sum.
func SketchImplicitWidth(rows int) int { return min(max(1, 1<<22/rows), 16) }

// SketchStreamCols is the most columns that a stream copies beside its column of ones.
// The copy saves a draw of the operator. It fixes the order of a sum.
const SketchStreamCols = 8

// RotationPartElements is how much of a matrix one thread rotates at a time. It trades
// balance against the cost of handing out parts.
const RotationPartElements = 1 << 15
