// Refinement for the iterative method, and its figures.
//
// With g = D⁻¹·(Mᵀr − λ·x), a solution is backward stable when
//
//	‖g‖ ≤ u·max(σₘᵢₙ·(‖b‖ + σₘₐₓ·‖z‖), σₘₐₓ·‖r‖)
//
// for the roundoff u. The rounding of r alone puts more than that into a computed g, but only
// along directions in which it is harmless. So the test is on the g that the recurrence leaves,
// once a round has been small enough for its own rounding not to matter.
//
// The probe is one more unknown, which starts at random and has b = 0. It goes to zero, but for
// its part in the null space.

package lstsq

import (
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/nystrom"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
)

// A system is the normal equations under one scaling.
type system struct {
	*normalProblem
	inverse, penalty []float64 // the diagonals of D⁻¹, and of λ·D⁻²
	frobenius        float64   // of M·D⁻¹
	// The extreme singular values of [M; √λ·I]·D⁻¹: as the iterations show them, and a bound.
	largest, smallest, floor float64

	probeVanished bool
	// Tolerance is that of the problem, or zero if an early stop could miss a small singular value.
	Tolerance float64

	nystrom    *nystrom.Preconditioner // or nil
	mayDeflate bool                    // whether one is still to be tried
}

func (p *normalProblem) system(norms []float64) *system {
	y := &system{normalProblem: p, inverse: memory.Make[float64](len(norms)), penalty: memory.Make[float64](len(norms)), smallest: math.Inf(1), mayDeflate: true, Tolerance: p.Tolerance}
	var squares float64
	for j, norm := range norms {
		if norm > 0 {
			y.inverse[j] = min(1/norm, math.MaxFloat64)
			root, size := math.Sqrt(p.Ridge)/norm, p.norms[j]/norm
			y.penalty[j], squares = root*root, squares+size*size
		}
	}
	if y.frobenius = math.Sqrt(squares); squares > 0 {
		y.floor = math.Sqrt(p.Ridge) / slices.Max(norms)
	}
	return y
}

// isWeak reports whether the penalty is too small to rule out singular values that the
// iteration could miss.
func (y *system) isWeak() bool { return y.floor < 0x1p-15 }

// vanished is the norm, of a probe that began at 1, below which it has no part in a null space.
// A random vector would have about 1/√d there.
const vanished = 1e-7

// A verdict is what the probe found.
type verdict int

const (
	fullRank verdict = iota
	hasNullSpace
	undecided // a singular value is too small to resolve, and not zero
)

// An unknown is the solution for one right-hand side, or the probe.
type unknown struct {
	target int     // the row of B
	scale  float64 // by which that is multiplied: zero for the probe
	bNorm  float64 // after that
	x      []float64
	z, g   []float64
	// residual is ‖r‖, and objective that with the penalty.
	residual, objective float64
	// left bounds the ‖g‖ of the last round, apart from harmless rounding. goal is that of the next.
	left, goal float64
	done       bool
	// smallest is the system's smallest singular value, as it was known when done was set.
	smallest float64
}

func (y *system) newUnknown(target int, x []float64) *unknown {
	u := &unknown{target: target, x: x, z: memory.Make[float64](y.m.Cols), g: memory.Make[float64](y.m.Cols)}
	norm := dense.Norm(y.m.B.Row(target))
	u.scale = dense.ReciprocalPower(norm)
	u.bNorm = u.scale * norm
	return u
}

func (y *system) newProbe() *unknown {
	u := y.newUnknown(0, memory.Make[float64](y.m.Unknowns()))
	u.scale, u.bNorm = 0, 0
	rng.Normals(rng.New(y.Seed, rng.TestMatrix), u.z, 1<<60)
	for _, j := range y.constant {
		u.z[j] = 0
	}
	dense.Normalize(u.z)
	return u
}

// measure sets x, with the best intercept, and g and the residuals from z.
func (y *system) measure(u *unknown) error {
	m, lead := y.m, y.m.Intercepts
	slopes, gradient, norms := u.x[lead:], memory.Make[float64](len(u.x)), []float64{0}
	copy(slopes, u.z)
	dense.Times(slopes, y.inverse)
	if lead > 0 {
		u.x[0] = (u.scale*dense.Dot(m.UnitLead(), m.B.Row(u.target)) - dense.Dot(y.along, slopes)) / y.lead
	}
	if err := regression.Gradient(dense.RowVector(gradient), norms, m, dense.RowVector(u.x), u.target, []float64{u.scale}); err != nil {
		return err
	}
	copy(u.g, gradient[lead:])
	if lead > 0 {
		dense.Axpy(u.g, y.along, -gradient[0]/y.lead)
		u.x[0] += gradient[0] / y.lead / y.lead
	}
	dense.Times(u.g, y.inverse)
	for j, z := range u.z {
		u.g[j] -= y.penalty[j] * z
	}
	u.residual, u.objective = norms[0], math.Hypot(norms[0], math.Sqrt(y.Ridge)*dense.Norm(slopes))
	if !dense.Finite(u.objective, dense.Norm(u.g)) {
		return y.m.NotFinite()
	}
	return nil
}

