package algos

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/parallel"
)

// Backward errors: the one that iteration aims for, and the most that counts as
// full accuracy.
const (
	aimedError    = roundoff
	acceptedError = 16 * roundoff
)

// A refinement improves the solutions of a reduced problem until they solve the
// tall one. Each round computes the residual r afresh, solves PᵀMᵀMP·y = PᵀMᵀr by
// conjugate gradients, and adds P·y. With a sketch for P this is SPIR (Epperly,
// Meier and Nakatsukasa, 2024), which needs two rounds to be backward stable.
//
// The right-hand sides move in step, so that they share each pass over A. Each is
// scaled by a power of two to a norm near 1.
type refinement struct {
	*solver
	rows    *rowSet
	inverse *inverse
	epsilon float64 // the excess that is enough: +Inf for any, 0 for none

	z, g, direction, image block // a row for each right-hand side
	shares                 []float64
	columns                []column
	iterations             int
}

// A column is the state of one right-hand side.
type column struct {
	bNorm, residual, objective float64 // ‖b‖, and ‖r‖ without and with the penalty
	backward, excess           float64
	done, converged, moving    bool
	y, search, update          []float64 // Pᵀg, the direction before P, and this round's change
}

func (s *solver) newRefinement(rows *rowSet, red reduction, inv *inverse, epsilon float64) *refinement {
	k, p := rows.b.Rows, rows.unknowns()
	all, vectors := newBlock(4*k, p), newBlock(3*k, p)
	f := &refinement{
		solver: s, rows: rows, inverse: inv, epsilon: epsilon, shares: make([]float64, k), columns: make([]column, k),
		z: all.RowRange(0, k), g: all.RowRange(k, 2*k), direction: all.RowRange(2*k, 3*k), image: all.RowRange(3*k, 4*k),
	}
	f.each(func(j int, c *column) {
		f.shares[j] = reciprocalPower(red.bNorms[j])
		*c = column{
			bNorm: f.shares[j] * red.bNorms[j], backward: math.Inf(1),
			y: vectors.Row(3 * j)[:inv.rank], search: vectors.Row(3*j + 1)[:inv.rank], update: vectors.Row(3*j + 2),
		}
		if !red.c.Empty() {
			scale(red.c.Row(j), f.shares[j])
			inv.solve(f.z.Row(j), red.c.Row(j))
		}
	})
	if red.c.Empty() {
		f.gradient(f.g, f.z, f.shares)
		f.each(func(j int, c *column) {
			inv.contract(c.y, f.g.Row(j))
			inv.expand(f.z.Row(j), c.y)
		})
	}
	return f
}

func (f *refinement) each(do func(j int, c *column)) {
	parallel.Ranges(len(f.columns), max(1, 1<<18/f.z.Cols/f.z.Cols), func(from, to int) {
		for j := from; j < to; j++ {
			do(j, &f.columns[j])
		}
	})
}

// gradient sets g to the scaled Mᵀ·r of each row of z, with the penalty. It returns
// the norms of r, without and with the penalty.
func (f *refinement) gradient(g, z block, shares []float64) (plain, penalized []float64) {
	x, norms := dense.Clone(z), make([]float64, 2*z.Rows)
	plain, penalized = norms[:z.Rows], norms[z.Rows:]
	for j := range x.Rows {
		divide(x.Row(j), f.inverse.norms)
	}
	f.rows.gradient(g, plain, x, shares)
	for j := range x.Rows {
		penalized[j] = plain[j]
		if ridge, coefficients := f.opts.Ridge, x.Row(j)[f.rows.ones:]; ridge > 0 {
			axpy(g.Row(j)[f.rows.ones:], coefficients, -ridge)
			penalized[j] = math.Hypot(plain[j], math.Sqrt(ridge)*dense.Norm(coefficients))
		}
		divide(g.Row(j), f.inverse.norms)
	}
	return plain, penalized
}

func divide(x, divisors []float64) {
	for j, d := range divisors {
		x[j] /= d
	}
}

