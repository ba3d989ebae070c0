// Products of a dense matrix and a vector (package matvec).
//
// To see the effect of these values:
//
//	go run ./bench run --filter '^GEMV/'

package tune

// MatvecPartBytes is the least part of A that repays handing it to another thread.
// It fixes the order of a sum.
const MatvecPartBytes = 512 << 10

// MatvecBandRows is the fewest rows that get a partial sum of Aᵀ·x to themselves,
// which keeps those sums small beside A. It fixes the order of a sum.
const MatvecBandRows = 32

// MatvecSumRows is the most rows in one running sum. Rounding error grows with it,
// and each new sum costs a vector to clear and to add. It fixes the order of a sum.
const MatvecSumRows = 1024

// MatvecStripCols is the widest strip of A that Aᵀ·x takes at once. Wider strips
// stream better, until their sums leave the cache. It fixes the order of a sum.
const MatvecStripCols = 4096

// MatvecInLanes reports whether a matrix with elements of the given size is too large for the nearer
// caches, so that each band is better read as eight sequential streams. Interleaving the vectors
// costs time for each row, so short rows repay it only from memory, and those within a cache line not
// at all. It fixes the order of a sum.
func MatvecInLanes(rows, cols, size int) bool {
	if cols < 256/size {
		return cols >= 64/size && rows*cols > 16<<20/size
	}
	return rows*cols > 2<<20/size
}

// MatvecAheadBytes is the prefetch distance along such a stream. The hardware does most of the
// work, and on Zen 3 a longer distance made it slower.
const MatvecAheadBytes = 256

// MatvecBlockBytes returns how much of A the product Aᵀ·(A·x) takes at a time, which must still be
// in cache for its second reading. It fixes the order of a sum.
func MatvecBlockBytes(inLanes bool) int {
	if inLanes {
		return 64 << 10
	}
	return 16 << 10
}

// StripVectors is the most vectors that meet a basis tile by tile, and not by matrix products.
// It fixes the order of a sum. Shown by SVDSparse.
const StripVectors = 8

// StripCols is the width of such a tile, which is to stay in the nearest caches with that part
// of each vector. It fixes the order of a sum.
const StripCols = 512

// StripParts returns the most parts into which to cut that work. It fixes the order of a sum.
func StripParts(vectors, rows, cols int) int {
	return min(cols/(1+(1<<16)/(vectors*rows+1)), cols/StripCols, 16)
}
