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
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
)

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
}

// Solve runs the iteration. It destroys B.
func (s System) Solve() (Solution, error) {
	k, n := s.B.Rows, s.B.Cols
	if err := s.A.CheckMemory("conjugate gradients", 10*float64(k)*float64(n)); err != nil {
		return Solution{}, err
	}
	it, norms := &iteration{System: s, Solution: Solution{X: dense.Zeros(k, n)}}, memory.Make[float64](k)
	for j := range k {
		norms[j] = dense.Normalize(s.B.Row(j))
		it.Residuals = append(it.Residuals, min(1, math.Ceil(norms[j])))
	}
	it.r = dense.Clone(s.B)
	for plan, gained := s.firstStage(), true; slices.Max(it.Residuals) > s.Tolerance && it.Iterations < s.MaxIterations && gained; {
		var err error
		if plan.due {
			plan, err = it.precondition(plan)
		}
		if it.preconditioner != nil {
			it.largest = max(it.largest, it.preconditioner.values[0])
		}
		if err == nil {
			gained, err = it.round(&plan)
		}
		if !gained && it.singular && it.preconditioner != nil {
			it.preconditioner, gained = it.preconditioner.milder(), true
		}
		if err != nil {
			return Solution{}, err
		}
	}
	dense.ScaleRows(it.X, norms)
	if it.Rank = it.preconditioner.Rank(); !dense.AllFinite(it.X) {
		return Solution{}, call.ErrOverflow
	}
	return it.Solution, nil
}

// A stage is the next preconditioner: its rank, or zero for none, and the steps until it is due.
type stage struct {
	rank, steps int
	due         bool
}

func (s System) firstStage() stage {
	switch {
	case s.Rank != 0:
		return stage{rank: min(s.Rank, s.A.Rows), due: s.Rank > 0}
	case s.A.IsDense():
		return stage{rank: s.A.SemidefiniteCosts().FirstRank(), due: true}
	case tune.NystromRank(s.A.Shape()) >= tune.NystromLeastRank:
		return stage{rank: tune.NystromRank(s.A.Shape()), steps: tune.NystromPatience}
	}
	return stage{}
}

// precondition builds that of a stage, and returns the next stage.
func (it *iteration) precondition(now stage) (next stage, err error) {
	p := it.Problem
	if p.Rank, p.Tolerance = now.rank, 0; !p.A.IsDense() {
		it.preconditioner, err = p.TrySketch(p.A.Rows, it.Shift, func(image, omega dense.Matrix) error {
			return linop.MulRowsInSteps(p.Monitor, "sketch", p.A, image, omega)
		})
		return stage{}, err
	}
	// Once the trace that is left is below the shift, the condition number is under about 2.
	if trace := positiveSum(p.A.Diagonal()); it.System.Rank == 0 && trace > 0 {
		p.Tolerance = min(it.Shift/trace, 0.5)
	}
	a, err := p.byPivots()
	if errors.Is(err, errs.ErrMemory) && it.preconditioner != nil {
		return stage{}, nil
	} else if err != nil {
		return stage{}, err
	}
	if it.preconditioner, err = p.fromFactor(a.F, it.Shift); it.System.Rank == 0 && a.F.Cols == now.rank {
		costs := p.A.SemidefiniteCosts()
		if rank := min(2*now.rank, costs.MostRank()); rank > now.rank {
			next = stage{rank: rank, steps: max(tune.LeastRoundSteps, costs.Steps(rank))}
		}
	}
	return next, err
}

// mul sets each row of y to A + μI times that row of x.
func (it *iteration) mul(y, x dense.Matrix) error {
	err := linop.MulRowsInSteps(it.Silent(), "", it.A, y, x)
	dense.AddScaled(y, x, it.Shift)
	return err
}

// A recurrence is the state of one right-hand side in a round.
type recurrence struct {
	x, r, p []float64
	rho     float64 // ‖P·r‖²
}

// round improves X, and reports whether a further round could. It keeps only what has gained.
func (it *iteration) round(plan *stage) (gained bool, err error) {
	k, n := it.X.Rows, it.X.Cols
	x, r, p, in, out := dense.Clone(it.X), dense.Clone(it.r), dense.Zeros(k, n), dense.Zeros(k, n), dense.Zeros(k, n)
	it.singular = false
	var active []*recurrence
	for j, residual := range it.Residuals {
		if residual > it.Tolerance {
			active = append(active, &recurrence{x: x.Row(j), r: r.Row(j), p: p.Row(j), rho: math.Inf(1)})
		}
	}
	for steps := 0; len(active) > 0 && it.Iterations < it.MaxIterations && !plan.due; it.Iterations++ {
		if err := it.Step("iterate", it.Iterations, 0); err != nil {
			return false, err
		}
		if active, err = it.advance(active, in.RowRange(0, len(active)), out.RowRange(0, len(active))); err != nil {
			return false, err
		}
		steps++
		plan.due = plan.rank > 0 && steps == plan.steps && len(active) > 0
	}
	if err := it.mul(r, x); err != nil {
		return false, err
	}
	dense.Scale(r, -1)
	dense.AddScaled(r, it.B, 1)
	for j, before := range it.Residuals {
		if now := dense.Norm(r.Row(j)); now < before {
			copy(it.X.Row(j), x.Row(j))
			copy(it.r.Row(j), r.Row(j))
			it.Residuals[j], gained = now, gained || now < before/2
		}
	}
	return gained || plan.due, nil
}

// advance takes one step of each recurrence, and returns those that need another.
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
		if dense.Axpy(c.r, out.Row(j), -c.rho/curvature); dense.Norm(c.r) > max(0.9*it.Tolerance, dense.Roundoff) {
			going = append(going, c)
		}
	}
	return going, nil
}