func (f *refinement) run() error {
	const mostRounds = 8
	limit := cmp.Or(f.opts.MaxIterations, 200)
	for round := 0; ; round++ {
		if err := f.assess(round); err != nil {
			return err
		}
		if round == 0 && f.sketched && f.nearlyLostDirection() {
			return errLostRank
		}
		if round == mostRounds || f.iterations == limit || !f.anyMoving() {
			return nil
		}
		for ; f.anyMoving() && f.iterations < limit; f.iterations++ {
			if err := cmp.Or(f.step("iterate", f.iterations, 0), f.advance(round)); err != nil {
				return err
			}
		}
		f.each(func(j int, c *column) { axpy(f.z.Row(j), c.update, 1) })
	}
}

// nearlyLostDirection reports whether A is much larger than its sketch where that is
// smallest. Such a direction would spoil the first solution, and P would magnify the
// fault, so a small excess spares sketch and solve this pass over A.
func (f *refinement) nearlyLostDirection() bool {
	const worstShrink, smallExcess = 100, 0.5
	inv := f.inverse
	if f.epsilon > 0 && !slices.ContainsFunc(f.columns, func(c column) bool { return !(c.excess > 0 && c.excess <= smallExcess) }) {
		return false
	}
	return inv.rank > 0 && inv.largest > worstShrink*inv.smallest && f.stretch(f.rows, inv, inv.weakest) > worstShrink*inv.smallest
}

func (f *refinement) anyMoving() bool {
	return slices.ContainsFunc(f.columns, func(c column) bool { return c.moving })
}

// assess judges each solution by its true residual, and starts a round for those
// that are not done.
func (f *refinement) assess(round int) error {
	plain, penalized := f.gradient(f.g, f.z, f.shares)
	if !finite(f.g) {
		return f.rows.notFinite()
	}
	f.each(func(j int, c *column) { f.inverse.contract(c.y, f.g.Row(j)) })
	for j := range f.columns {
		c := &f.columns[j]
		clear(c.update)
		if c.moving = false; c.done {
			continue
		}
		c.residual, c.objective = plain[j], penalized[j]
		// A sketch's own solution is far from stable, and needs no figure
		// unless it is the answer.
		exact := round > 0 || f.epsilon > 0 || !f.sketched
		before := c.backward
		if err := f.estimate(j, f.z.Row(j), exact); err != nil {
			return err
		}
		enough := f.enough(c, f.z.Row(j), 1)
		c.converged = enough || c.backward <= acceptedError
		stalled := round > 1 && c.backward > before/2
		settled := 2 * aimedError // as Householder QR leaves it
		if f.sketched {
			settled = aimedError / 2 // The first round's errors lean to the weak directions.
		}
		c.done = enough || c.backward <= settled || stalled || c.converged && round > 1
		c.moving = !c.done
		copy(c.search, c.y)
	}
	return nil
}

// estimate sets the backward error of column j at z: Karlson and Waldén's
// estimate if exact is set, and otherwise a bound on it that costs less.
func (f *refinement) estimate(j int, z []float64, exact bool) error {
	c, inv := &f.columns[j], f.inverse
	size, norm := math.Hypot(c.bNorm, inv.frobenius*dense.Norm(z)), dense.Norm(c.y)
	if c.backward, c.excess = 0, 0; norm == 0 {
		return nil
	}
	size = cmp.Or(size, c.objective)
	c.excess = norm * norm / max((c.objective-norm)*(c.objective+norm), roundoff*norm*norm)
	mu := inv.frobenius * c.objective / size
	negligible := aimedError / 4
	if !f.sketched && f.iterations == 0 && mu > 0 {
		// A direct method's answer usually passes on a bound, which saves a
		// second factorization.
		norm, negligible = min(norm, dense.Norm(f.g.Row(j))/mu), 2*aimedError
	}
	if exact && mu > inv.smallest/2 && norm > negligible*size {
		var err error
		if norm, err = inv.dampedNorm(f.monitor, f.g.Row(j), c.y, mu); err != nil {
			return err
		}
	}
	c.backward = norm / size
	return nil
}

