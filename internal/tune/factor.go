package tune

import "math"

// Block sizes that a factorization shares with the estimates of its workspace, or with other factorizations.

// QRFewColumns is the most columns to which a block of reflectors is applied by matrix-vector
// products. So few do not repay packing for a matrix product. It fixes the order of a sum.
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

// CholeskyPanelWidth returns the columns in a panel of Cholesky. Wide panels make faster updates, and
// cost more to factor. It fixes the order of a sum.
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

// LUWidestLeaf replaces LULeafWidth for a panel that is no taller than this, and so stays in the
// first-level cache.
const LUWidestLeaf = 64

// ReflectorBlock returns how many stored reflectors to apply at a time to the given
// number of vectors. Larger blocks multiply faster, and their triangular factor
// costs more, which only many vectors repay. It fixes the order of a sum.
func ReflectorBlock(vectors int) int {
	if vectors >= 256 {
		return 96
	}
	return 32
}

// SpectralReducesFirst reports whether the SVD of an m×n matrix, m ≥ n, starts with
// QR. That runs on matrix products and leaves only n×n to bidiagonalize, but has a
// fixed cost and one more product for U. It fixes the order of a sum.
func SpectralReducesFirst(m, n int) bool { return m >= 2*n && m*n >= 1<<12 }

// TinyRatio is the ratio from which a value or a component counts as tiny beside the largest.
// Below it, an error at the rounding level of the largest leaves about ten digits.
const TinyRatio = 1 << 20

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

// HessenbergWorkspace lets gonum's Dgehrd take its largest blocks, of 64 columns.
func HessenbergWorkspace(n int) int { return (n + 65) * 64 }

// GonumUnblockedReflectors is the largest number of reflectors that gonum forms, and expands into
// Q, without blocks.
const GonumUnblockedReflectors = 128

// The functions below bound the workspace of the LAPACK routines, in values of float64. They
// leave out the small blocks that each thread packs.
