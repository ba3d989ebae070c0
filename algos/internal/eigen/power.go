package eigen

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/internal/dense"
)

// The power method: v ← A·v/‖A·v‖, with the Rayleigh quotient λ = vᵀAv as the value. The
// error falls by |λ₂/λ₁| with each step.

// A Pair has the fields of algos.Eigenpair.
type Pair struct {
	Value      float64
	Vector     []float64
	Residual   float64
	Iterations int
	Converged  bool
}

// Power iterates from the unit vector v, which it overwrites, or from a random one if
// v is nil.
func Power(m call.Monitor, a Symmetric, v []float64, opts Options) (*Pair, error) {
	if v == nil {
		v = make([]float64, a.Rows)
		starts := krylov.NewStarts(opts.Seed)
		starts.Draw(v)
	}
	previous, next, work := make([]float64, len(v)), make([]float64, len(v)), make([]float64, len(v))
	for p := new(Pair); ; previous, v, next = v, next, previous {
		if err := m.Step("power method", p.Iterations, opts.MaxIterations); err != nil {
			return nil, err
		}
		a.MulVec(next, v)
		p.Iterations++
		p.Value = dense.Dot(v, next)
		p.Residual = distance(work, next, v, p.Value)
		length := dense.Normalize(next)
		if !dense.Finite(length) {
			return nil, a.NotFinite("A")
		}
		p.Vector, p.Converged = v, p.Residual <= opts.Tolerance*length+a.skew
		if p.Converged || p.Iterations == opts.MaxIterations {
			dense.Orient(v)
			return p, nil
		}
		if distance(work, next, previous, 1) < 1e-13 {
			// The steps alternate between x+y and x−y, where x belongs to λ and y to −λ.
			// Their sum isolates x. If x is negligible, their difference isolates y.
			dense.Axpy(next, v, math.Copysign(1, p.Value/length+1-1e-6))
			dense.Normalize(next)
		}
	}
}

// distance returns ‖y − alpha·x‖, and leaves the difference in work.
func distance(work, y, x []float64, alpha float64) float64 {
	copy(work, y)
	dense.Axpy(work, x, -alpha)
	return dense.Norm(work)
}
