package lstsq

import (
	"cmp"
	"errors"

	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/algos/internal/restart"
	"github.com/randla-go/randla/algos/internal/stream"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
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
func bySketch(s *solver, attempt Attempt) (fit *Fit, err error) {
	if err := s.checkMemory(regression.SketchedRMemory(s.m, attempt.SketchRows)); err != nil {
		return nil, err
	}
	length := s.m.Rows
	if s.m.IsStreamed() {
		length = stream.MaxRows
	}
	err = embed.Retry(s.Operator, attempt.Kind, attempt.SketchRows, length, s.Seed, func(sketching sketch.Operator) error {
		r, err := regression.SketchedR(s.Monitor, sketching, s.m)
		if err != nil {
			return err
		}
		reduced, p, err := reduce(s, r, true)
		if err != nil {
			return err
		}
		fit, err = refine(s, attempt.Method, reduced, p)
		if err == nil {
			fit.Kind, fit.SketchRows = sketching.Kind(), attempt.SketchRows
		}
		return err
	})
	if errors.Is(err, embed.ErrLostRank) {
		return nil, &Declined{Reason: "every sketch lost rank"}
	}
	return fit, err
}

// refine takes steps 2 and 3. The right-hand sides advance together, so that each pass over M
// serves them all.
func refine(s *solver, name string, reduced reduction, p *preconditioner) (*Fit, error) {
	f := newRefinement(s, name, reduced.bNorms, p)
	f.driver = restart.Driver{Monitor: s.Monitor, MaxRounds: 8, MaxIterations: cmp.Or(s.MaxIterations, defaultIterations)}
	if err := f.start(reduced.c); err != nil {
		return nil, err
	}
	if err := f.driver.Run(f); err != nil {
		return nil, err
	}
	return f.fit()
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

// Begin starts conjugate gradients from w = 0.
func (f *refinement) Begin() error {
	dense.Copy(f.search, f.y)
	dense.Zero(f.correction)
	return nil
}

// End adds the correction P·w.
func (f *refinement) End() { dense.AddScaled(f.z, f.correction, 1) }

// Advance takes a step of conjugate gradients in the form of CGLS (Hestenes and Stiefel, 1952),
// which gets the curvature from ‖M·d‖. For each right-hand side that is active,
//
//	d = P·search,  α = ‖y‖²/‖M·d‖²,  correction += α·d,
//	g −= α·MᵀM·d,  y −= α·Pᵀ·MᵀM·d,  search = y + (‖y‖/‖y_old‖)²·search
func (f *refinement) Advance(round, _ int) (running bool, err error) {
	f.p.apply(f.direction, f.search)
	_, lengths, err := f.gradient(f.p, f.image, f.direction, memory.Make[float64](len(f.rhs))) // With b = 0, image = −MᵀM·d.
	if err != nil {
		return false, err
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
			return false, err
		}
	}
	return f.anyActive(), nil
}
