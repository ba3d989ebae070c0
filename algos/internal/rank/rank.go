// Package rank implements the rule by which every method determines a numerical rank.
//
// A factorization gives the magnitude of A along some directions, relative to the largest. Its own rounding errors add to
// those magnitudes, and on constant or repeated columns the errors of a long sum do not cancel. A direction is therefore
//
//	dependent     if its magnitude is at most the tolerance;
//	independent   if its magnitude is above Doubt;
//	doubtful      otherwise.
//
// A doubtful direction is verified by products with A. Each element of A·z is a sum over one row, so its rounding error
// does not grow with the number of rows.
package rank

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// Tolerance is the default relative size below which a singular value, or the distance of a column
// from the span of the others, is only rounding.
const Tolerance = 0x1p-48

// SumRounding bounds the relative error that sums over n rows leave in a factor or in a sketch. It
// grows with n if the terms are equal, until the sums are split into blocks.
func SumRounding(n int) float64 { return float64(min(n, 1<<13)) * dense.Roundoff }

// Doubt returns the size up to which a direction is doubtful, in a factor of so many rows. A
// Householder reflection has several long sums.
func Doubt(tolerance float64, n int) float64 { return tolerance + 4*SumRounding(n) }

// IsGraded reports whether some norms that are not zero differ so widely that a small column can hide
// in the rounding of a large one.
func IsGraded(norms []float64) bool {
	const ratio = 1 << 10
	largest := slices.Max(norms)
	return slices.ContainsFunc(norms, func(norm float64) bool { return 0 < norm && norm < largest/ratio })
}

// A Verifier tests directions against a matrix M. The columns of P span the directions that are
// known to be independent, and M·P is nearly orthonormal.
type Verifier struct {
	// Gradient sets g to −MᵀM·z, and returns ‖M·z‖.
	Gradient func(g, z []float64) (float64, error)
	// Precondition replaces g with P·Pᵀ·g, and returns ‖Pᵀ·g‖.
	Precondition func(g []float64) float64
}

// IsNull reports whether adding columns of P to z can bring ‖M·z‖ down to level. It leaves the
// best such vector in z. The method is conjugate gradients, which takes one step if P is exact.
func (v Verifier) IsNull(z []float64, level float64) (bool, error) {
	const maxSteps = 16
	g, search := memory.Make[float64](len(z)), memory.Make[float64](len(z))
	var previous float64
	for step := range maxSteps {
		norm, err := v.Gradient(g, z)
		if err != nil || norm <= level {
			return err == nil, err
		}
		slope := v.Precondition(g)
		if !(slope > norm/4) { // Most of M·z is outside the range of M·P.
			break
		}
		if step > 0 {
			dense.Scal(search, slope/previous*(slope/previous))
		}
		dense.Axpy(search, g, 1)
		curvature, err := v.Gradient(g, search)
		if err != nil {
			return false, err
		}
		dense.Axpy(z, search, slope/curvature*(slope/curvature))
		previous = slope
	}
	return false, nil
}
