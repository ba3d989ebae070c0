package lstsq

import (
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// checkMemory returns an error unless a reduction of the given size fits, in values of
// float64, and then its refinement.
func (s *solver) checkMemory(reduction float64) error {
	n, p, k := s.m.HeldRows(), float64(s.m.Unknowns()), float64(s.m.B.Rows)
	// The triangle is held with its transpose, or with a damped or penalized copy.
	refinement := 3*p*p + 12*k*p + k*n + s.m.ProductMemory(s.m.B.Rows)
	if s.m.B.Rows > tune.FusedVectors && s.m.IsDense() {
		refinement = 3*p*p + (12+linop.PartialSums(tune.GradientSums))*k*p
	} else if s.m.B.Rows > 1 || s.m.Trans || !s.m.IsDense() || s.m.Form == operand.Triangle {
		refinement += 2 * k * n // The product with A is held whole.
	}
	if s.Ridge > 0 {
		refinement += 2 * p * p
	}
	return s.m.CheckMemory("least squares", max(reduction, refinement)+(k+1)*n) // with B and ℓ
}
