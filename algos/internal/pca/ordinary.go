// Variances beside an outlier. The rounding of the data is judged from the norms of the columns, as if it
// were spread over all rows. One huge row inflates those norms, although its rounding stays in that row.
// Pairs of sampled rows then show whether the ordinary ones really vary along a component.

package pca

import (
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
)

// rankBesideOutliers returns rank, raised by the components that only outliers made look like rounding. It
// also reports whether a real variance is too small for the arithmetic, which resolves values above floor.
func (p *analysis) rankBesideOutliers(components dense.Matrix, rank int, floor float64) (raised int, isLost bool) {
	resolved := dense.CountAbove(p.values, floor)
	if min(rank, resolved) == len(p.values) || p.data == nil || p.data.Traits().Implicit {
		return rank, false
	}
	isOrdinary := p.forMostPairs(func(difference, _ []float64) bool {
		return dense.Norm(difference)*math.Sqrt(p.moments.Weight) >= p.norm/outlierDominance
	})
	if isOrdinary {
		return rank, false
	}
	for rank < resolved && p.variesAlong(components.Row(rank)) {
		rank++
	}
	return rank, rank >= resolved && resolved < len(p.values) && p.variesAlong(components.Row(resolved))
}

// outlierDominance is the factor by which a few rows must inflate the norm of the data.
const outlierDominance = 1000

// variesAlong reports whether most rows differ along v by far more than their own rounding.
func (p *analysis) variesAlong(v []float64) bool {
	const margin = 16
	return p.forMostPairs(func(difference, sizes []float64) bool {
		rounding := lowrank.Resolution * dense.Norm(difference) // for the error of v
		for j, size := range sizes {
			rounding += p.moments.dataRoundoff() * math.Abs(v[j]) * size
		}
		return math.Abs(dense.Dot(difference, v)) > margin*rounding
	})
}

// forMostPairs reports whether a test holds for most of some pairs of rows. It is given their difference
// and the sum of their magnitudes, in the units of Z.
func (p *analysis) forMostPairs(holds func(difference, sizes []float64) bool) bool {
	const pairs = 15
	rows := operand.SampleRows(linop.Rows(p.data), rootsOf(p.Weights), 2*pairs)
	pair, buffer := dense.Borrow[float64](2, linop.Cols(p.data))
	defer buffer.Release()
	var count int
	for i := range pairs {
		linop.Read(pair.RowRange(0, 1), p.data, rows[i], 0)
		linop.Read(pair.RowRange(1, 2), p.data, rows[pairs+i], 0)
		x, y := pair.Row(0), pair.Row(1)
		for j := range x {
			x[j], y[j] = x[j]-y[j], math.Abs(x[j])+math.Abs(y[j])
		}
		dense.ScaleColumns(pair, p.factors)
		if holds(x, y) {
			count++
		}
	}
	return count > pairs/2
}
