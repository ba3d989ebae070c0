package tune

import "math/bits"

// Thresholds that several packages share.

const (
	// CachedElements is the size of a temporary block that stays in the second-level
	// cache: 256 KiB of float64. Smaller blocks pay more calls. It fixes the order of a sum.
	CachedElements = 1 << 15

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

	// FewVectors is the most vectors for which a pass over A for each beats packing them
	// for one product. Shown by LeadingEigen.
	FewVectors = 2
	// FusedVectors is the most vectors for which Aᵀ·f(A·X) goes tile by tile. With more,
	// packing X for each tile costs more than computing the tiles twice.
	FusedVectors = 32
	// FusedSums is the number of partial sums of that product. More occupy more threads,
	// and take more memory. It fixes the order of a sum. Shown by SparsePCA.
	FusedSums = MostPartialSums

	// LargestDenseCopy is the most elements, 32 MiB of them, for which a sparse matrix is
	// made dense because a dense method is faster.
	LargestDenseCopy = 1 << 22
)

// ChunkRows returns the rows of a dense matrix that a pass takes between two checks
// for cancellation. Shorter chunks stop sooner, and repeat more of the work on the result.
// It fixes the order of a sum. Shown by LeastSquares.
func ChunkRows(cols int) int { return max(2048, 1<<24/cols) }

// QRChunkRows is ChunkRows for a QR factorization, whose work grows as the square of
// the width. That looks for cancellation itself, so a chunk is long enough to give every
// thread a leaf, and bounds only the time between reports of progress.
func QRChunkRows(width int) int {
	return max(32*width, int(min(1<<36/int64(width)/int64(width), 1<<24)))
}

// CopiedRows returns the rows in a copy that stays in the last-level cache.
func CopiedRows(cols int) int { return max(256, 1<<20/cols) }

// DCTBlock returns the most rows that are transformed at a time, for s outputs of
// order n. Interpolation costs the same for a block of any length, so longer blocks
// do less of it, and need more cache. It fixes the order of a sum.
func DCTBlock(n, s int) int { return 1 << bits.Len(uint(max(16, min(n, max(512, 2*s)))-1)) }

// ShortVector is the longest vector whose norm is taken by a scalar loop, because a kernel call would
// cost more.
const ShortVector = 12

// InverseNormSteps is the number of steps of the power method in an estimate of a norm, for one that
// decides a rank, or accepts a sketch. Each costs two products. For order n, the estimate is low by a
// factor of at most about n^(1/(4·steps−2)).
const InverseNormSteps = 3

// StreamedCovarianceColumns is the widest stream that keeps its whole covariance, in
// 32 MiB, rather than a sketch of it.
const StreamedCovarianceColumns = 2048

// KernelWidestPanel is the most columns of a kernel matrix that are prepared at a time. It
// fixes the order of a sum.
const KernelWidestPanel = 256

// JointTargets is the most right-hand sides that are factored along with the unknowns. Beyond
// it the cost of their own triangle would show.
const JointTargets = 64

const (
	// NystromPatience is the number of steps in one round after which a preconditioner is tried.
	// By then the trial costs less than the steps so far.
	NystromPatience = 100
	// NystromLeastRank is the least rank that is worth a trial.
	NystromLeastRank = 16
)

// NystromRank returns the rank of the preconditioner, at which applying it costs about as
// much as a product with AᵀA. That of an implicit A is not known, and is taken to be dear.
func NystromRank(a Shape) int {
	rank := min(256, a.Cols/2)
	switch {
	case a.Sparse:
		return min(rank, 2*(a.Entries/a.Cols))
	case a.Implicit:
		return min(rank, max(32, 1<<23/a.Cols))
	}
	return min(rank, a.Rows)
}

// DCTVectorBlocks is the most blocks of a vector that are transformed at a time, as
// the columns of a matrix. More fill more lanes, but their phases come from a
// recurrence whose error grows with them. It fixes the order of a sum.
const DCTVectorBlocks = 16

// RecurrenceElements is the part of a block that a three-term recurrence combines at a time, which
// is to stay in the first-level cache.
const RecurrenceElements = 1 << 10
