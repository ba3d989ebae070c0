// Conjugate residuals for S·δ = g or, with a preconditioner, P·S·P·(P⁻¹δ) = P·g. Each step
// minimizes the residual over a Krylov space, so it falls steadily, and an early stop is safe.
// The right-hand sides have recurrences of their own, and share the products with S.
//
// The coefficients α and β define a tridiagonal matrix, as in Lanczos, whose extreme eigenvalues
// approach those of the preconditioned S from inside.

package lstsq

import (
	"errors"
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/nystrom"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/tune"
)

// A recurrence is the state for one unknown, in the variables of the preconditioned system.
type recurrence struct {
	*unknown
	step, r, p, sp []float64
	rho            float64 // rᵀS·r
	alphas, betas  []float64
}

// newRecurrence takes over the g of u.
func (y *system) newRecurrence(u *unknown) *recurrence {
	v := dense.Zeros(3, len(u.g))
	y.nystrom.Apply(u.g)
	return &recurrence{unknown: u, r: u.g, step: v.Row(0), p: v.Row(1), sp: v.Row(2)}
}

// mul sets row i of dst to P·S·P times z(i). It overwrites work, which has their shape.
func (y *system) mul(dst, work dense.Matrix, z func(i int) []float64) {
	for i := range dst.Rows {
		copy(work.Row(i), z(i))
		y.nystrom.Apply(work.Row(i))
		dense.Times(work.Row(i), y.inverse)
	}
	y.square.MulRows(dst, work)
	for i := range dst.Rows {
		row, x := dst.Row(i), work.Row(i)
		if y.along != nil {
			dense.Axpy(row, y.along, -dense.Dot(y.along, x))
		}
		dense.Axpy(row, x, y.Ridge)
		dense.Times(row, y.inverse)
		y.nystrom.Apply(row)
	}
}

// Begin starts a recurrence for each active unknown. It destroys their g.
func (g *group) Begin() error {
	g.running = g.running[:0]
	for _, u := range g.active {
		g.running = append(g.running, g.system.newRecurrence(u))
	}
	g.images, g.work = dense.Zeros(len(g.active), g.system.m.Cols), dense.Zeros(len(g.active), g.system.m.Cols)
	return nil
}

// Advance takes one step of each running recurrence. In a long round it tries a preconditioner.
func (g *group) Advance(_, step int) (running bool, err error) {
	y := g.system
	if step == tune.NystromPatience && y.mayDeflate {
		if err := g.precondition(); err != nil {
			return false, err
		}
	}
	n := len(g.running)
	y.mul(g.images.RowRange(0, n), g.work.RowRange(0, n), func(i int) []float64 { return g.running[i].r })
	going := g.running[:0]
	for i, c := range g.running {
		if y.advance(c, g.images.Row(i)) {
			going = append(going, c)
		} else {
			y.conclude(c)
		}
	}
	g.running = going
	return len(going) > 0, nil
}

// End concludes the recurrences that are still running.
func (g *group) End() {
	for _, c := range g.running {
		g.system.conclude(c)
	}
}

// precondition starts the running recurrences again with a preconditioner, if one pays.
func (g *group) precondition() error {
	p, err := g.system.newNystrom()
	if p == nil {
		return err
	}
	g.End()
	g.system.nystrom = p
	for i, c := range g.running {
		g.running[i] = g.system.newRecurrence(c.unknown)
	}
	return nil
}

// advance takes one step of conjugate residuals (Stiefel, 1955), given the image S·r, and reports
// whether another is needed:
//
//	ρ = rᵀS·r,  β = ρ/ρ_old,  p = r + β·p,  S·p = S·r + β·S·p,
//	α = ρ/‖S·p‖²,  step += α·p,  r −= α·S·p
func (y *system) advance(c *recurrence, image []float64) bool {
	rho, beta := dense.Dot(c.r, image), 0.0
	// Nothing more can be gained from a residual that S takes to its own rounding.
	if !(rho > dense.Roundoff*y.largest*y.largest*dense.Dot(c.r, c.r)) {
		return false
	}
	if c.alphas != nil {
		beta = rho / c.rho
	}
	dense.Scal(c.p, beta)
	dense.Axpy(c.p, c.r, 1)
	dense.Scal(c.sp, beta)
	dense.Axpy(c.sp, image, 1)
	alpha := rho / dense.Dot(c.sp, c.sp)
	c.rho, c.alphas, c.betas = rho, append(c.alphas, alpha), append(c.betas, beta)
	dense.Axpy(c.step, c.p, alpha)
	dense.Axpy(c.r, c.sp, -alpha)
	return dense.Norm(c.r) > c.goal
}

// conclude takes the step, and what the coefficients say of the singular values.
func (y *system) conclude(c *recurrence) {
	if c.alphas != nil {
		y.largest = max(y.largest, math.Sqrt(c.ritzValue(len(c.alphas)-1)))
		y.smallest = min(y.smallest, math.Sqrt(c.ritzValue(0)))
	}
	y.nystrom.Apply(c.step)
	dense.Axpy(c.z, c.step, 1)
	uncentred := math.Hypot(y.largest, y.offset())
	rounding := dense.Roundoff*uncentred*uncentred + rank.SumRounding(y.m.Rows)/4*y.leastSeen()*y.leastSeen()
	c.left = dense.Norm(c.r) + rounding*dense.Norm(c.step)
}

// ritzValue returns the eigenvalue of the tridiagonal matrix that has so many below it, to two
// digits, by bisection on the signs of the pivots.
func (c *recurrence) ritzValue(below int) float64 {
	low, high := 0x1p-120, 0x1p60
	for high > 1.01*low {
		shift, negative := math.Sqrt(low*high), 0
		excess := -shift // of a pivot over 1/α
		for i, alpha := range c.alphas {
			pivot := 1/alpha + excess
			if pivot < 0 {
				negative++
			}
			if i+1 < len(c.alphas) {
				excess = c.betas[i+1]/alpha*excess/pivot - shift
			}
		}
		if negative > below {
			high = shift
		} else {
			low = shift
		}
	}
	return low
}

// newNystrom returns a preconditioner for S, or nil if it would not pay.
func (y *system) newNystrom() (*nystrom.Preconditioner, error) {
	y.mayDeflate = false
	problem := nystrom.Problem{Monitor: y.driver.Monitor, Rank: tune.NystromRank(linop.Shape(y.m.A)), Seed: y.Seed}
	if problem.Rank < tune.NystromLeastRank {
		return nil, nil
	}
	p, err := problem.TrySketch(y.m.Cols, 0, func(image, omega dense.Matrix) error {
		work := dense.Zeros(iteratedTogether, omega.Cols)
		for first := 0; first < omega.Rows && y.driver.Ctx.Err() == nil; first += work.Rows {
			n := min(work.Rows, omega.Rows-first)
			y.mul(image.RowRange(first, first+n), work.RowRange(0, n), func(i int) []float64 { return omega.Row(first + i) })
		}
		return y.driver.Ctx.Err()
	})
	if errors.Is(err, errs.ErrArgument) { // S is semidefinite but for rounding, which the iteration can bear.
		return nil, nil
	}
	return p, err
}
