// Dense factorizations (packages factor and spectral).
//
// To see the effect of these values:
//
//	go run ./bench run --filter '^(QR|TSQR|PivotedQR|Cholesky|Eigen|ExactSVD)/'

package tune

import "math"

// QRLeafWidth is the most columns that Householder QR factors one at a time, by
// matrix-vector products. So few reflectors do not repay packing for a matrix
// product. It fixes the order of a sum.
const QRLeafWidth = 8

// QRFewColumns is the most columns to which a block of reflectors is applied by
// matrix-vector products, for the same reason. It fixes the order of a sum.
const QRFewColumns = 3

// QRPanelWidth returns the columns in a panel, when there are k reflectors. Wide
// panels make faster updates, and cost more to factor. It fixes the order of a sum.
func QRPanelWidth(k int) int {
	switch {
	case k < 96:
		return min(max(k, 1), 16)
	case k < 768:
		return 32
	}
	return 64
}

// QRUpdateWidth is the number of trailing columns that one thread updates at a time.
// Fewer balance the load better, and pack the panel more often. It fixes the order
// of a sum.
const QRUpdateWidth = 192

// QRReducesFirst reports whether pivoted QR starts with an unpivoted one. That adds
// arithmetic, but pivoting does half its work in matrix-vector products, and then
// has only a triangle to work on. It fixes the order of a sum.
func QRReducesFirst(rows, cols int) bool { return rows > cols+cols/2 }

// QRSkipsZeros reports whether to multiply the Q of an m×n matrix by a square over zeros in one
// block of reflectors. That takes 3mn² + 3n³ operations, and smaller blocks about 4mn² − 2n³.
// It fixes the order of a sum.
func QRSkipsZeros(m, n int) bool { return m >= 4*n }

// TSQRLeaves returns the number of independent factorizations among which to divide
// rows of length n. Each costs a triangle, and a merge that is worth the n/3 rows
// which its first block saves, but runs slower. Measured: two beat one threaded
// factorization from an aspect ratio of 8. Later splits ask for more, unless the leaves are
// large enough to occupy many cores for milliseconds. It fixes the order of a sum.
func TSQRLeaves(rows, n int) int {
	const first, later, large, largeWork, leastElements = 8, 64, 3, 1 << 28, 1 << 16
	leaves := 1
	for aspect := first; leaves < MostPartialSums; aspect = later {
		height := rows / leaves
		if float64(height)*float64(n)*float64(n) >= largeWork {
			aspect = large
		}
		if height < max(aspect*n, leastElements/n) {
			break
		}
		leaves *= 2
	}
	return leaves
}

// TSQRBlockRows returns how many rows of n elements of the given size to take at a
// time: few enough to stay in cache, and enough to outweigh the work on the
// triangle. It fixes the order of a sum.
func TSQRBlockRows(n, size int) int { return max(1536, 2*n, 256<<10/size/n) }

// CholeskyLeaf is the largest order, a power of two, that is factored row by row.
// Below it the calls of a recursion would cost more than matrix products gain. It
// fixes the order of a sum.
const CholeskyLeaf = 64

// CholeskyPanelWidth is [LUPanelWidth] for Cholesky.
func CholeskyPanelWidth(n int) int {
	if n < 1536 {
		return 96
	}
	return 192
}

// LULeafWidth is the most columns of a tall panel that LU eliminates one at a time. Each
// step passes over the rest of the panel, so a wider one costs more for each element, and a
// narrower one leaves thin matrix products. It fixes the order of a sum.
const LULeafWidth = 16

// LUWidestLeaf is the same for a panel that is no taller than this, and so stays in the
// first-level cache.
const LUWidestLeaf = 64

// LUPanelWidth returns the columns in a panel of LU, when there are k pivots. As for QR, wide
// panels make faster updates, and cost more to factor. It fixes the order of a sum.
func LUPanelWidth(k int) int {
	if k < 1536 {
		return 96
	}
	return 192
}

// LUUpdateWidth is [QRUpdateWidth] for LU.
const LUUpdateWidth = 192

// LUIsLeaf reports whether a panel of LU is within those limits.
func LUIsLeaf(rows, cols int) bool { return cols <= LULeafWidth || rows <= LUWidestLeaf }

