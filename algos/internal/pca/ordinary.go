// Variances beside an outlier. The rounding of the data is judged from the norms of the columns, as if it
// were spread over all rows. One huge row inflates those norms, although its rounding stays in that row.
// Pairs of sampled rows then show whether the ordinary ones really vary along a component.

package pca

import (
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
)

// rankBesideOutliers returns rank, raised by the components that only outliers made look like rounding. It
// also reports whether a real variance may be lost. The arithmetic resolves values above floor.
func (p *analysis) rankBesideOutliers(components dense.Matrix, rank int, floor float64) (raised int, isLost bool) {
	// These are the factors by which outliers must inflate the norm of the data. The first block of a
	// stream may not be typical, and no second look can clear a false alarm.
	const dominance, dominanceInStream = 1e3, 1e4
	s, resolved := p.moments, dense.CountAbove(p.values, floor)
	switch {
	case min(rank, resolved) == len(p.values):
		return rank, false
	case p.data == nil:
		return rank, s.usualDistance > 0 && dominanceInStream*s.usualDistance*math.Sqrt(s.Weight) < dense.Norm(s.Norms)
	case p.data.Traits().Implicit, dominance*medianOverPairs(p.data, p.Weights, p.factors, distance)*math.Sqrt(s.Weight) >= p.norm:
		return rank, false
	}
	for rank < resolved && p.variesAlong(components.Row(rank)) {
		rank++
	}
	return rank, rank >= resolved && resolved < len(p.values) && p.variesAlong(components.Row(resolved))
}

// noteDistance sets usualDistance from the first block of a stream that shows it.
func (s *Moments) noteDistance(a linop.Operator, weights []float64) {
	const fewestRows = 6 // One outlier is then in a minority of the pairs.
	if s.witness != nil && s.usualDistance == 0 && linop.Rows(a) >= fewestRows && !a.Traits().Implicit {
		s.usualDistance = medianOverPairs(a, weights, nil, distance)
	}
}

// variesAlong reports whether most rows differ along v by far more than their own rounding.
func (p *analysis) variesAlong(v []float64) bool {
	const margin = 16
	return medianOverPairs(p.data, p.Weights, p.factors, func(difference, sizes []float64) float64 {
		rounding := lowrank.Resolution * dense.Norm(difference) // for the error of v
		for j, size := range sizes {
			rounding += p.moments.dataRoundoff() * math.Abs(v[j]) * size
		}
		return math.Abs(dense.Dot(difference, v)) - margin*rounding
	}) > 0
}

// A pairMeasure is a function of the difference of two rows, and of the sum of their magnitudes.
type pairMeasure func(difference, sizes []float64) float64

func distance(difference, _ []float64) float64 { return dense.Norm(difference) }

// medianOverPairs measures some pairs of rows of a, with its columns multiplied by factors. Both weights
// and factors may be nil.
func medianOverPairs(a linop.Operator, weights, factors []float64, measure pairMeasure) float64 {
	const pairs = 15
	rows := operand.SampleRows(linop.Rows(a), rootsOf(weights), 2*pairs)
	pair, buffer := dense.Borrow[float64](2, linop.Cols(a))
	defer buffer.Release()
	var values [pairs]float64
	for i := range values {
		linop.Read(pair.RowRange(0, 1), a, rows[i], 0)
		linop.Read(pair.RowRange(1, 2), a, rows[pairs+i], 0)
		x, y := pair.Row(0), pair.Row(1)
		for j := range x {
			x[j], y[j] = x[j]-y[j], math.Abs(x[j])+math.Abs(y[j])
		}
		dense.ScaleColumns(pair, factors)
		values[i] = measure(x, y)
	}
	slices.Sort(values[:])
	return values[pairs/2]
}
