// The iterative method, for any number of columns. It needs only products with M, and
// solves the normal equations
//
//	S·z = D⁻¹·Mᵀb,  S = D⁻¹·(MᵀM + λ·I)·D⁻¹,  x = D⁻¹·z
//
// with the intercept eliminated, by conjugate residuals (residuals.go). In exact arithmetic that
// is LSMR. Rounds of refinement (rounds.go), each from the true residual b − M·x, recover the
// digits that squaring loses.
//
// D is the norms of the columns, which makes convergence independent of their units. But where
// M has a null space, that finds the solution of least ‖z‖, and not of least ‖x‖. A probe tells
// whether it has one, and the problem is then solved again with a uniform D.

package lstsq

import (
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/tune"
)

// UnknownRank is the Rank of a fit that found M rank-deficient, but not by how much.
const UnknownRank = -1

// solveIteratively gives up after so many iterations.
func (s *solver) solveIteratively(most int) (*Fit, error) {
	if s.MaxIterations > 0 {
		most = min(most, s.MaxIterations)
	}
	return s.aboutOrigin(func(s *solver) (*Fit, error) { return s.byIteration(most) })
}

func (s *solver) byIteration(most int) (*Fit, error) {
	vectors := min(s.m.B.Rows+1, tune.IteratedTogether)
	d, n := float64(s.m.Cols), float64(s.m.Rows)
	if err := s.m.CheckMemory("least squares", s.m.SquaredMemory(vectors)+float64(vectors)*(10*d+2*n)+d*float64(8+2*s.m.B.Rows)); err != nil {
		return nil, err
	}
	p, err := s.newNormalProblem()
	if err != nil {
		return nil, err
	}
	p.budget = most
	scaled, uniform := p.system(p.norms), p.system(p.uniformNorms())
	wide, weakPenalty := s.m.Cols-len(s.constant) > s.m.WeightedRows()-s.m.Intercepts, scaled.isWeak()

	// A wide M has a null space, which scaling would only spread over the spectrum.
	uniformFirst := wide && !p.hasOutsizedColumn()
	if uniformFirst {
		if fit, err := uniform.leastNorm(scaled); err != nil || fit.Converged || p.budget == 0 {
			return fit, err
		}
	}
	fit, verdict, err := scaled.solve(weakPenalty)
	if err != nil || verdict == fullRank {
		return fit, err
	}
	if verdict == hasNullSpace && fit.Converged && !uniformFirst && s.acceptsUnknownRank() {
		if least, err := uniform.leastNorm(scaled); err != nil || least.Converged {
			return least, err
		}
	}
	// This fits the data as well as any, but is not known to be the x that was promised.
	fit.Converged, fit.ForwardError, fit.Rank, fit.Iterations = false, 1, UnknownRank, p.iterations
	return fit, nil
}

// acceptsUnknownRank reports whether no other method will follow, or the rank does not matter.
func (s *solver) acceptsUnknownRank() bool { return !s.hasAlternative || s.Ridge > 0 }

// A normalProblem is what the systems of one problem have in common.
type normalProblem struct {
	*solver
	square *linop.Square
	// along is Mᵀ·ℓ/lead, where lead = ‖ℓ‖, or nil without an intercept.
	along []float64
	lead  float64
	// norms has those of the centred columns with their penalty, and zero for a constant one.
	norms []float64

	iterations, budget int // so far, and still allowed
}

func (s *solver) newNormalProblem() (*normalProblem, error) {
	p := &normalProblem{solver: s}
	c, err := s.splitColumns()
	if err != nil {
		return nil, err
	}
	if !dense.Finite(c.rest...) || !dense.Finite(c.along...) {
		return nil, s.m.NotFinite("A")
	}
	var empty []int
	for j, rest := range c.rest[:s.m.Cols] {
		if rest == 0 && (c.lead == 0 || s.mean(c, j) == 0) {
			// centre would read each of these again, and text may have thousands.
			empty, c.rest[j] = append(empty, j), 1
		}
	}
	s.constant = nil
	if s.m.Intercepts > 0 {
		if err := s.centre(c); err != nil {
			return nil, err
		}
		p.along, p.lead = c.along[:s.m.Cols], c.lead
	}
	s.constant = slices.Concat(s.constant, empty)
	slices.Sort(s.constant)
	p.norms, p.square = c.rest[:s.m.Cols], s.m.Squared()
	for j, norm := range p.norms {
		p.norms[j] = dense.Hypotenuse(norm, math.Sqrt(s.Ridge))
	}
	for _, j := range s.constant {
		p.norms[j] = 0
	}
	return p, nil
}

// splitColumns returns the split of [M B], or without an intercept just the norms, as its rest.
func (s *solver) splitColumns() (c split, err error) {
	d := s.m.Cols
	c.along, c.rest = memory.Make[float64](d+s.m.B.Rows), memory.Make[float64](d+s.m.B.Rows)
	var unit []float64 // ℓ/lead
	if s.m.Intercepts > 0 {
		unit, c.lead = s.m.UnitLead(), s.m.LeadNorm()
		s.m.T().MulVec(c.along[:d], unit)
		matvec.Mul(c.along[d:], 1, s.m.B, unit, 0)
	}
	for j := range s.m.B.Rows {
		c.rest[d+j] = restOf(dense.Norm(s.m.B.Row(j)), c.along[d+j])
	}
	if s.m.Form == operand.Implicit {
		s.estimateRests(c.rest[:d], unit)
		return c, nil
	}
	norms, err := s.m.ColumnNorms()
	for j, norm := range norms {
		c.rest[j] = restOf(norm, c.along[j])
	}
	return c, err
}

// estimateRests sets rests to within a factor of about two, from the products of Mᵀ with
// Gaussian vectors that are orthogonal to unit, unless that is nil.
func (s *solver) estimateRests(rests, unit []float64) {
	const samples = 16
	g, image := memory.Make[float64](s.m.Rows), memory.Make[float64](len(rests))
	for i := range uint64(samples) {
		rng.Normals(rng.New(s.Seed, rng.TestMatrix), g, i<<40)
		dense.Scal(g, 1/math.Sqrt(samples))
		if unit != nil {
			dense.Axpy(g, unit, -dense.Dot(g, unit))
		}
		s.m.T().MulVec(image, g)
		dense.Hypot(rests, image)
	}
}

// uniformNorms returns the largest norm in place of each that is not zero.
func (p *normalProblem) uniformNorms() []float64 {
	uniform, largest := memory.Make[float64](len(p.norms)), slices.Max(p.norms)
	for j, norm := range p.norms {
		if norm > 0 {
			uniform[j] = largest
		}
	}
	return uniform
}

// hasOutsizedColumn reports whether the largest norm is far above their geometric mean.
func (p *normalProblem) hasOutsizedColumn() bool {
	const outsized = 1 << 12
	var logs, count float64
	for _, norm := range p.norms {
		if norm > 0 {
			logs, count = logs+math.Log(norm), count+1
		}
	}
	return slices.Max(p.norms) > outsized*math.Exp(logs/count)
}
