package algos

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/sketch"
)

// A solver is one call of LeastSquares.
type solver struct {
	monitor
	opts LeastSquaresOptions
	// sharedScale scales all columns alike, for a matrix in which a small
	// column may be nothing but rounding.
	sharedScale bool
	sketched    bool // whether the reduction in use is only approximate
	// rough forms AᵀA in float32. Its factor then serves as a preconditioner.
	rough bool
}

var errLostRank = errors.New("the sketch lost rank")

// solve tries the methods of the plan in turn, for an A that is not wide.
func (s *solver) solve(rows *rowSet) (*Fit, error) {
	if rows.scan == nil && rows.b.Rows > widestJoint(rows.unknowns()) {
		return s.solveInGroups(rows)
	}
	methods := s.plan(rows)
	for _, method := range methods[:len(methods)-1] {
		fit, err := s.solveBy(method, rows)
		switch {
		case errors.Is(err, errLostRank), errors.Is(err, errs.ErrIllConditioned):
		case err != nil, fit.Converged, s.opts.MaxIterations > 0:
			return fit, err
		}
	}
	return s.solveBy(methods[len(methods)-1], rows)
}

func (s *solver) solveBy(method Method, rows *rowSet) (fit *Fit, err error) {
	s.sketched = method == SketchAndSolve || method == SketchAndPrecondition
	switch {
	case s.sketched:
		fit, err = s.solveBySketch(method, rows)
	case method == Cholesky:
		fit, err = s.solveByCholesky(rows)
	default:
		fit, err = s.solveByQR(rows, method == DirectSVD)
	}
	if err != nil {
		return nil, err
	}
	fit.Method = method
	return fit, nil
}

func (s *solver) refine(rows *rowSet, red reduction, inv *inverse, epsilon float64) (*Fit, error) {
	f := s.newRefinement(rows, red, inv, epsilon)
	if err := f.run(); err != nil {
		return nil, err
	}
	return f.fit()
}

// invert finds the rank of a reduction. The SVD is needed only if the cheap
// estimate of the condition leaves a doubt.
func (s *solver) invert(rows *rowSet, red reduction, bySVD bool) (*inverse, error) {
	const margin = 8
	inv, tolerance := s.newInverse(red.r, rows.ones), cmp.Or(s.opts.RankTolerance, defaultRankTolerance)
	doubt := tolerance + sumRounding(rows.a.Rows)
	if !bySVD && inv.smallest > max(margin*tolerance, doubt)*inv.largest {
		return inv, nil
	}
	f, err := spectral.SVD(s.ctx, inv.r, spectral.Both)
	if err != nil {
		return nil, err
	}
	inv.largest = f.S[0]
	vt, rank, sure := dense.Transposed(f.V), countAbove(f.S, tolerance*f.S[0]), countAbove(f.S, doubt*f.S[0])
	for i := range rank {
		scale(vt.Row(i), 1/f.S[i])
	}
	// A singular value between the two may be only the rounding of the reduction.
	for rank > sure && s.shrinks(rows, inv, vt.RowRange(0, sure), vt.Row(rank-1), tolerance*f.S[0]) {
		if rank--; s.ctx.Err() != nil {
			return nil, s.ctx.Err()
		}
	}
	if rank == len(f.S) && !bySVD {
		return inv, nil
	}
	return inv, inv.truncate(s.monitor, f.U.ColRange(0, rank), f.S, vt, rows.ones)
}

// sumRounding bounds the relative error that sums over n rows leave in a factor.
// It grows with n if the terms are equal, until the sums are split into blocks.
func sumRounding(n int) float64 { return float64(min(n, 1<<13)) * roundoff }

func countAbove(descending []float64, level float64) (count int) {
	for count < len(descending) && descending[count] > level {
		count++
	}
	return count
}

// shrinks reports whether adding rows of pt to v can make it a direction that M
// stretches by no more than level. If so, it sets v to that direction.
func (s *solver) shrinks(rows *rowSet, inv *inverse, pt block, v []float64, level float64) bool {
	const mostSteps = 8
	z, y := slices.Clone(v), make([]float64, pt.Rows)
	normalize(z)
	for range mostSteps {
		g, norm := s.normal(rows, inv, z)
		if norm <= level {
			copy(v, z)
			return true
		}
		// This is steepest descent, which ends at once if pt is exact.
		matvec.Mul(y, 1, pt, g, 0)
		slope := dense.Norm(y)
		if slope <= norm/4 {
			break
		}
		matvec.MulTrans(g, 1, pt, y, 0)
		ratio := slope / s.stretch(rows, inv, g)
		axpy(z, g, -ratio*ratio)
	}
	return false
}

