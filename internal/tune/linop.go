package tune

// A Shape is what the cost models know of a matrix.
type Shape struct {
	Rows, Cols, Entries     int // Entries only of a sparse one
	Sparse, Implicit, Trans bool
	Scalar                  bool // whether the back end is pure Go
}

// Slowdowns are the times that work takes on a back end, over those that the models are written
// in. Vector back ends share those: on Zen 3 with AVX2, products and passes are alike twice as slow.
type Slowdowns struct{ Product, Pass, Sketch float64 }

// Slowdowns returns those of the back end. Measured on Zen 3, against AVX2: pure Go takes 9.6 times
// as long for a matrix product, 1.9 for a pass with a vector, and 3 for a sparse sign sketch.
func (a Shape) Slowdowns() Slowdowns {
	if a.Scalar {
		return Slowdowns{Product: 10, Pass: 2, Sketch: 3}
	}
	return Slowdowns{1, 1, 1}
}

const (
	// CachedElements is the size of a temporary block that stays in the second-level
	// cache: 256 KiB of float64. Smaller blocks pay more calls. It fixes the order of a sum.
	CachedElements = 1 << 15
	// TransposedTile is the side of a square that is read and then transposed while it
	// is in cache.
	TransposedTile = 256
	// HarmlessOffset is the largest ratio of a column's mean to its spread at which the
	// mean is subtracted from products, which is free and cancels up to four bits. Beyond
	// it every element is centred, which costs a copy of each tile.
	HarmlessOffset = 16
	// OriginSample is the number of rows from which a regression guesses the origins of its
	// columns. Fewer take more columns near zero for far ones, and more cost a small
	// problem time. Shown by LeastSquaresIntercept.
	OriginSample = 8
	// FarOffset is the ratio of a column's mean to its spread, in that sample, beyond which
	// the column is measured from its mean. Below it about one digit cancels; above it
	// each block of A is copied on its way to a product.
	FarOffset = 8
	// WorstOffset is that ratio, over all the rows, beyond which a guess was so poor that
	// the problem is reduced again, about a better origin.
	WorstOffset = 4 * FarOffset
	// FewVectors is the most vectors for which a pass over A for each beats packing them
	// for one product. Shown by LeadingEigen.
	FewVectors = 2
	// FusedVectors is the most vectors for which Aᵀ·f(A·X) goes tile by tile. With more,
	// packing X for each tile costs more than computing the tiles twice.
	FusedVectors = 32
	// FusedSums is the number of partial sums of that product. More occupy more threads,
	// and take more memory. It fixes the order of a sum. Shown by SparsePCA.
	FusedSums = MostPartialSums
	// GradientRows is the height of a tile of the residuals of more vectors than that. It
	// fixes the order of a sum. Shown by LeastSquaresTargets.
	GradientRows = 256
	// GradientSums is the number of partial sums of their gradients, and also fixes that order.
	GradientSums = 16
	// WidenedRows is the height of a float32 product that is converted while it is in
	// cache. Shown by SVD/type=float32.
	WidenedRows = 768
	// LargestDenseCopy is the most elements, 32 MiB of them, for which a sparse matrix is
	// made dense because a dense method is faster.
	LargestDenseCopy = 1 << 22
	// LargestPanel is the most elements, 512 MiB of them, in the columns of an implicit matrix
	// that PCA stores to centre them exactly. Beyond it they lose digits instead.
	LargestPanel = 1 << 26
)

// NormalChunkRows returns the rows of A that stay in the last-level cache between the products
// of Aᵀ·(A·X). Measured on Zen 3: 96 rows of 784 were slower than two whole products, and 252 or
// 768 a tenth faster. It fixes the order of a sum. Shown by SVD/.*steps=2.
func NormalChunkRows(cols int) int { return min(1<<19/cols/6*6, 768) }

// NormalFuses reports whether those chunks are tall enough to repay packing X for each, and
// many enough for the threads.
func NormalFuses(rows, cols int) bool { return cols <= 2048 && rows >= 32*NormalChunkRows(cols) }

// ImplicitIsSampled reports whether the products that read [OriginSample] rows are few
// beside those that read all the columns.
func ImplicitIsSampled(cols int) bool { return cols >= 10*OriginSample }

// ChunkRows returns the rows of a dense matrix that a pass takes between two checks
// for cancellation. Shorter chunks stop sooner, and repeat more of the work on the result.
// It fixes the order of a sum. Shown by LeastSquares.
func ChunkRows(cols int) int { return max(2048, 1<<24/cols) }

// HashedChunks is how many of those chunks a hashed sketch takes at once. It does little
// work on each element, and sorts its chunk in a few pieces for each thread.
const HashedChunks = 4

// QRChunkRows is ChunkRows for a QR factorization, whose work grows as the square of
// the width. That looks for cancellation itself, so a chunk is long enough to give every
// thread a leaf, and bounds only the time between reports of progress.
func QRChunkRows(width int) int {
	return max(32*width, int(min(1<<36/int64(width)/int64(width), 1<<24)))
}

// CopiedRows returns the rows in a copy that stays in the last-level cache.
func CopiedRows(cols int) int { return max(256, 1<<20/cols) }
