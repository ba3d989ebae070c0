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
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/algos/internal/restart"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
)

// iteratedTogether is the maximum number of right-hand sides that share a product, which is the width
// of the widest narrow block. Shown by RidgeText.
const iteratedTogether = 8

// UnknownRank is the Rank of a fit that found M rank-deficient, but not by how much.
const UnknownRank = -1

// byIteration declines a provisional attempt unless it finds the solution that was promised.
func byIteration(s *solver, attempt Attempt) (*Fit, error) {
	if s.AutoRidge {
		if err := chooseRidgeByFolds(s); err != nil {
			return nil, err
		}
	}
	// A factorization would find the rank, which matters only without a penalty.
	needsRank := attempt.Provisional && s.Ridge == 0
	fit, err := iterate(s, attempt.MaxIterations, needsRank)
	if err == nil && (attempt.Provisional && !fit.Converged || needsRank && fit.Rank == UnknownRank) {
		return nil, &Declined{Reason: "the iteration did not converge to a unique solution"}
	}
	return fit, err
}

func iterate(s *solver, limit int, needsRank bool) (*Fit, error) {
	vectors := min(s.m.B.Rows+1, iteratedTogether)
	d, n := float64(s.m.Cols), float64(s.m.Rows)
	if err := linop.CheckMemory("least squares", linop.SquaredMemory(s.m.A, vectors)+float64(vectors)*(10*d+2*n)+d*float64(8+2*s.m.B.Rows)); err != nil {
		return nil, err
	}
	p, err := newNormalProblem(s)
	if err != nil {
		return nil, err
	}
	p.driver = restart.Driver{Monitor: s.Monitor, MaxRounds: 6, MaxIterations: limit}
	scaled, uniform := p.system(p.norms), p.system(p.uniformNorms())
	wide, weakPenalty := s.m.Cols-len(p.constant) > s.m.WeightedRows()-s.m.Intercepts, scaled.isWeak()

	// A wide M has a null space, which scaling would only spread over the spectrum.
	uniformFirst := wide && !p.hasOutsizedColumn()
	if uniformFirst {
		if fit, err := uniform.leastNorm(scaled); err != nil || fit.Converged || p.driver.Exhausted() {
			return fit, err
		}
	}
	fit, verdict, err := scaled.solve(weakPenalty)
	if err != nil || verdict == fullRank {
		return fit, err
	}
	if verdict == hasNullSpace && fit.Converged && !uniformFirst && !needsRank {
		if least, err := uniform.leastNorm(scaled); err != nil || least.Converged {
			return least, err
		}
	}
	// This fits the data as well as any, but is not known to be the x that was promised.
	fit.Converged, fit.ForwardError, fit.Rank, fit.Iterations = false, 1, UnknownRank, p.driver.Iterations
	return fit, nil
}

// A normalProblem is what the systems of one problem have in common.
type normalProblem struct {
	m        *regression.Problem
	driver   restart.Driver
	constant []int // columns of A
	// These are the options of the same names.
	Ridge, Tolerance float64
	Seed             uint64

	square *linop.Square
	// along is Mᵀ·ℓ/lead, where lead = ‖ℓ‖, or nil without an intercept.
	along []float64
	lead  float64
	// norms has those of the centred columns with their penalty, and zero for a constant one.
	norms []float64
}

func newNormalProblem(s *solver) (*normalProblem, error) {
	p := &normalProblem{m: s.m, Ridge: s.Ridge, Tolerance: s.Tolerance, Seed: s.Seed}
	c := splitColumns(s.m, s.Seed)
	if !dense.Finite(c.rest...) || !dense.Finite(c.along...) {
		return nil, s.m.NotFinite()
	}
	var empty []int
	for j, rest := range c.rest[:s.m.Cols] {
		if rest == 0 && (c.lead == 0 || c.mean(s.m.Origin, j) == 0) {
			// centre would read each of these again, and text may have thousands.
			empty, c.rest[j] = append(empty, j), 1
		}
	}
	if s.m.Intercepts > 0 {
		if err := s.centre(c); err != nil {
			return nil, err
		}
		p.along, p.lead = c.along[:s.m.Cols], c.lead
	}
	p.constant = slices.Concat(s.constant, empty)
	slices.Sort(p.constant)
	p.norms, p.square = c.rest[:s.m.Cols], linop.Squared(s.m.A)
	for j, norm := range p.norms {
		p.norms[j] = dense.Hypotenuse(norm, math.Sqrt(s.Ridge))
	}
	for _, j := range p.constant {
		p.norms[j] = 0
	}
	return p, nil
}

// splitColumns returns the split of [M B]. Without an intercept, its rest is just the norms.
func splitColumns(m *regression.Problem, seed uint64) (c split) {
	d := m.Cols
	c.along, c.rest = memory.Make[float64](d+m.B.Rows), memory.Make[float64](d+m.B.Rows)
	var unit []float64 // ℓ/lead
	if m.Intercepts > 0 {
		unit, c.lead = m.UnitLead(), dense.Norm(m.Lead)
		linop.MulVec(c.along[:d], linop.Transposed(m.A), unit)
		matvec.Mul(c.along[d:], 1, m.B, unit, 0)
	}
	for j := range m.B.Rows {
		c.rest[d+j] = restOf(dense.Norm(m.B.Row(j)), c.along[d+j])
	}
	if m.Traits().Implicit {
		linop.SampleColumnNorms(c.rest[:d], m.A, unit, seed)
		return c
	}
	linop.ColumnNorms(c.rest[:d], m.A)
	for j, norm := range c.rest[:d] {
		c.rest[j] = restOf(norm, c.along[j])
	}
	return c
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
