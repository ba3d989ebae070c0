// A residual that is small beside ‖A‖ says nothing of a value that is smaller still. So a pair (λ, v)
// has converged only if its residual is also well below |λ|, or if λ is zero to the rounding of the
// entries that determine it. With the norms c of the columns of A, the size of those entries is
//
//	vᵀ·diag(c)·v in the value, and ‖diag(c)·v‖ in the residual.
//
// For the null vector of a Laplacian both are about ‖A‖. For a vector that avoids a few huge entries,
// they are the size of the others.

package eigen

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

const (
	// rounding is the error of a computed value, relative to the entries that determine it.
	rounding = 0x1p-46
	// nullResidual is the residual, relative to those entries, whose square is their rounding.
	nullResidual = 0x1p-26
	// strayElement is the relative size up to which an element of a vector may be an error of the iteration.
	strayElement = 0x1p-20
)

// resolution returns the largest ratio of a residual to its value.
func (o Options) resolution() float64 { return min(max(0x1p-10, math.Sqrt(o.Tolerance)), 0.25) }

// neededResidual returns the smallest residual that some pair needs and lacks, or +Inf if none does.
func (s *solver) neededResidual() float64 {
	needed, p := math.Inf(1), &s.pairs
	for i, value := range p.Values {
		if p.Residuals[i] <= s.resolution()*math.Abs(value) {
			continue
		}
		allowed := s.allowedResidual(value, p.Vectors.Row(i))
		if p.Residuals[i] > allowed && !s.isResolvedWithoutStrays(i) {
			needed = min(needed, allowed)
		}
	}
	return needed
}

func (s *solver) normsOfColumns() []float64 {
	if s.columnNorms == nil {
		s.columnNorms = memory.Make[float64](s.a.Order)
		// The rows have the same norms, and need no transposed product of an implicit A.
		linop.EstimateColumnNorms(s.columnNorms, linop.Transposed(s.a.A), s.Seed)
	}
	return s.columnNorms
}

// smallestColumn returns the smallest norm that is not zero.
func (s *solver) smallestColumn() float64 {
	smallest := math.Inf(1)
	for _, norm := range s.normsOfColumns() {
		if norm > 0 {
			smallest = min(smallest, norm)
		}
	}
	return smallest
}

func (s *solver) allowedResidual(value float64, v []float64) float64 {
	weighted := memory.Clone(v)
	dense.Times(weighted, s.normsOfColumns())
	size, noise := dense.Norm(weighted), max(rounding, 4*s.a.A.Traits().Roundoff)
	if s.norm > 0 {
		noise = max(noise, s.a.skew/s.norm)
	}
	dense.Times(weighted, v)
	if math.Abs(value) <= noise*floats.Sum(weighted) {
		return max(nullResidual, noise) * size
	}
	return min(s.resolution()*math.Abs(value)+8*noise*size, math.Abs(value)/4)
}

// isResolvedWithoutStrays tests pair i with the tiny elements of its vector set to zero, and keeps the
// value of that vector if it passes. If a vector belongs to rows that are empty, or far smaller than
// the others, then those elements are all of its residual.
func (s *solver) isResolvedWithoutStrays(i int) bool {
	v, image := memory.Clone(s.pairs.Vectors.Row(i)), memory.Make[float64](s.a.Order)
	level := strayElement * max(slices.Max(v), -slices.Min(v))
	for j, element := range v {
		if math.Abs(element) <= level {
			v[j] = 0
		}
	}
	dense.Normalize(v)
	linop.MulVec(image, s.a.A, v)
	value := dense.Dot(v, image)
	dense.Axpy(image, v, -value)
	if dense.Norm(image) > s.allowedResidual(value, v) {
		return false
	}
	// A value that moves far may no longer belong at this place in the order.
	if math.Abs(value-s.pairs.Values[i]) > s.resolution()*(math.Abs(value)+s.smallestColumn()) {
		return false
	}
	s.pairs.Residuals[i] += math.Abs(value - s.pairs.Values[i])
	s.pairs.Values[i] = value
	return true
}
