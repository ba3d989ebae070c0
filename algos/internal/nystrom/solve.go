// Preconditioned conjugate gradients for (A + μI)·x = b. The right-hand sides have recurrences of
// their own, and share the products with A.
//
// The iteration runs in rounds, each from the true residual. A round ends when its recurrences
// have converged, or when it has cost as much as a better preconditioner would.

package nystrom

import (
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/restart"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
)

// minRoundSteps is the fewest iterations before a better preconditioner. Each restart forgets
// the directions that have been found.
const minRoundSteps = 25

// entryOverhead is the cost of an exponential, and of reading an entry from memory.
const entryOverhead = 24

// A System is (A + Shift·I)·x = b for each row b of B. Tolerance is that of the relative residual.
// Rank is that of the preconditioner: zero lets the iteration choose, and a negative one means none.
type System struct {
	Problem
	B             dense.Matrix
	Shift         float64
	MaxIterations int
}

// A Solution has a row for each right-hand side.
type Solution struct {
	X                dense.Matrix
	Residuals        []float64 // relative
	Iterations, Rank int
}

type iteration struct {
	System
	Solution
	r              dense.Matrix // the true residuals of X, for right-hand sides of unit norm
	preconditioner *Preconditioner
	largest        float64 // bounds ‖A‖₂ from below
	singular       bool    // whether the last round met a direction that A + μI takes to zero
	next           stage

	// The state of a round. The trial solutions replace X only where they are better.
	trial, trialResiduals, in, out dense.Matrix
	running                        []*recurrence
}

// Solve runs the iteration. It destroys B.
func (s System) Solve() (Solution, error) {
	k, n := s.B.Rows, s.B.Cols
	if err := linop.CheckMemory("conjugate gradients", 10*float64(k)*float64(n)); err != nil {
		return Solution{}, err
	}
	it, norms := &iteration{System: s, Solution: Solution{X: dense.Zeros(k, n)}}, memory.Make[float64](k)
	for j := range k {
		norms[j] = dense.Normalize(s.B.Row(j))
		it.Residuals = append(it.Residuals, min(1, math.Ceil(norms[j])))
	}
	it.r = dense.Clone(s.B)
	it.next = s.firstStage()
	driver := restart.Driver{Monitor: s.Monitor, MaxRounds: math.MaxInt, MaxIterations: s.MaxIterations}
	if err := driver.Run(it); err != nil {
		return Solution{}, err
	}
	it.coverRounding()
	it.Iterations, it.Rank = driver.Iterations, it.preconditioner.Rank()
	dense.ScaleRows(it.X, norms)
	if !dense.AllFinite(it.X) {
		return Solution{}, call.ErrOverflow
	}
	return it.Solution, nil
}

// coverRounding raises each residual to the rounding of the product that measured it. For a large x,
// a smaller one is only luck.
func (it *iteration) coverRounding() {
	if dense.Roundoff*it.largest*dense.Frobenius(it.X) <= max(slices.Min(it.Residuals), it.Tolerance/16) {
		return
	}
	norms := memory.Make[float64](it.X.Cols)
	linop.SampleColumnNorms(norms, linop.Transposed(it.A), nil, it.Seed)
	dense.Copy(it.r, it.X)
	dense.ScaleColumns(it.r, norms)
	for j, residual := range it.Residuals {
		it.Residuals[j] = max(residual, dense.Roundoff/2*dense.Norm(it.r.Row(j)))
	}
}

// costsOf returns the model of a dense or a kernel matrix.
func costsOf(a linop.Operator) semidefiniteCosts {
	costs := semidefiniteCosts{Order: float64(linop.Rows(a)), Entry: entryOverhead}
	if points := linop.Kernel(a); points != nil {
		costs.Entry += points.Cost()
	}
	return costs
}

// A stage is the next preconditioner: its rank, or zero for none, and the steps until it is due.
type stage struct {
	rank, steps int
	due         bool
}

func (s System) firstStage() stage {
	switch {
	case s.Rank != 0:
		return stage{rank: min(s.Rank, linop.Rows(s.A)), due: s.Rank > 0}
	case s.A.Traits().Dense():
		return stage{rank: costsOf(s.A).FirstRank(), due: true}
	case tune.NystromRank(linop.Shape(s.A)) >= tune.NystromLeastRank:
		return stage{rank: tune.NystromRank(linop.Shape(s.A)), steps: tune.NystromPatience}
	}
	return stage{}
}

// precondition builds that of a stage, and returns the next stage.
func (it *iteration) precondition(now stage) (next stage, err error) {
	p := it.Problem
	if p.Rank, p.Tolerance = now.rank, 0; !p.A.Traits().Dense() {
		it.preconditioner, err = p.TrySketch(linop.Rows(p.A), it.Shift, func(image, omega dense.Matrix) error {
			return linop.MulRowsInSteps(p.Monitor, "sketch", image, p.A, omega)
		})
		return stage{}, err
	}
	// Once the trace that is left is below the shift, the condition number is under about 2.
	if trace := positiveSum(linop.Diagonal(p.A)); it.System.Rank == 0 && trace > 0 {
		p.Tolerance = min(it.Shift/trace, 0.5)
	}
	a, err := p.byPivots()
	if errors.Is(err, errs.ErrMemory) && it.preconditioner != nil {
		return stage{}, nil
	} else if err != nil {
		return stage{}, err
	}
	if it.preconditioner, err = p.fromFactor(a.F, it.Shift); it.System.Rank == 0 && a.F.Cols == now.rank {
		costs := costsOf(p.A)
		if rank := min(2*now.rank, costs.MostRank()); rank > now.rank {
			next = stage{rank: rank, steps: max(minRoundSteps, costs.Steps(rank))}
		}
	}
	return next, err
}

