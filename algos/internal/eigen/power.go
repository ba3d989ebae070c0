package eigen

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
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

// Power is the method on one matrix. It holds three of the four vectors that it needs.
type Power struct {
	Symmetric
	previous, next, work []float64
}

// NewPower is [NewSymmetric] within the memory of the method.
func NewPower(ctx context.Context, m mat.Matrix) (*Power, error) {
	s, err := newSquare(ctx, m)
	if err != nil {
		return nil, err
	}
	if err := memory.CheckEstimate("algos: the four vectors of the power method", 4*8*float64(s.Order)); err != nil {
		return nil, err
	}
	a := &Power{s, memory.Make[float64](s.Order), memory.Make[float64](s.Order), memory.Make[float64](s.Order)}
	if s.A.Traits().Dense() { // A pass costs far more than a vector.
		return a, a.judge(s.probeAtOnce())
	}
	// Run expects previous to be zero.
	return a, a.judge(s.probeInTurn(ctx, a.work, a.next))
}

// Run iterates from the unit vector v, which it overwrites, or from a random one if
// v is nil. It can be called only once.
func (a *Power) Run(m call.Monitor, v []float64, opts Options) (*Pair, error) {
	if v == nil {
		v = memory.Make[float64](a.Order)
		starts := krylov.NewStarts(opts.Seed)
		starts.Draw(v)
	}
	previous, next, work := a.previous, a.next, a.work
	for p := new(Pair); ; previous, v, next = v, next, previous {
		if err := m.Step("power method", p.Iterations, opts.MaxIterations); err != nil {
			return nil, err
		}
		linop.MulVec(next, a.A, v)
		p.Iterations++
		p.Value = dense.Dot(v, next)
		p.Residual = distance(work, next, v, p.Value)
		length := dense.Normalize(next)
		if !dense.Finite(length) {
			return nil, linop.NotFinite(a.A, "A")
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
