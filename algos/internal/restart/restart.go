// Package restart drives a Krylov iteration in rounds, each of which starts from the true residual.
//
// In floating point, the residual that a recurrence updates drifts away from b − A·x, so a single run stalls before it
// reaches the accuracy that the problem allows. A new round from the true residual is a step of iterative refinement,
// and recovers those digits.
//
// Three iterations run under [Driver]: CGLS (lstsq/spir.go), conjugate residuals (lstsq/residuals.go) and preconditioned
// conjugate gradients (nystrom/solve.go).
package restart

import "github.com/randla-go/randla/algos/internal/call"

// An Iteration has a recurrence for each right-hand side. They advance together, so that they
// share the products with the matrix.
type Iteration interface {
	// Measure computes the true residuals, and reports whether any right-hand side needs this round.
	Measure(round int) (needed bool, err error)
	// Begin starts a recurrence for each of those.
	Begin() error
	// Advance takes one step of the running recurrences, and reports whether any needs another.
	// step counts from zero in each round.
	Advance(round, step int) (running bool, err error)
	// End adds the corrections of the round to the solutions.
	End()
}

// A Driver limits and counts the work of iterations.
type Driver struct {
	call.Monitor
	MaxRounds     int // in one call of Run
	MaxIterations int // in all calls together
	Iterations    int // so far
}

// Exhausted reports whether no iteration is left.
func (d *Driver) Exhausted() bool { return d.Iterations >= d.MaxIterations }

// Run takes rounds until none is needed or a limit is reached. It always ends with a call of
// Measure, so the caller has the true residuals of the solutions.
func (d *Driver) Run(it Iteration) error {
	for round := 0; ; round++ {
		needed, err := it.Measure(round)
		if err != nil || !needed || round == d.MaxRounds || d.Exhausted() {
			return err
		}
		if err := it.Begin(); err != nil {
			return err
		}
		for step, running := 0, true; running && !d.Exhausted(); step++ {
			if err := d.Step("iterate", d.Iterations, 0); err != nil {
				return err
			}
			running, err = it.Advance(round, step)
			if err != nil {
				return err
			}
			d.Iterations++
		}
		it.End()
	}
}