func (y *system) size(u *unknown) float64 { return u.bNorm + y.largest*dense.Norm(u.z) }

// stableGradient is the bound of the file's comment, without the roundoff.
func (y *system) stableGradient(u *unknown) float64 {
	norm, least := y.largest, y.leastSeen()
	if y.isWeak() && !y.probeVanished {
		// Rounding puts about this much of g in a null space, where no step can reduce it.
		norm = y.frobenius
		if u.scale > 0 && u.objective > 4*acceptedError*y.size(u) {
			least *= unseenRatio // What is left of b may belong to a singular value that has not been seen.
		}
	}
	return max(least*y.size(u), norm*u.objective)
}

// unseenRatio is about the smallest fraction of a gradient that one round can leave.
const unseenRatio = 0x1p-30

func (y *system) leastSeen() float64 { return max(min(y.smallest, y.largest), y.floor) }

// least returns the smallest singular value for the forward error. An iteration that stops
// early has not seen it, unless it had a probe.
func (y *system) least() float64 {
	if y.Tolerance > 0 && !y.isWeak() {
		return y.floor
	}
	return y.leastSeen()
}

// setGoal sets the goal of the next round, or done.
func (y *system) setGoal(u *unknown, round int) {
	// The first round also finds the singular values. No round is asked for more digits than its
	// recurrence keeps.
	const firstGain, mostGain = 1e-8, 1e-10
	g, z := dense.Norm(u.g), dense.Norm(u.z)
	want := dense.Roundoff * y.stableGradient(u)
	gain := firstGain
	if u.scale > 0 {
		want, gain = max(want, y.Tolerance*y.least()*y.least()*z/4), max(gain, y.Tolerance)
	}
	if round == 0 {
		u.left, u.goal = g, max(want, gain*g)
	} else {
		u.left, u.goal = min(u.left, g), max(want, mostGain*g)
	}
	u.done, u.smallest = u.left <= 2*want, y.leastSeen()
	if u.scale == 0 && z <= vanished {
		u.done, y.probeVanished = true, true
	}
}

// A group is unknowns that share the products with S. It is the iteration that the driver runs.
type group struct {
	system       *system
	all, active  []*unknown // active are those that the last round changed, or that the next will
	running      []*recurrence
	images, work dense.Matrix
}

// Measure computes the true gradients of the unknowns that have changed, and their next goals.
func (g *group) Measure(round int) (needed bool, err error) {
	y := g.system
	for _, u := range g.active {
		if err := y.measure(u); err != nil {
			return false, err
		}
		y.setGoal(u, round)
	}
	g.active = g.active[:0]
	for _, u := range g.all {
		// Another unknown may have found a singular value that hides an error in this one.
		if u.done && u.scale > 0 && estimateMargin*y.leastSeen() < u.smallest {
			y.setGoal(u, round)
		}
		if !u.done {
			g.active = append(g.active, u)
		}
	}
	return len(g.active) > 0, nil
}

// solve returns the fit, and if it is to probe what that found.
func (y *system) solve(probes bool) (fit *Fit, found verdict, err error) {
	fit = &Fit{X: dense.Zeros(y.m.B.Rows, y.m.Unknowns()), Method: iterative, Converged: true, Constant: y.constant, Rank: y.m.Cols - len(y.constant)}
	// Each group of right-hand sides may use all of the iterations that are left.
	before, longest := y.driver.Iterations, 0
	for target := 0; target < fit.X.Rows; {
		var unknowns []*unknown
		if probes && target == 0 {
			unknowns = append(unknowns, y.newProbe())
		}
		for ; target < fit.X.Rows && len(unknowns) < iteratedTogether; target++ {
			unknowns = append(unknowns, y.newUnknown(target, fit.X.Row(target)))
		}
		y.driver.Iterations = before
		if err := y.driver.Run(&group{system: y, all: unknowns, active: memory.Clone(unknowns)}); err != nil {
			return nil, found, err
		}
		longest = max(longest, y.driver.Iterations)
		for _, u := range unknowns {
			if u.scale == 0 {
				found = y.judge(u)
			} else {
				y.record(fit, u)
			}
		}
	}
	y.driver.Iterations, fit.Iterations, fit.Condition = longest, longest, y.condition()
	if !dense.AllFinite(fit.X) {
		return nil, found, call.ErrOverflow
	}
	return fit, found, nil
}