// enough reports whether c has, within a margin, the lesser accuracy that the
// caller may have asked for.
func (f *refinement) enough(c *column, z []float64, margin float64) bool {
	if f.epsilon > 0 {
		return c.excess <= margin*f.epsilon
	}
	tolerance := margin * f.opts.Tolerance / 2 // A sketch distorts the estimates by less than 2.
	if tolerance == 0 || dense.Norm(c.y) > tolerance*c.bNorm {
		return false
	}
	change, x := make([]float64, len(z)), slices.Clone(z)
	f.inverse.expand(change, c.y)
	divide(change, f.inverse.norms)
	divide(x, f.inverse.norms)
	return dense.Norm(change) <= tolerance*dense.Norm(x)
}

// advance takes one step of conjugate gradients.
func (f *refinement) advance(round int) error {
	inv := f.inverse
	f.each(func(j int, c *column) {
		if clear(f.direction.Row(j)); c.moving {
			inv.expand(f.direction.Row(j), c.search)
		}
	})
	_, lengths := f.gradient(f.image, f.direction, make([]float64, len(f.columns)))
	steps := make([]float64, len(f.columns))
	f.each(func(j int, c *column) {
		if c.moving = c.moving && lengths[j] > 0; !c.moving {
			return
		}
		before := dense.Norm(c.y)
		alpha := before / lengths[j] * (before / lengths[j])
		axpy(c.update, f.direction.Row(j), alpha)
		axpy(f.g.Row(j), f.image.Row(j), alpha)
		// y is updated on its own, because Pᵀ would magnify the rounding in g.
		change := f.direction.Row(j)[:inv.rank]
		inv.contract(change, f.image.Row(j))
		axpy(c.y, change, alpha)
		ratio := dense.Norm(c.y) / before
		scale(c.search, ratio*ratio)
		axpy(c.search, c.y, 1)
		steps[j] = alpha * lengths[j]
		c.objective = math.Sqrt(max((c.objective-steps[j])*(c.objective+steps[j]), roundoff*c.objective*c.objective))
	})
	for j := range f.columns {
		c, z := &f.columns[j], f.direction.Row(j)
		if !c.moving {
			continue
		}
		copy(z, f.z.Row(j))
		axpy(z, c.update, 1)
		assessed, first := c.backward, round == 0 && f.sketched
		if err := f.estimate(j, z, !first); err != nil {
			return err
		}
		// Below this, the first round's own rounding undoes its steps.
		floor := 10 * roundoff * (inv.largest*dense.Norm(z) + 0.04*inv.largest/inv.smallest*c.objective)
		c.moving = c.backward > aimedError/4 && !f.enough(c, z, 0.8) && (!first || steps[j] > floor)
		c.backward = assessed
	}
	return nil
}

// fit gathers the result.
func (f *refinement) fit() (*Fit, error) {
	ones := f.rows.ones
	fit := &Fit{Rank: f.inverse.rank - ones, Condition: f.inverse.condition(), Iterations: f.iterations, Converged: true}
	for j, c := range f.columns {
		x := f.z.Row(j)
		divide(x, f.inverse.norms)
		scale(x, 1/f.shares[j])
		if ones > 0 {
			fit.Intercept = append(fit.Intercept, x[0])
		}
		fit.Residual = math.Hypot(fit.Residual, c.residual/f.shares[j])
		fit.BackwardError, fit.Converged = max(fit.BackwardError, c.backward), fit.Converged && c.converged
		if f.epsilon > 0 && c.backward > acceptedError {
			fit.Excess = max(fit.Excess, c.excess)
		}
	}
	if !finite(f.z) || math.IsInf(fit.Residual, 0) {
		return nil, errOverflow
	}
	fit.X = dense.Gonum(dense.Transposed(f.z.ColRange(ones, f.z.Cols)))
	return fit, nil
}
