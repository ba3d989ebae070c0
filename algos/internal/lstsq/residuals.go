// Conjugate residuals for S·δ = g or, with a preconditioner, P·S·P·(P⁻¹δ) = P·g. Each step
// minimizes the residual over a Krylov space, so it falls steadily, and an early stop is safe.
// The right-hand sides have recurrences of their own, and share the products with S.
//
// The coefficients α and β define a tridiagonal matrix, as in Lanczos, whose extreme eigenvalues
// approach those of the preconditioned S from inside.

package lstsq

import (
	"math"

	"github.com/randla-go/randla/algos/internal/nystrom"
	"github.com/randla-go/randla/internal/dense"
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

// correct adds to each z a step that brings its g down to its goal. It destroys g.
func (y *system) correct(unknowns []*unknown) error {
	var active []*recurrence
	for _, u := range unknowns {
		active = append(active, y.newRecurrence(u))
	}
	images, work := dense.Zeros(len(active), y.m.Cols), dense.Zeros(len(active), y.m.Cols)
	for steps := 0; len(active) > 0; steps++ {
		if err := y.Step("iterate", y.iterations, 0); err != nil {
			return err
		}
		if steps == tune.NystromPatience && y.mayDeflate {
			p, err := y.newNystrom()
			if err != nil {
				return err
			}
			if p != nil {
				y.restartWith(p, active)
			}
		}
		n := len(active)
		y.mul(images.RowRange(0, n), work.RowRange(0, n), func(i int) []float64 { return active[i].r })
		y.iterations, y.budget = y.iterations+1, y.budget-1
		going := active[:0]
		for i, c := range active {
			if y.advance(c, images.Row(i)) && y.budget > 0 {
				going = append(going, c)
			} else {
				y.conclude(c)
			}
		}
		active = going
	}
	return nil
}

func (y *system) restartWith(p *nystrom.Preconditioner, active []*recurrence) {
	for _, c := range active {
		y.conclude(c)
	}
	y.nystrom = p
	for i, c := range active {
		active[i] = y.newRecurrence(c.unknown)
	}
}

// advance takes one step, given the image of r, and reports whether another is needed.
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
	c.left = dense.Norm(c.r) + dense.Roundoff*uncentred*uncentred*dense.Norm(c.step)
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
