package lstsq

import (
	"cmp"

	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

// Sketch-and-precondition with iterative refinement (SPIR: Epperly, Meier and
// Nakatsukasa, "Fast randomized least-squares solvers can be just as accurate and
// stable as classical direct solvers", arXiv:2406.03468, 2024).
//
// Here M is the matrix of the regression with columns of unit norm, and z is x in those
// units.
//
//  1. Factor the sketch S·[M b] = Q·[R c], and let P = R⁻¹.
//  2. Start from the sketch-and-solve answer, z = P·c.
//  3. In each round, compute r = b − M·z and g = Mᵀ·r afresh, solve
//
//	(Pᵀ·MᵀM·P)·w = Pᵀ·g
//
//     by conjugate gradients, and add the correction P·w to z. y is the residual of
//     that inner system.
//
// With a good sketch, two rounds make z backward stable; a poor one may need more.
// Sketch-and-solve stops as soon as its residual is near enough to the least, as a rule
// after step 2. The direct methods enter at step 2 with their own R, and need an
// iteration or none.

// bySketch takes step 1, with a new sketch if one loses rank.
func (s *solver) bySketch() (fit *Fit, err error) {
	name, kind, height := precondition, s.Kind, s.sketchRows()
	switch {
	case s.Method == sketchAndSolve: // Its answer depends on the operator, which must not change.
		name = sketchAndSolve
	case kind == "" && !s.m.IsStreamed() && tune.PreconditionsByGroups(s.m.Shape(), s.m.Unknowns()):
		kind = sketch.SparseHadamard
	}
	if err := s.checkMemory(s.m.SketchedRMemory(height)); err != nil {
		return nil, err
	}
	err = embed.Retry(s.Operator, kind, height, s.m.Rows, s.Seed, func(sketching sketch.Operator) error {
		r, err := s.m.SketchedR(s.Monitor, sketching)
		if err != nil {
			return err
		}
		reduced, p, err := s.reduce(r, true)
		if err != nil {
			return err
		}
		fit, err = s.refine(name, reduced, p)
		if err == nil {
			fit.Kind, fit.SketchRows = sketching.Kind(), height
		}
		return err
	})
	return fit, err
}

// refine takes steps 2 and 3. The right-hand sides move in step, so that each pass
// over M serves them all.
func (s *solver) refine(name string, reduced reduction, p *preconditioner) (*Fit, error) {
	const mostRounds = 8
	f, limit := s.newRefinement(name, reduced.bNorms, p), cmp.Or(s.MaxIterations, defaultIterations)
	if err := f.start(reduced.c); err != nil {
		return nil, err
	}
	for round := 0; ; round++ {
		if err := f.startRound(round); err != nil {
			return nil, err
		}
		if round == mostRounds || f.iterations == limit || !f.anyActive() {
			return f.fit()
		}
		for ; f.anyActive() && f.iterations < limit; f.iterations++ {
			if err := f.conjugateGradientStep(round); err != nil {
				return nil, err
			}
		}
		dense.AddScaled(f.z, f.correction, 1)
	}
}

// start sets z = P·c or, if c is not known, z = P·Pᵀ·Mᵀ·b.
func (f *refinement) start(c dense.Matrix) error {
	if !c.Empty() {
		dense.ScaleRows(c, f.bScale)
		f.p.solve(f.z, c)
		return nil
	}
	_, _, err := f.gradient(f.p, f.g, f.z, f.bScale)
	f.p.applyTrans(f.y, f.g)
	f.p.apply(f.z, f.y)
	return err
}

// conjugateGradientStep takes, for each right-hand side that is active,
//
//	d = P·search,  α = ‖y‖²/‖M·d‖²,  correction += α·d,
//	g −= α·MᵀM·d,  y −= α·Pᵀ·MᵀM·d,  search = y + (‖y‖/‖y_old‖)²·search
func (f *refinement) conjugateGradientStep(round int) error {
	if err := f.Step("iterate", f.iterations, 0); err != nil {
		return err
	}
	f.p.apply(f.direction, f.search)
	_, lengths, err := f.gradient(f.p, f.image, f.direction, memory.Make[float64](len(f.rhs))) // With b = 0, image = −MᵀM·d.
	if err != nil {
		return err
	}
	f.p.applyTrans(f.change, f.image) // y has its own recurrence: Pᵀ would magnify the rounding in g.
	for j := range f.rhs {
		b, y, search := &f.rhs[j], f.y.Row(j), f.search.Row(j)
		if !b.active || !(lengths[j] > 0) {
			b.active = false
			continue
		}
		before := dense.Norm(y)
		alpha := before / lengths[j] * (before / lengths[j])
		dense.Axpy(f.correction.Row(j), f.direction.Row(j), alpha)
		dense.Axpy(f.g.Row(j), f.image.Row(j), alpha)
		dense.Axpy(y, f.change.Row(j), alpha)
		ratio := dense.Norm(y) / before
		dense.Scal(search, ratio*ratio)
		dense.Axpy(search, y, 1)
		if err := f.afterStep(j, round, alpha*lengths[j]); err != nil {
			return err
		}
	}
	return nil
}