// normal returns Nᵀ·N·z and ‖N·z‖, where N is M·D⁻¹ with the penalty.
func (s *solver) normal(rows *rowSet, inv *inverse, z []float64) ([]float64, float64) {
	x := slices.Clone(z)
	divide(x, inv.norms)
	g, norm := rows.times(x)
	axpy(g[rows.ones:], x[rows.ones:], s.opts.Ridge)
	divide(g, inv.norms)
	return g, math.Hypot(norm, math.Sqrt(s.opts.Ridge)*dense.Norm(x[rows.ones:]))
}

func (s *solver) stretch(rows *rowSet, inv *inverse, z []float64) float64 {
	_, norm := s.normal(rows, inv, z)
	return norm
}

func (s *solver) solveByQR(rows *rowSet, bySVD bool) (*Fit, error) {
	red, err := s.reduceByQR(rows)
	if err != nil {
		return nil, err
	}
	inv, err := s.invert(rows, red, bySVD)
	if err != nil {
		return nil, err
	}
	return s.refine(rows, red, inv, 0)
}

// These condition numbers have squares that leave three digits of float64, and two
// of float32.
const choleskyLimit, roughLimit = 4e6, 400

func (s *solver) solveByCholesky(rows *rowSet) (*Fit, error) {
	red, err := s.reduceByCholesky(rows)
	if err != nil {
		return nil, err
	}
	inv := s.newInverse(red.r, rows.ones)
	condition := inv.largest / inv.smallest
	if s.rough && !(condition <= roughLimit) || !(condition <= choleskyLimit && 8*condition*s.opts.RankTolerance < 1) {
		return nil, illConditioned("its condition number is at least %.1e", condition)
	}
	// Rounding in long sums can make a singular AᵀA look merely ill-conditioned.
	if condition > 1e4 && s.stretch(rows, inv, inv.weakest) < inv.smallest/2 {
		return nil, illConditioned("rounding hides its smallest singular value")
	}
	return s.refine(rows, red, inv, 0)
}

// solveBySketch replaces a sketch that lost rank, twice at most, by a sparse sign
// sketch with another seed.
func (s *solver) solveBySketch(method Method, rows *rowSet) (*Fit, error) {
	const draws, seedStep = 3, 0x9e3779b97f4a7c15
	op, kind, height := s.opts.Operator, cmp.Or(s.opts.Kind, sketch.SparseSign), s.sketchRows(method, rows)
	for draw := range uint64(draws) {
		var err error
		if op == nil {
			if op, err = sketch.New(kind, height, rows.a.Rows, s.opts.Seed+draw*seedStep); err != nil {
				return nil, err
			}
		}
		red, err := s.reduceBySketch(rows, op)
		if err != nil {
			return nil, err
		}
		inv, err := s.invert(rows, red, false)
		if err != nil {
			return nil, err
		}
		if !s.lostDirection(rows, inv) {
			fit, err := s.refine(rows, red, inv, s.epsilon(method))
			if err == nil {
				fit.Kind, fit.SketchRows = op.Kind(), height
			}
			if !errors.Is(err, errLostRank) {
				return fit, err
			}
		}
		op, kind = nil, sketch.SparseSign
	}
	return nil, errLostRank
}

// lostDirection reports whether A is large in a direction that its sketch lacks.
func (s *solver) lostDirection(rows *rowSet, inv *inverse) bool {
	tolerance := cmp.Or(s.opts.RankTolerance, defaultRankTolerance)
	return inv.discarded != nil && s.stretch(rows, inv, inv.discarded) > 2*tolerance*inv.largest
}

// epsilon returns the excess at which a method stops.
func (s *solver) epsilon(method Method) float64 {
	switch {
	case method != SketchAndSolve:
		return 0
	case s.opts.Rows > 0 || s.opts.Operator != nil:
		return math.Inf(1)
	}
	return cmp.Or(s.opts.Epsilon, 0.1)
}

// solveInGroups solves for a few right-hand sides at a time.
func (s *solver) solveInGroups(rows *rowSet) (*Fit, error) {
	x, all := newBlock(rows.a.Cols, rows.b.Rows), &Fit{Converged: true}
	for first, step := 0, widestJoint(rows.unknowns()); first < x.Cols; first += step {
		group, end := *rows, min(first+step, x.Cols)
		group.b = rows.b.RowRange(first, end)
		fit, err := s.solve(&group)
		if err != nil {
			return nil, err
		}
		dense.Copy(x.ColRange(first, end), dense.FromGonum(fit.X))
		fit.X, fit.Intercept = dense.Gonum(x), append(all.Intercept, fit.Intercept...)
		fit.Residual, fit.Converged = math.Hypot(all.Residual, fit.Residual), all.Converged && fit.Converged
		fit.BackwardError, fit.Excess = max(all.BackwardError, fit.BackwardError), max(all.Excess, fit.Excess)
		fit.Iterations = max(all.Iterations, fit.Iterations)
		all = fit
	}
	return all, nil
}
