package factor

import (
	"math"
	"math/rand/v2"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
)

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
// triangle of r, which is square and not empty, by a few steps of the power
// method on it and on its inverse. The estimates lie between the true values,
// and as a rule within a factor of two of them.
func Extremes[E dense.Float](r dense.Mat[E]) (largest, smallest float64) {
	smallest = math.Inf(1)
	for i := range r.Rows {
		d := math.Abs(float64(r.At(i, i)))
		largest, smallest = max(largest, d), min(smallest, d)
	}
	largest = max(largest, power(r, 1, timesUpper, timesUpperTrans))
	if !(smallest > 0) {
		return largest, 0
	}
	// Vectors of this length keep both sides of a solve far from overflow.
	inverse := power(r, math.Sqrt(largest), solveUpperTrans, solveUpper)
	if !(inverse <= math.MaxFloat64) {
		return largest, 0
	}
	return largest, min(smallest, 1/inverse)
}

// An operation multiplies x, in place, by a matrix that r defines.
type operation[E dense.Float] func(r dense.Mat[E], x []E)

// power estimates the norm of an operation from below. It applies it, and its
// transpose, to vectors of the given length.
func power[E dense.Float](r dense.Mat[E], length float64, forth, back operation[E]) (estimate float64) {
	const steps = 8
	buffer := scratch.Get[E](r.Rows)
	defer buffer.Release()
	x := buffer.Data
	var source rand.PCG
	for i := range x {
		x[i] = E(float64(int64(source.Uint64())) * 0x1p-63)
	}
	norm := dense.Norm(x)
	for range steps {
		for i, v := range x {
			x[i] = E(float64(v) / norm * length)
		}
		forth(r, x)
		norm = dense.Norm(x)
		if !(norm > 0 && norm <= math.MaxFloat64) {
			break
		}
		forth, back = back, forth
	}
	return norm / length
}

func timesUpper[E dense.Float](r dense.Mat[E], x []E) {
	k := kernel.For[E]()
	for i := range x {
		x[i] = k.Dot(r.Row(i)[i:], x[i:])
	}
}

func timesUpperTrans[E dense.Float](r dense.Mat[E], x []E) {
	k := kernel.For[E]()
	for i := len(x) - 1; i >= 0; i-- {
		k.Axpy(x[i+1:], r.Row(i)[i+1:], x[i])
		x[i] *= r.At(i, i)
	}
}

func solveUpper[E dense.Float](r dense.Mat[E], x []E) {
	k := kernel.For[E]()
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = (x[i] - k.Dot(r.Row(i)[i+1:], x[i+1:])) / r.At(i, i)
	}
}

func solveUpperTrans[E dense.Float](r dense.Mat[E], x []E) {
	k := kernel.For[E]()
	for i := range x {
		x[i] /= r.At(i, i)
		k.Axpy(x[i+1:], r.Row(i)[i+1:], -x[i])
	}
}
