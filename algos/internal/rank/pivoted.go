package rank

import (
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// Pivoted is the triangle of a pivoted QR factorization of A·D⁻¹, or of a sketch of it.
type Pivoted struct {
	A     linop.Operator
	Norms []float64    // D
	R     dense.Matrix // column j belongs to column Order[j] of A
	Order []int
}

// Rank applies the rule to the diagonal of R.
func (p Pivoted) Rank(tolerance float64) int {
	first := math.Abs(p.R.At(0, 0))
	above := func(level float64) (count int) {
		for count < p.R.Rows && math.Abs(p.R.At(count, count)) > level*first {
			count++
		}
		return count
	}
	return p.Verify(above(Doubt(tolerance, linop.Rows(p.A))), above(tolerance), tolerance*first)
}

// ByTrailingRows applies the rule to the triangle of a pivoted QR factorization of a itself. The
// size of what follows a pivot is the norm of the remaining rows of r, relative to that of all.
func ByTrailingRows(a operand.Matrix, r dense.Matrix, order []int, tolerance float64) int {
	norm := dense.Frobenius(r)
	above := func(level float64) int {
		count := r.Rows
		for rest := 0.0; count > 0; count-- {
			rest = math.Hypot(rest, dense.Norm(r.Row(count-1)))
			if rest > level*norm {
				break
			}
		}
		return count
	}
	certain, possible := above(Doubt(tolerance, a.Rows)), above(tolerance)
	if certain == possible {
		return certain
	}
	p := Pivoted{A: linop.Of(a), Norms: memory.Repeat(norm, r.Cols), R: dense.CloneContext(a.Context(), r.RowRange(0, possible)), Order: order}
	dense.DivideColumns(p.R, p.Norms)
	// The combination that is tested has the root mean square of the distances of its columns.
	return p.Verify(certain, possible, tolerance/math.Sqrt(float64(r.Cols-certain)))
}

// Verify returns the smallest number of pivots, from certain to possible, that span the other
// columns to within the given distance. It takes no product if the two numbers are equal.
func (p Pivoted) Verify(certain, possible int, distance float64) int {
	// As a rule every doubtful pivot is rounding, so the bisection starts at that end.
	for middle := certain; certain < possible; middle = (certain + possible) / 2 {
		if p.Spans(middle, distance) {
			possible = middle
		} else {
			certain = middle + 1
		}
	}
	return possible
}

// Spans reports whether a fixed combination of the columns after the first r, with coefficients of
// unit norm, is within the given distance of the span of the first r.
func (p Pivoted) Spans(r int, distance float64) bool {
	z, x, image := memory.Make[float64](p.R.Cols), memory.Make[float64](p.R.Cols), memory.Make[float64](p.R.Cols)
	triangle := p.R.Block(0, 0, r, r)
	factor.Probe(z[r:])
	matvec.Mul(z[:r], -1, p.R.Block(0, r, r, p.R.Cols-r), z[r:], 0)
	factor.SolveRows(triangle, false, dense.RowVector(z[:r]))

	residual := memory.Make[float64](linop.Rows(p.A))
	verifier := Verifier{
		Gradient: func(g, z []float64) (float64, error) {
			for i, j := range p.Order {
				x[j] = z[i] / p.Norms[j]
			}
			clear(residual)
			linop.Gradient(dense.RowVector(image), dense.RowVector(residual), p.A, dense.RowVector(x))
			for i, j := range p.Order {
				g[i] = image[j] / p.Norms[j]
			}
			return dense.Norm(residual), nil
		},
		Precondition: func(g []float64) float64 {
			clear(g[r:])
			factor.SolveRows(triangle, true, dense.RowVector(g[:r]))
			slope := dense.Norm(g)
			factor.SolveRows(triangle, false, dense.RowVector(g[:r]))
			return slope
		},
	}
	// The product has its own rounding, which grows with the coefficients and with their number.
	rounding := min(distance, Tolerance) * dense.Norm(z) * max(1, math.Sqrt(float64(len(z)))/32)
	isNull, _ := verifier.IsNull(z, max(distance, rounding)) // A product aborts, and returns no error.
	return isNull
}
