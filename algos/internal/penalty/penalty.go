// Package penalty chooses the λ of a ridge regression by its estimated error on new rows.
//
// Let σ be the singular values and U the left singular vectors of the centred matrix, and let β = Uᵀb. The penalty leaves
// the fraction λ/(σ² + λ) of each element of β in the residual, so one decomposition serves every λ. The criterion is
// exact leave-one-out error if the rows can be read again (leaveoneout.go), and otherwise generalized cross-validation
// (gcv.go). Without a decomposition, each λ is tested on held-out rows (search.go).
package penalty

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// A Spectrum is a regression in the basis of its singular vectors.
type Spectrum struct {
	// Values has σ, without those that are only rounding. A direction that is not penalized, such
	// as that of the intercept, has the value +Inf.
	Values []float64
	Parts  dense.Matrix // β, with a row for each value and a column for each right-hand side
	Rest   float64      // the norm of the part of b outside the span of U
	// Interpolates says that U spans every row whose weight is not zero.
	Interpolates bool
	// Rows counts those whose weight is not zero, and RootWeight is the square root of the sum of
	// their weights.
	Rows       int64
	RootWeight float64
}

// A Path has the penalties that were tried, their estimated root mean square errors on new rows,
// and the best of them. An error that cannot be estimated is +Inf.
type Path struct {
	Ridges, Errors []float64
	Best           float64
}

// newPath chooses the smallest error or, if none is known, the largest penalty.
func newPath(ridges, errors []float64) (*Path, error) {
	path, smallest := &Path{Ridges: memory.Clone(ridges), Errors: errors}, math.Inf(1)
	for i, ridge := range ridges {
		if math.IsNaN(errors[i]) {
			errors[i] = math.Inf(1)
		}
		if errors[i] < smallest || math.IsInf(smallest, 1) && ridge > path.Best {
			path.Best, smallest = ridge, errors[i]
		}
	}
	if !dense.Finite(path.Best) || path.Best == 0 {
		return path, call.ErrOverflow
	}
	return path, nil
}

// shrinkage returns λ/(σ² + λ).
func shrinkage(value, ridge float64) float64 {
	ratio := value / math.Sqrt(ridge)
	return 1 / (1 + ratio*ratio)
}

// Candidates returns every penalty that could matter, in increasing order. There are ten to a decade,
// from where the penalty hardly shrinks the smallest direction to where it removes the largest. Data
// with little noise gets smaller ones too, until their bias is far below that noise.
func (s Spectrum) Candidates() (ridges []float64) {
	const margin, perDecade, coarseStep = 3, 10, 5
	smallest, largest := math.Inf(1), 0.0
	for _, value := range s.Values {
		if value > 0 && dense.Finite(value) {
			smallest, largest = min(smallest, value), max(largest, value)
		}
	}
	if largest == 0 {
		return []float64{1}
	}
	top := 2 * math.Log10(largest)
	bottom := max(2*math.Log10(smallest), top-40)
	first := math.Floor(perDecade * (bottom - margin))
	extra := max(0, math.Ceil((first-perDecade*(bottom+math.Log10(s.harmlessShrinkage())))/coarseStep))
	for step := first - coarseStep*extra; step <= perDecade*(top+margin); step++ {
		if step >= first || math.Mod(first-step, coarseStep) == 0 {
			ridges = append(ridges, math.Pow(10, step/perDecade))
		}
	}
	return ridges
}

// harmlessShrinkage returns a fraction of the fit whose loss adds at most 1% to the squared residual.
func (s Spectrum) harmlessShrinkage() float64 {
	var fitted float64
	for i, value := range s.Values {
		if dense.Finite(value) {
			fitted = math.Hypot(fitted, dense.Norm(s.Parts.Row(i)))
		}
	}
	if fitted == 0 || s.Interpolates { // An interpolant shows nothing of the noise.
		return 1
	}
	return min(max(s.Rest/fitted/10, dense.Roundoff), 1)
}
