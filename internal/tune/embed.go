package tune

import "cmp"

// ImageColumns is the width of A·W that is held at a time. A wider one takes more
// memory, and fewer passes over A.
const ImageColumns = 16

// EmbeddingRows returns the height of a sketch of a, which is asked if that is not zero,
// and whether such a sketch with its check is faster than a QR factorization of a. The
// default gives a distortion near 0.4. Shown by Basis and ThinQR.
func EmbeddingRows(a Shape, asked int) (rows int, pays bool) {
	rows = cmp.Or(asked, 8*a.Cols+256)
	return rows, rows <= a.Rows/4 && (a.Cols >= 64 || a.Implicit)
}

// BasisBands divides the rows of A·R⁻¹ among threads. A block stays in cache from its copy
// to its solve. A band covers whole huge pages where it can, because two threads that first
// touch the same page both spend the time to clear it. Shown by ThinQR and LeverageScores.
func BasisBands(n, d int) (bands, bandRows, blockRows int) {
	blockRows = max(384, CachedElements/d)
	bandRows = blockRows * max(1, min(1<<19/d/blockRows+1, n/blockRows/8))
	return min(32, (n-1)/bandRows+1), bandRows, blockRows
}

// FusedGramOrder is the maximum rank at which each of those blocks is also added to the Gram matrix.
// Beyond it a block does not stay in cache, and the partial sums are large. It fixes the order of a
// sum. Shown by ThinQR.
const FusedGramOrder = 1024
