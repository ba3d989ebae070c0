package lstsq

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/restart"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// The state of iterative refinement, and the rules that end it. They rest on Karlson
// and Waldén's estimate of the backward error,
//
//	‖(MᵀM + μ²I)^(−½)·Mᵀ·r‖/size,  size² = ‖b‖² + ‖M‖_F²·‖x‖²,  μ = ‖M‖_F·‖r‖/size
//
// in which RᵀR stands for MᵀM.

// Backward errors: the one that iteration aims for, the one that Householder QR leaves,
// and the most that counts as full accuracy.
const (
	targetError   = dense.Roundoff
	directError   = 2 * dense.Roundoff
	acceptedError = 16 * dense.Roundoff
)

// A refinement has a row in each matrix for each right-hand side. Each of those is
// scaled by a power of two to a norm near 1.
type refinement struct {
	*solver
	name     string // of the method
	sketched bool   // whether R is that of a sketch
	p        *preconditioner

	z, g, correction, direction, image dense.Matrix // as long as x
	y, search, change                  dense.Matrix // as long as the rank
	bScale                             []float64
	rhs                                []rightHandSide
	driver                             restart.Driver
}

type rightHandSide struct {
	norm, residual, objective float64 // ‖b‖, and ‖r‖ without and with the penalty
	backward, excess          float64
	active                    bool // whether this round goes on
	done, converged           bool
}

func newRefinement(s *solver, name string, bNorms []float64, p *preconditioner) *refinement {
	k := len(bNorms)
	all := dense.Zeros(8*k, s.m.Unknowns())
	part := func(i, cols int) dense.Matrix { return all.Block(i*k, 0, k, cols) }
	f := &refinement{
		solver: s, name: name, sketched: name == sketchAndSolve || name == precondition, p: p,
		z: part(0, all.Cols), g: part(1, all.Cols), correction: part(2, all.Cols), direction: part(3, all.Cols), image: part(4, all.Cols),
		y: part(5, p.rank), search: part(6, p.rank), change: part(7, p.rank), bScale: memory.Make[float64](k), rhs: memory.Make[rightHandSide](k),
	}
	for j, norm := range bNorms {
		f.bScale[j] = dense.ReciprocalPower(norm)
		f.rhs[j] = rightHandSide{norm: f.bScale[j] * norm, backward: math.Inf(1)}
	}
	return f
}

func (f *refinement) anyActive() bool {
	return slices.ContainsFunc(f.rhs, func(b rightHandSide) bool { return b.active })
}

// Measure judges each solution by its true residual, and activates those that
// are not done.
func (f *refinement) Measure(round int) (needed bool, err error) {
	plain, penalized, err := f.gradient(f.p, f.g, f.z, f.bScale)
	if err != nil {
		return false, err
	}
	if !dense.AllFinite(f.g) {
		return false, f.m.NotFinite()
	}
	f.p.applyTrans(f.y, f.g)
	settled := f.settledError()
	for j := range f.rhs {
		b := &f.rhs[j]
		if b.done {
			continue
		}
		b.residual, b.objective = plain[j], penalized[j]
		// The start of SPIR is far from stable, so a bound will do for it.
		before, z := b.backward, f.z.Row(j)
		b.backward, err = f.estimateErrors(j, z, round > 0 || f.name != precondition)
		if err != nil {
			return false, err
		}
		enough, stalled := f.meetsTolerance(j, z, 1), round > 1 && b.backward > before/2
		b.converged = enough || b.backward <= acceptedError
		b.done = enough || b.backward <= settled || stalled || b.converged && round > 1
		b.active = !b.done
	}
	if round == 0 && f.sketched {
		err = f.checkSketch()
	}
	return f.anyActive(), err
}

// settledError returns the backward error at which no further round is needed.
func (f *refinement) settledError() float64 {
	switch {
	case f.sketched:
		return targetError / 2 // The first round's errors concentrate along the smallest singular vectors.
	case f.lastStepIsFree():
		return acceptedError
	}
	return directError
}

// afterStep decides whether right-hand side j goes on, after a step that changed M·x
// by the given length.
func (f *refinement) afterStep(j, round int, length float64) error {
	b, p, z := &f.rhs[j], f.p, f.direction.Row(j)
	b.objective = math.Sqrt(max((b.objective-length)*(b.objective+length), dense.Roundoff*b.objective*b.objective))
	copy(z, f.z.Row(j))
	dense.Axpy(z, f.correction.Row(j), 1)
	first := round == 0 && f.sketched
	goal := targetError / 4
	if f.lastStepIsFree() {
		goal = acceptedError / 2
	}
	backward, err := f.estimateErrors(j, z, !first && !f.lastStepIsFree())
	// Below this, the first round's own rounding undoes its steps.
	floor := 10 * dense.Roundoff * (p.largest*dense.Norm(z) + 0.04*p.largest/p.smallest*b.objective)
	b.active = backward > goal && !f.meetsTolerance(j, z, 0.8) && (!first || length > floor)
	return err
}

