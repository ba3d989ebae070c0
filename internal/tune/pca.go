package tune

import "math/bits"

const (
	// GradedColumns is the most columns for which PCA forms the covariance matrix a second
	// time, to find variances that the rounding of the first has hidden. The work grows as
	// their cube. With more, such a result is reported as not converged.
	GradedColumns = 4096
	// WitnessRows is the number of rows of each chunk in which one pass looks for a variance
	// that squaring hides. All of them would add a fifth to the time for thin data.
	WitnessRows = 64
	// CovarianceResolution is the least ratio of a singular value to the first at which
	// the covariance leaves eight digits of its square. Below it PCA iterates on the data.
	CovarianceResolution = 3.1622776601683794e-4
	// StreamedCovarianceColumns is the widest stream that keeps its whole covariance, in
	// 32 MiB, rather than a sketch of it.
	StreamedCovarianceColumns = 2048
	// ImplicitColumns is the number of columns of an implicit matrix that are held at a
	// time: a cache line of each row.
	ImplicitColumns = 8
)

// GuessedRank stands in the cost model for a rank that a fraction of the variance will
// decide.
func GuessedRank(dimension int) int { return max(1, dimension/8) }

// MomentBands divides the rows of a into steps, between which progress is reported, and each
// step into leaves with moments of their own, which hold sums numbers for each column. A
// leaf must outweigh clearing and merging those. A chunk stays in cache from its centring
// to its product. It fixes the order of a sum. Shown by PCA.
func MomentBands(a Shape, sums int) (stepRows, leaves, chunkRows int) {
	const largestSums, stepElements = 1 << 20, 1 << 26
	chunkRows, stepRows = min(CopiedRows(a.Cols), max(1024, 1<<16/a.Cols)), max(2048, stepElements/a.Cols)
	leaves = min(MostPartialSums, min(a.Rows, stepRows)/max(2*chunkRows, 4*a.Cols))
	if leaves < 2 || a.Implicit || sums > largestSums/a.Cols {
		return max(CopiedRows(a.Cols), stepRows/16), 1, CopiedRows(a.Cols)
	}
	return stepRows, 1 << (bits.Len(uint(leaves)) - 1), chunkRows
}

// ProjectedRows returns the rows that a thread centres and then multiplies by the components,
// which it packs anew for each such block. Shown by PCAScores.
func ProjectedRows(cols int) int { return max(96, min(1536, 1<<20/cols)/6*6) }

// ProjectedStep returns the rows that it centres while they are in the first-level cache.
func ProjectedStep(cols int) int { return max(1, 1<<12/cols) }

// SingleScatterPays reports whether the covariance of float32 data is worth trying in float32.
// Below this, time goes to reading the data, and float64 costs little more.
func SingleScatterPays(rows, cols int) bool {
	return cols >= 64 && rows >= 4*cols && rows >= 1<<19/cols
}
