package pca

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
)

// From singular values to variances, of which those that are only rounding are zero.

// roundings returns, for each column of Z, the norm that one rounding of each of its raw
// elements would have.
func (p *analysis) roundings() []float64 {
	s := p.moments
	sizes, ofMean := memory.Make[float64](len(s.Mean)), s.meanRounding()
	for j, norm := range p.norms {
		if norm > 0 { // A constant is subtracted exactly.
			sizes[j] = dense.Hypotenuse(ofMean*s.Mean[j], s.dataRoundoff()*s.Norms[j])
		}
	}
	dense.Times(sizes, p.factors)
	return sizes
}

// cancellation returns the error that subtracting the pending mean leaves in a product,
// and whether some column is so far from zero that it can hide a real variance.
func (p *analysis) cancellation() (level float64, harmful bool) {
	root := math.Sqrt(p.moments.Weight)
	for j, mean := range p.pending {
		if p.norms[j] > 0 {
			offset := math.Abs(mean) * root / p.moments.Norms[j]
			level, harmful = dense.Hypotenuse(level, offset*p.norms[j]), harmful || offset > 2*tune.HarmlessOffset
		}
	}
	return (16 + math.Sqrt(float64(p.moments.Count))) * dense.Roundoff * level, harmful
}

// rank returns the number of components before those whose values are only rounding:
// that of the arithmetic, which is given, or that of the data along the component.
func (p *analysis) rank(components dense.Matrix, arithmetic float64) int {
	roundings := p.roundings()
	// Independent errors in a wide matrix add up to more along its leading vector.
	widening := 1 + math.Sqrt(float64(components.Cols)/float64(p.moments.Count))
	for k := len(p.values); k > 0; k-- {
		var aligned, independent float64
		for j, v := range components.Row(k - 1) {
			aligned, independent = aligned+math.Abs(v)*roundings[j]/2, dense.Hypotenuse(independent, v*roundings[j])
		}
		// The rounding of the mean, which is in float64, is the same in every row.
		ofMean := 2 * aligned * dense.Roundoff / p.moments.dataRoundoff()
		if p.values[k-1] > arithmetic+max(ofMean, min(aligned, widening*independent)) {
			return k
		}
	}
	return 0
}

// finish leaves the variances beyond the rank at zero, so that whitening does not
// amplify them.
func (p *analysis) finish(roundoff float64) (*Model, error) {
	m := &p.model
	m.Components, m.Variances, m.Ratios = dense.Transposed(p.vectors), memory.Make[float64](len(p.values)), memory.Make[float64](len(p.values))
	for i := range p.values {
		dense.Orient(m.Components.Row(i))
	}
	cancelled, harmful := p.cancellation()
	arithmetic := 16*roundoff*p.values[0] + cancelled
	floor := arithmetic
	if roundoff > 0 { // Otherwise the method keeps the digits of small values.
		floor = max(floor, lowrank.Resolution*p.values[0])
	}
	rank, isLost := p.rankBesideOutliers(m.Components, p.rank(m.Components, arithmetic), floor)
	if isLost || harmful && p.values[len(p.values)-1]*p.Accuracy < cancelled {
		m.Converged = false
	}
	for i, value := range p.values[:rank] {
		spread := value / math.Sqrt(p.moments.Weight-1)
		m.Variances[i], m.Ratios[i] = spread*spread, min(1, value/p.norm*(value/p.norm))
		if !call.InRange(m.Variances[i], 0x1p-1040, math.MaxFloat64) { // Below that, few digits are left.
			return nil, errs.New(errs.ErrNotFinite, "algos: the square of the spread %g is out of range: scale the data", spread)
		}
	}
	return m, nil
}