// estimateErrors sets the excess of right-hand side j at z, and returns its backward
// error: the estimate if sharp is set, and otherwise a bound on it that costs less.
func (f *refinement) estimateErrors(j int, z []float64, sharp bool) (backward float64, err error) {
	b, p := &f.rhs[j], f.p
	size, norm := cmp.Or(math.Hypot(b.norm, p.frobenius*dense.Norm(z)), b.objective), dense.Norm(f.y.Row(j))
	b.excess = 0
	if norm == 0 {
		return 0, nil
	}
	b.excess = norm * norm / max((b.objective-norm)*(b.objective+norm), dense.Roundoff*norm*norm)
	mu, negligible := p.frobenius*b.objective/size, targetError/4
	if !f.sketched && mu > 0 {
		// A direct method rarely needs a second factorization: its answer passes on the bound ‖g‖/μ, or
		// fails on the bound from below.
		gradient := dense.Norm(f.g.Row(j))
		norm, negligible = min(norm, gradient/mu), f.settledError()
		sharp = sharp && gradient/math.Hypot(2*p.largest, mu) <= acceptedError*size
	}
	if sharp && mu > p.smallest/2 && norm > negligible*size {
		norm, err = p.dampedNorm(f.Ctx, f.g.Row(j), f.y.Row(j), mu)
	}
	return norm / size, err
}

// meetsTolerance reports whether z has, within a margin, the lesser accuracy that the
// caller may have asked for.
func (f *refinement) meetsTolerance(j int, z []float64, margin float64) bool {
	if f.name == sketchAndSolve {
		return f.rhs[j].excess <= margin*f.allowedExcess()
	}
	tolerance := margin * f.Tolerance / 2 // A sketch distorts the estimates by less than 2.
	if tolerance == 0 || dense.Norm(f.y.Row(j)) > tolerance*f.rhs[j].norm {
		return false
	}
	both := dense.Zeros(2, len(z)) // the error of x, and x
	f.p.apply(both.RowRange(0, 1), f.y.RowRange(j, j+1))
	copy(both.Row(1), z)
	dense.DivideColumns(both, f.p.norms)
	return dense.Norm(both.Row(0)) <= tolerance*dense.Norm(both.Row(1))
}

// checkSketch returns embed.ErrLostRank if M is much larger than its sketch on the
// null space of the sketch, or along its smallest singular vector.
func (f *refinement) checkSketch() error {
	const worstShrinkage, smallExcess = 100, 0.5
	p := f.p
	if err := checkNullSpace(f.solver, p); err != nil {
		return err
	}
	// A shrunken direction would spoil the first solution, so sketch-and-solve skips
	// this pass when its residual is near the optimum.
	spoiled := slices.ContainsFunc(f.rhs, func(b rightHandSide) bool { return !(0 < b.excess && b.excess <= smallExcess) })
	if (spoiled || f.name == precondition) && p.rank > 0 && p.largest > worstShrinkage*p.smallest {
		norm, err := f.imageNorm(p, p.weakest)
		if err == nil && norm > worstShrinkage*p.smallest {
			return embed.ErrLostRank
		}
		return err
	}
	return nil
}

// wellConditioned is a condition number at which a step of refinement gains many digits.
const wellConditioned = 1e4

// lastStepIsFree reports whether the step P·y, which judging z has already paid for, is sure
// to improve it. With an ill-conditioned R it could undo stability.
//
// The step also gives digits of its own to a coefficient that a penalty has made too small
// to count in the backward error.
func (f *refinement) lastStepIsFree() bool {
	return !f.sketched && f.p.largest < wellConditioned*f.p.smallest
}

// updateResiduals measures them again after the last step, unless that was within their rounding.
func (f *refinement) updateResiduals() error {
	if !slices.ContainsFunc(f.rhs, func(b rightHandSide) bool { return b.backward > acceptedError }) {
		return nil
	}
	plain, _, err := f.gradient(f.p, f.image, f.z, f.bScale)
	for j := range f.rhs {
		f.rhs[j].residual = plain[j]
	}
	return err
}

// fit undoes the scaling, and gathers the figures of the worst right-hand side.
func (f *refinement) fit() (*Fit, error) {
	unsettled := slices.ContainsFunc(f.rhs, func(b rightHandSide) bool { return b.backward > directError })
	if f.lastStepIsFree() && (unsettled || f.Ridge > 0) {
		f.p.apply(f.direction, f.y)
		dense.AddScaled(f.z, f.direction, 1)
		if err := f.updateResiduals(); err != nil {
			return nil, err
		}
	}
	f.clearConstants(f.z)
	fit := &Fit{
		X: f.z, Rank: f.p.rank - f.m.Intercepts - len(f.constant), Method: f.name, Iterations: f.driver.Iterations, Converged: true,
		ForwardError: f.forwardError(), scaledCondition: f.p.largest / f.p.smallest,
	}
	fit.Condition, fit.largest = f.p.condition(f.m.Intercepts > 0, f.varyingOrigin())
	fit.Constant, fit.Collinear = dependentColumns(f.solver, f.p)
	dense.DivideColumns(f.z, f.p.norms)
	for j, b := range f.rhs {
		dense.Scal(f.z.Row(j), 1/f.bScale[j])
		fit.addResidual(b.residual / f.bScale[j])
		fit.BackwardError, fit.Converged = max(fit.BackwardError, b.backward), fit.Converged && b.converged
		if f.name == sketchAndSolve && b.backward > acceptedError {
			fit.Excess = max(fit.Excess, b.excess)
		}
	}
	if !dense.AllFinite(f.z) || math.IsInf(fit.Residual, 0) {
		return nil, call.ErrOverflow
	}
	var err error
	if f.Statistics && f.Ridge == 0 && !f.sketched && f.sketch == nil {
		fit.Spread, err = f.spread(fit)
	}
	return fit, err
}