// InverseLeaf is the largest triangle that is inverted, or multiplied by its transpose, row
// by row. It fixes the order of a sum.
const InverseLeaf = 64

// ReflectorBlock returns how many stored reflectors to apply at a time to the given
// number of vectors. Larger blocks multiply faster, and their triangular factor
// costs more, which only many vectors repay. It fixes the order of a sum.
func ReflectorBlock(vectors int) int {
	if vectors >= 256 {
		return 96
	}
	return 32
}

// SpectralParts returns the number of partial sums in one step of a reduction to
// tridiagonal or bidiagonal form. Each costs a vector to clear and to add, so it is
// a power of two that grows as the square root of the work. It fixes the order of
// a sum.
func SpectralParts(elements int) int {
	parts := 1
	for parts < 16 && elements >= (1<<17)*parts*parts {
		parts *= 2
	}
	return parts
}

// SpectralThreadedOrder is the least order of a subproblem of divide and conquer that
// repays another thread.
const SpectralThreadedOrder = 96

// SpectralPartRoots is the number of roots of a secular equation that one thread takes
// at a time. It trades balance against the cost of handing out parts.
const SpectralPartRoots = 16

// SpectralReducesFirst reports whether the SVD of an m×n matrix, m ≥ n, starts with
// QR. That runs on matrix products and leaves only n×n to bidiagonalize, but has a
// fixed cost and one more product for U. It fixes the order of a sum.
func SpectralReducesFirst(m, n int) bool { return m >= 2*n && m*n >= 1<<12 }

// GradedSpan is the ratio of scales from which a matrix counts as graded. QR iteration can beat
// the normwise bound by about that ratio, so below it there are at most three digits to lose.
const GradedSpan = 1 << 10

// TinyRatio is the ratio from which a value or a component counts as tiny beside the largest.
// Below it, an error at the rounding level of the largest leaves about ten digits.
const TinyRatio = 1 << 20

// BidiagonalUnblockedOrder is the number of last columns that gonum reduces without deferring
// its updates.
const BidiagonalUnblockedOrder = 128

// A matrix counts as banded if one row in BandedFraction reaches no further from the diagonal
// than the order over BandWidthFraction. Fewer such rows occur by chance in the matrix of a graph,
// and a wider band leaves a vector little distance over which to decay.
const (
	BandedFraction    = 8
	BandWidthFraction = 4
)

// IterationPartCols is the number of columns of the vectors that one thread rotates in
// QR iteration. Each part repeats the scalar work, which is worth some 30 columns.
const IterationPartCols = 256

// SchurDoubleShiftOrder is the largest matrix for the plain double-shift QR algorithm. It is
// gonum's choice too, so that small matrices get their eigenvalues in gonum's order.
const SchurDoubleShiftOrder = 75

// SchurShifts returns the number of shifts, which is even, in a QR sweep over a Hessenberg
// matrix of order n. More make better matrix products, and need a larger deflation window,
// whose Schur form costs its order cubed in scalar work. It fixes the order of the eigenvalues.
func SchurShifts(n int, vectors bool) int {
	if !vectors && n < 160 {
		return 4
	}
	return 2 * min(max(3, int(0.6*math.Sqrt(float64(n)))), 48)
}

// SchurAccumulatedShifts is the fewest shifts whose reflections are applied by matrix products.
const SchurAccumulatedShifts = 8

// SchurNibble says that a sweep is skipped if more than one in so many of the eigenvalues in
// the window deflated. It fixes the order of the eigenvalues.
const SchurNibble = 7

// SchurPatience is the number of rounds without deflation after which the QR algorithm takes
// exceptional shifts and windows.
const SchurPatience = 6

// SchurVectorsBand is the number of rows of a triangle of eigenvectors that one product with
// a vector takes. Fewer skip more of its zeros. It fixes the order of a sum.
const SchurVectorsBand = 64

// HessenbergUnblockedOrder is the largest matrix that gonum reduces to Hessenberg form
// without blocks, whatever its workspace.
const HessenbergUnblockedOrder = 128

// HessenbergWorkspace lets gonum's Dgehrd take its largest blocks, of 64 columns.
func HessenbergWorkspace(n int) int { return (n + 65) * 64 }
