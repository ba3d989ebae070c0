package linop

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// largestPanel is the most elements, 512 MiB of them, in the columns of an implicit matrix
// that PCA stores to centre them exactly. Beyond it they lose digits instead.
const largestPanel = 1 << 26

// ConstantSpread is the largest root mean square deviation, in roundings of its mean, of a
// column that counts as constant.
const ConstantSpread = 4

// SubtractMean returns A − 1·meanᵀ. It is [Shifted] in the columns where products would cancel
// digits, and [Centred] in the others, whose means it returns as pending. spreads are the
// standard deviations of the columns, or nil if they are not known.
func SubtractMean(a Operator, mean, spreads []float64) (centred Operator, pending []float64) {
	exact := columnsToShift(a, mean, spreads)
	switch {
	case exact == nil:
		return Centred(a, mean), mean
	case a.Traits().Dense(): // Each tile is copied anyway.
		return Shifted(a, mean), nil
	}
	origin, pending := memory.Make[float64](len(mean)), dense.CloneVector(mean)
	for _, j := range exact {
		origin[j], pending[j] = mean[j], 0
	}
	return Centred(Shifted(a, origin), pending), pending
}

// columnsToShift returns the columns whose mean is far from zero, or may be. Of a sparse matrix it
// also returns those that are more than half full, which cost little to fill. Only weights can give
// another sparse column a mean above its spread.
func columnsToShift(a Operator, mean, spreads []float64) (columns []int) {
	rows, traits := Rows(a), a.Traits()
	var counts []int
	if s, ok := splitOf(a); ok && traits.Sparse {
		counts = operand.ColumnCounts(s.e)
	}
	for j := range mean {
		isFar := spreads == nil && !traits.Sparse || spreads != nil && math.Abs(mean[j]) > tune.HarmlessOffset*spreads[j]
		if isFar || counts != nil && counts[j] > rows/2 && mean[j] != 0 {
			columns = append(columns, j)
		}
	}
	if traits.Implicit && len(columns) > largestPanel/rows { // They would be too many to store.
		return nil
	}
	return columns
}