func (y *system) judge(probe *unknown) verdict {
	const null = 0x1p-42
	switch z := dense.Norm(probe.z); {
	case z <= vanished:
		return fullRank
	case probe.residual <= null*max(y.largest, 1)*z:
		return hasNullSpace
	}
	return undecided
}

// record adds the figures of u to the fit, and undoes the scale of its x.
func (y *system) record(fit *Fit, u *unknown) {
	least, z := y.least(), dense.Norm(u.z)
	if !u.done {
		least = y.floor
	}
	if stable := y.stableGradient(u); stable > 0 {
		fit.BackwardError = max(fit.BackwardError, min(1, dense.Roundoff+u.left/stable))
	}
	// The goal was set from what was known of the singular values at the time.
	isStable := y.Tolerance > 0 || fit.BackwardError <= 4*acceptedError
	if y.frobenius > 0 && u.bNorm > 0 && (u.left > 0 || z > 0) {
		offset := y.offset()
		absolute := (u.left/least + roundingError(y.size(u)+offset*z, 1/least, math.Hypot(1, offset)*u.objective)) / least
		absolute += underflowError(y.norms, y.m.Rows, 1/least, u.scale) + y.nullSpaceError(u)
		fit.ForwardError = max(fit.ForwardError, relativeError(absolute, weightedNorm(u.x[y.m.Intercepts:], y.norms), u.bNorm))
	}
	fit.addResidual(u.residual / u.scale)
	fit.Converged = fit.Converged && u.done && isStable
	dense.Scal(u.x, 1/u.scale)
}

// nullSpaceError estimates the error along singular values that the iteration has not seen, unless
// a probe has shown that there is none. The first round adds the rounding of its gradient there, as
// magnified by its steps. A penalized solution also has a true part there if the data is taken as exact.
func (y *system) nullSpaceError(u *unknown) float64 {
	if y.probeVanished {
		return 0
	}
	drift := (4*dense.Roundoff + rank.SumRounding(y.m.Rows)/16) * y.largest * u.bNorm / y.leastSeen() / y.leastSeen()
	z := dense.Norm(u.z)
	for j, along := range y.along { // The means are removed from S by a difference of squares.
		ratio := along * y.inverse[j] / y.leastSeen()
		drift += dense.Roundoff * ratio * ratio * z
	}
	if y.floor > 0 {
		drift += dense.Roundoff * u.residual / y.floor / y.floor
		// All that is left of the gradient may lie there, if enough is left of b.
		drift += min(u.left/y.floor, u.residual) / y.floor
	} else if size := y.size(u); 4*acceptedError*size < u.residual && u.residual < unseenRatio*size {
		// So small a residual gives no gradient along a singular value of its own size.
		drift += u.residual / unseenRatio / y.largest
	}
	return drift
}

// offset returns the largest ratio of a column's mean to its spread. Products are taken before
// the means are removed, so their rounding is larger by that factor.
func (y *system) offset() (largest float64) {
	for j, along := range y.along {
		largest = max(largest, math.Abs(along)*y.inverse[j])
	}
	return largest
}

// condition estimates that of M from above, by undoing the scaling at its worst.
func (y *system) condition() float64 {
	most, least := 0.0, math.Inf(1)
	for _, v := range y.inverse {
		if v > 0 {
			most, least = max(most, v), min(least, v)
		}
	}
	if y.largest == 0 {
		return 1
	}
	return min(max(1, y.largest/least/max(y.leastSeen()/most, math.Sqrt(y.Ridge))), math.MaxFloat64)
}

// leastNorm is solve for a uniform D, which from zero never leaves the row space of M. That can
// overlook small columns, so the solution must also pass under their own scaling.
func (y *system) leastNorm(scaled *system) (*Fit, error) {
	y.mayDeflate = !y.isWeak() // Rounding in the preconditioner would leave the row space.
	if y.isWeak() {            // No probe can find the smallest singular value beside a null space.
		y.Tolerance = 0
	}
	fit, _, err := y.solve(false)
	if err != nil {
		return nil, err
	}
	if fit.Rank = UnknownRank; !fit.Converged && y.isWeak() {
		fit.ForwardError = 1
	}
	for target := 0; target < fit.X.Rows && fit.Converged; target++ {
		u := scaled.newUnknown(target, memory.Make[float64](fit.X.Cols))
		for j, x := range fit.X.Row(target)[y.m.Intercepts:] {
			u.z[j] = u.scale * x * y.norms[j]
		}
		if err := scaled.measure(u); err != nil {
			return nil, err
		}
		const rounding = 0x1p-43
		allowed := max(rounding, y.Tolerance) * scaled.frobenius * (u.bNorm + dense.Norm(u.z))
		if dense.Norm(u.g) > allowed {
			fit.Converged, fit.ForwardError = false, 1
		}
	}
	return fit, nil
}
