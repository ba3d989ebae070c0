package lstsq

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
)

// The condition number and the forward error. To first order, changes δM and δb move the
// scaled solution by
//
//	δz = P·Qᵀ·(δb − δM·z) + P·Pᵀ·δMᵀ·r
//
// Errors are measured on the slopes of the centred unit columns, F·z, so that they
// depend on no column's origin or unit.

// normSteps is the number of steps of the power method in an estimate of a norm, for a figure that is
// only reported. Each costs two products. For order n, the estimate is low by a factor of at most
// about n^(1/(4·steps−2)).
const normSteps = 2

// roundingError returns a bound on ‖δz‖/‖P‖ for a few roundings of M and b, given the size
// of the backward error's denominator, ‖P‖ and ‖r‖.
func roundingError(size, inverse, residual float64) float64 {
	return 4 * dense.Roundoff * (size + inverse*residual)
}

// underflowError bounds ‖δz‖ from the spacing of subnormal numbers: in x, whose columns have the given
// norms, and in the weighted rows of a b that has since been multiplied by bScale.
func underflowError(norms []float64, rows int, inverse, bScale float64) float64 {
	const root = 0x1p-537 // of the spacing
	return bScale * root * (dense.Norm(norms) + math.Sqrt(float64(rows))*inverse) * root
}

// weightedNorm returns ‖diag(norms)·x‖.
func weightedNorm(x, norms []float64) float64 {
	z := memory.Clone(x)
	dense.Times(z, norms)
	return dense.Norm(z)
}

// relativeError divides an error in the slopes by their norm, up to 1. Slopes that
// explain next to nothing of b count as that small part of it, or else zero could never
// be right.
func relativeError(absolute, slopes, b float64) float64 {
	const negligible = 0x1p-16
	if absolute == 0 {
		return 0
	}
	if relative := absolute / max(slopes, negligible*b); relative < 1 {
		return relative
	}
	return 1
}

// forwardError estimates the relative error of the worst solution. It is the step that
// refinement would take next, and what rounding, or a sketch, can hide from it.
func (f *refinement) forwardError() (worst float64) {
	p := f.p
	if p.rank == 0 {
		return 0
	}
	centred, inverse := []float64(nil), 1/p.smallest // F, and ‖F·P‖
	if f.m.Intercepts > 0 {
		centred = memory.Make[float64](p.r.Cols)
		for j, along := range p.r.Row(0)[1:] {
			centred[1+j] = math.Sqrt(max(1-along*along, dense.Roundoff))
		}
	}
	// Leaving out F costs a small ‖P‖ no digit. But least norm can make P far larger.
	if centred != nil && inverse > tune.FarOffset || p.values != nil {
		inverse, _ = p.norm(centred, normSteps)
	}
	const stepError = 2                   // A sketch distorts the step by less.
	steps, slopes := f.direction, f.image // which refinement no longer needs
	p.apply(steps, f.y)
	dense.Copy(slopes, f.z)
	dense.ScaleColumns(steps, centred)
	dense.ScaleColumns(slopes, centred)
	for j, b := range f.rhs {
		size, norm := math.Hypot(b.norm, p.frobenius*dense.Norm(f.z.Row(j))), dense.Norm(slopes.Row(j))
		absolute := stepError*dense.Norm(steps.Row(j)) + inverse*roundingError(size, 1/p.smallest, b.objective) + p.nullError*norm
		if b.norm > 0 {
			absolute += p.discardedError*b.residual + underflowError(p.norms, f.m.Height(), inverse, f.bScale[j])
		}
		if f.sketch != nil {
			sampled, lost := inverse*f.sketch.sampling*b.residual, inverse*f.lostError(j)
			f.sketch.noteLoss(lost > sampled && relativeError(lost, norm, b.norm) > harmlessLoss)
			absolute += stepError*sampled + lost
		}
		worst = max(worst, relativeError(absolute, norm, b.norm))
	}
	return worst
}

// condition estimates the condition number and the norm of M before it was shifted by
// an origin c, which may be nil. That matrix is Q·r·D·T, where T = [1 cᵀ; 0 I].
func (p *preconditioner) condition(intercept bool, c []float64) (condition, norm float64) {
	shift := func(x []float64, sign float64) { x[0] += sign * dense.Dot(c, x[len(x)-len(c):]) }
	shiftTrans := func(x []float64, sign float64) { dense.Axpy(x[len(x)-len(c):], c, sign*x[0]) }
	work, steps := dense.Zeros(2, p.r.Rows), normSteps
	if intercept { // One small singular value then stands apart, and a start can miss it.
		steps = tune.InverseNormSteps
	}
	norm = factor.EstimateNorm(work.Row(0), work.Row(1), normSteps,
		func(y, x []float64) { shift(x, 1); dense.Times(x, p.norms); matvec.Mul(y, 1, p.r, x, 0) },
		func(x, y []float64) { matvec.MulTrans(x, 1, p.r, y, 0); dense.Times(x, p.norms); shiftTrans(x, 1) })
	inverse := factor.EstimateNorm(work.Row(0), work.Row(1)[:p.rank], steps,
		func(x, y []float64) {
			p.apply(dense.RowVector(x), dense.RowVector(y))
			dense.Over(x, p.norms)
			shift(x, -1)
		},
		func(y, x []float64) {
			shiftTrans(x, -1)
			dense.Over(x, p.norms)
			p.applyTrans(dense.RowVector(y), dense.RowVector(x))
		})
	if norm*inverse <= math.MaxFloat64 {
		return max(norm*inverse, 1), norm
	}
	return math.MaxFloat64, norm
}
