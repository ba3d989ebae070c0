package lstsq

import (
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/regression"
)

// checkMemory returns an error unless a reduction of the given size fits, in values of
// float64, and then its refinement.
func (s *solver) checkMemory(reduction float64) error {
	n, p, k := float64(s.m.Rows), float64(s.m.Unknowns()), float64(s.m.B.Rows)
	// The triangle is held with its transpose, or with a damped or penalized copy.
	refinement := 3*p*p + 12*k*p + regression.GradientMemory(s.m)
	if s.Ridge > 0 {
		refinement += 2 * p * p
	}
	return linop.CheckMemory("least squares", max(reduction, refinement)+(k+1)*n) // with B and ℓ
}
