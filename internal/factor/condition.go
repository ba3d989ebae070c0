package factor

import (
	"math"
	"math/rand/v2"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/scratch"
)

// conditionSteps is the number of steps of the power method in an estimate of a norm, for
// factor.Condition, which promises a factor of two. Each costs two products. For order n, the estimate
// is low by a factor of at most about n^(1/(4·steps−2)).
const conditionSteps = 4

// EstimateNorm estimates ‖M‖₂ from below by the power method on MᵀM. From a fixed
// start x it repeats
//
//	u = M·x/‖M·x‖,  x = Mᵀ·u/‖Mᵀ·u‖
//
// and returns the last ‖M·x‖. u and x are workspace, as long as a column and a row
// of M. u ends as an estimate of the leading left singular vector.
func EstimateNorm[E dense.Float](u, x []E, steps int, mul, mulTrans func(dst, x []E)) (norm float64) {
	Probe(x)
	for step := range min(steps, len(x)) {
		if step > 0 {
			mulTrans(x, u)
			dense.Normalize(x)
		}
		mul(u, x)
		norm = dense.Normalize(u)
	}
	return norm
}

// Probe sets x to a fixed unit vector to which no structure in data is likely to
// be orthogonal. Its mean is not zero, because data is often all positive.
func Probe[E dense.Float](x []E) {
	var source rand.PCG
	source.Seed(1, 2)
	for i := range x {
		x[i] = E(float64(source.Uint64()>>11)*0x1p-53 - 0.3)
	}
	dense.Normalize(x)
}

// Condition estimates the 2-norm condition number of the upper triangle of r,
// which is square and not empty, from [Extremes]. It is +Inf if the triangle is
// singular or not finite.
func Condition[E dense.Float](r dense.Mat[E]) float64 {
	if largest, smallest := Extremes(r); smallest > 0 && largest > 0 {
		return largest / smallest
	}
	return math.Inf(1)
}

// Extremes estimates the largest and the smallest singular value of the upper
// triangle of r, which is square and not empty, from the norms of it and of its
// inverse. The estimates lie between the true values, and as a rule within a
// factor of two of them.
func Extremes[E dense.Float](r dense.Mat[E]) (largest, smallest float64) {
	smallest = math.Inf(1)
	for i := range r.Rows {
		d := math.Abs(float64(r.At(i, i)))
		largest, smallest = max(largest, d), min(smallest, d)
	}
	work, buffer := scratch.Mat[E](2, r.Rows)
	defer buffer.Release()
	// norm measures scale·op(R), where op multiplies or solves in place.
	norm := func(scale E, op func(*matvec.Triangle[E], []E)) float64 {
		t := matvec.Triangle[E]{Stored: r, Upper: true}
		apply := func(dst, x []E) {
			for i, v := range x {
				dst[i] = scale * v
			}
			op(&t, dst)
			t.Trans = !t.Trans
		}
		return EstimateNorm(work.Row(0), work.Row(1), conditionSteps, apply, apply) / float64(scale)
	}
	largest = max(largest, norm(1, (*matvec.Triangle[E]).Mul))
	// This scale keeps both sides of a solve far from overflow.
	inverse := norm(E(math.Sqrt(largest)), (*matvec.Triangle[E]).Solve)
	if !(smallest > 0 && inverse > 0 && inverse <= math.MaxFloat64) {
		return largest, 0
	}
	return largest, min(smallest, 1/inverse)
}