// mul sets each row of y to A + μI times that row of x.
func (it *iteration) mul(y, x dense.Matrix) error {
	err := linop.MulRowsInSteps(it.Silent(), "", y, it.A, x)
	dense.AddScaled(y, x, it.Shift)
	return err
}

// A recurrence is the state of one right-hand side in a round.
type recurrence struct {
	x, r, p []float64
	rho     float64 // ‖P·r‖²
}

// Measure keeps the trial solutions whose true residuals are smaller. It asks for another round
// only if that could gain something.
func (it *iteration) Measure(round int) (needed bool, err error) {
	if round == 0 {
		return slices.Max(it.Residuals) > it.Tolerance, nil
	}
	r := it.trialResiduals
	if err := it.mul(r, it.trial); err != nil {
		return false, err
	}
	dense.Scale(r, -1)
	dense.AddScaled(r, it.B, 1)
	mayGain := it.next.due
	for j, before := range it.Residuals {
		if now := dense.Norm(r.Row(j)); now < before {
			copy(it.X.Row(j), it.trial.Row(j))
			copy(it.r.Row(j), r.Row(j))
			it.Residuals[j], mayGain = now, mayGain || now < before/2
		}
	}
	if !mayGain && it.singular && it.preconditioner != nil {
		it.preconditioner, mayGain = it.preconditioner.milder(), true
	}
	return mayGain && slices.Max(it.Residuals) > it.Tolerance, nil
}

// Begin builds the preconditioner that is due, and starts the recurrences.
func (it *iteration) Begin() (err error) {
	if it.next.due {
		it.next, err = it.precondition(it.next)
		if err != nil {
			return err
		}
	}
	if it.preconditioner != nil {
		it.largest = max(it.largest, it.preconditioner.values[0])
	}
	k, n := it.X.Rows, it.X.Cols
	it.trial, it.trialResiduals, it.in, it.out = dense.Clone(it.X), dense.Clone(it.r), dense.Zeros(k, n), dense.Zeros(k, n)
	it.singular, it.running = false, nil
	directions := dense.Zeros(k, n)
	for j, residual := range it.Residuals {
		if residual > it.Tolerance {
			it.running = append(it.running, &recurrence{x: it.trial.Row(j), r: it.trialResiduals.Row(j), p: directions.Row(j), rho: math.Inf(1)})
		}
	}
	return nil
}

// Advance ends the round early when the next preconditioner is due.
func (it *iteration) Advance(_, step int) (running bool, err error) {
	k := len(it.running)
	it.running, err = it.advance(it.running, it.in.RowRange(0, k), it.out.RowRange(0, k))
	it.next.due = it.next.rank > 0 && step+1 == it.next.steps && len(it.running) > 0
	return len(it.running) > 0 && !it.next.due, err
}

// End does nothing, because the recurrences update the trial solutions themselves.
func (it *iteration) End() {}

// advance takes one step of each recurrence, and returns those that need another. With the
// preconditioner P², a step is
//
//	ρ = ‖P·r‖²,  p = P²·r + (ρ/ρ_old)·p,  α = ρ/pᵀ(A + μI)p,  x += α·p,  r −= α·(A + μI)·p
func (it *iteration) advance(active []*recurrence, in, out dense.Matrix) (going []*recurrence, err error) {
	for j, c := range active {
		copy(in.Row(j), c.r)
	}
	it.preconditioner.ApplyRows(it.Ctx, in)
	for j, c := range active {
		rho := dense.Dot(in.Row(j), in.Row(j))
		dense.Scal(c.p, rho/c.rho)
		c.rho = rho
	}
	it.preconditioner.ApplyRows(it.Ctx, in)
	for j, c := range active {
		dense.Axpy(c.p, in.Row(j), 1)
		copy(in.Row(j), c.p)
	}
	if err := it.mul(out, in); err != nil {
		return nil, err
	}
	for j, c := range active {
		curvature, length := dense.Dot(c.p, out.Row(j)), dense.Norm(c.p)
		it.largest = max(it.largest, dense.Norm(out.Row(j))/length)
		if quotient := curvature/length/length - it.Shift; quotient < -mostNoise*it.largest {
			return nil, notSemidefinite("it has an eigenvalue of %.3g or less", quotient)
		}
		if !(curvature/length/length > dense.Roundoff*it.largest) {
			it.singular = true
			continue
		}
		dense.Axpy(c.x, c.p, c.rho/curvature)
		dense.Axpy(c.r, out.Row(j), -c.rho/curvature)
		if dense.Norm(c.r) > max(0.9*it.Tolerance, dense.Roundoff) {
			going = append(going, c)
		}
	}
	return going, nil
}
