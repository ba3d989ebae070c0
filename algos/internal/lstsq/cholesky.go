package lstsq

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
)

// The normal equations, with refinement (the corrected seminormal equations). With
// RᵀR = MᵀM + λI, each step of refinement multiplies the error by about u·κ², where
// u is the roundoff of the products that formed MᵀM.

const (
	// choleskyCondition is the condition number whose square leaves three digits of
	// float64. Beyond it refinement is slow or fails.
	choleskyCondition = 4e6
	// singlesCondition is the condition number whose square leaves a digit of float32. The
	// long sums are in float64, which keeps a few more. Shown by RidgeEmbeddings.
	singlesCondition = 1500.0
	// integersCondition is larger, although integers have fewer digits. Their product is the exact one
	// of a nearby matrix, so its error grows with κ and not κ². At this value refinement takes up to
	// ten steps, which cost less than the product in float64.
	integersCondition = 6000.0
	// squareRange is the factor of 1 within which sums of squares lose nothing to overflow or underflow.
	squareRange = 0x1p+800
)

// byMixedCholesky forms MᵀM in low precision.
func byMixedCholesky(s *solver, attempt Attempt) (*Fit, error) {
	g, bNorms, err := penalizedGram(s, nil, true)
	switch {
	case err != nil:
		return nil, err
	case !diagonalWithin(g, squareRange):
		return nil, &Declined{Reason: "its squares are out of range"}
	}
	return factorGram(s, g, nil, bNorms, attempt.MaxRoundedCondition)
}

// roundedCondition is the condition number as the rounding of MᵀM sees it. The errors of its
// entries are independent, so their norm grows as the root of the order, however large one
// singular value is, such as that of a mean.
func (p *preconditioner) roundedCondition() float64 {
	return min(p.largest, math.Sqrt(math.Sqrt(float64(len(p.norms))))) / p.smallest
}

// byCholesky forms MᵀM a second time, from scaled columns, if squares are out of range.
func byCholesky(s *solver, _ Attempt) (*Fit, error) {
	var factors []float64
	g, bNorms, err := penalizedGram(s, nil, false)
	if err == nil && !diagonalWithin(g, squareRange) {
		factors, err = columnFactors(s)
		if err == nil {
			g, _, err = penalizedGram(s, factors, false)
		}
	}
	if err != nil {
		return nil, err
	}
	return factorGram(s, g, factors, bNorms, 0)
}

// penalizedGram returns [MᵀM + λI, MᵀB], without its lower half, in unknowns that are divided by
// factors.
func penalizedGram(s *solver, factors []float64, rounded bool) (g dense.Matrix, bNorms []float64, err error) {
	scaled := s.m.Scaled(factors)
	if err := s.checkMemory(regression.GramMemory(scaled, rounded)); err != nil {
		return g, nil, err
	}
	g, bNorms, err = regression.Gram(s.Monitor, scaled, rounded)
	// The elements of a sketch cannot confirm a constant column, so one that has underflowed would pass for that.
	if err == nil && s.sketch != nil && factors == nil && !diagonalWithin(g, squareRange) {
		return g, bNorms, nil
	}
	if err == nil && s.m.Intercepts > 0 {
		err = s.centre(splitOfGram(g, bNorms, factors))
	}
	if err != nil {
		return g, nil, err
	}
	roots := memory.Repeat(math.Sqrt(s.Ridge), s.m.Cols)
	dense.Times(roots, factors)
	for j, root := range roots {
		g.Row(s.m.Intercepts + j)[s.m.Intercepts+j] += root * root
	}
	s.clearConstants(g)
	for _, j := range s.constant { // as in reduce
		clear(g.Row(1 + j))
		g.Set(1+j, 1+j, g.At(0, 0))
	}
	return g, bNorms, nil
}

// diagonalWithin reports whether the diagonal of a Gram matrix is within a factor of
// 1, so that it has lost nothing to overflow or underflow.
func diagonalWithin(g dense.Matrix, factor float64) bool {
	for j := range g.Rows {
		if !call.InRange(g.At(j, j), 1/factor, factor) {
			return false
		}
	}
	return true
}

// columnFactors returns powers of two that bring the columns of A near to unit norm.
func columnFactors(s *solver) ([]float64, error) {
	factors, err := regression.ColumnNorms(s.m)
	switch zero := slices.Index(factors, 0); {
	case err != nil:
		return nil, err
	case !dense.Finite(factors...):
		return nil, s.m.NotFinite()
	case zero >= 0 && s.Ridge == 0 && s.m.Intercepts == 0:
		return nil, &Declined{Reason: fmt.Sprintf("column %d (counting from 0) is zero", zero)}
	}
	for j, norm := range factors {
		factors[j] = dense.ReciprocalPower(cmp.Or(max(norm, math.Sqrt(s.Ridge)), 1))
	}
	return factors, nil
}

// factorGram solves from g, unless the condition number of M is too large for
// the precision in which g was formed. maxRounded is zero if that is float64.
func factorGram(s *solver, g dense.Matrix, factors, bNorms []float64, maxRounded float64) (*Fit, error) {
	c := dense.Transposed(g.ColRange(g.Rows, g.Cols))
	g = g.ColRange(0, g.Rows)
	if pivot, ok := factor.CholeskyContext(s.Ctx, g); !ok {
		return nil, &Declined{Reason: fmt.Sprintf("column %d (counting from 0) depends on those before it", pivot-s.m.Intercepts)}
	}
	// R⁻ᵀ·Mᵀb is the c of QR, unless the products with b have left the range.
	if slices.ContainsFunc(bNorms, func(norm float64) bool { return norm != 0 && !call.InRange(norm, 0x1p-100, 0x1p+100) }) {
		c = dense.Matrix{}
	} else {
		factor.SolveRows(g, true, c)
	}
	if factors != nil {
		dense.DivideColumns(g.ColRange(s.m.Intercepts, g.Cols), factors)
	}
	p := newPreconditioner(g, s.sharedScale)
	condition, rounded := p.largest/p.smallest, maxRounded > 0
	if !(condition <= choleskyCondition && 8*condition*s.RankTolerance < 1) || rounded && p.roundedCondition() > maxRounded {
		return nil, &Declined{Reason: fmt.Sprintf("its condition number is at least %.1e", condition)}
	}
	// Rounding in long sums can make a singular MᵀM look merely ill-conditioned.
	if condition > 1e4 || rounded && p.roundedCondition() > singlesCondition/2 {
		if norm, err := s.imageNorm(p, p.weakest); err != nil || norm < p.smallest/2 {
			return nil, cmp.Or[error](err, &Declined{Reason: "rounding hides its smallest singular value"})
		}
	}
	if roundingMatters(s, p) {
		if err := truncate(s, p); err != nil {
			return nil, err
		}
	}
	return refine(s, cholesky, reduction{r: g, c: c, bNorms: bNorms}, p)
}
