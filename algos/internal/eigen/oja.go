package eigen

import (
	"context"
	"math"
	"math/bits"

	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// Oja's rule for online PCA (Oja, "Simplified neuron model as a principal component
// analyzer", J. Math. Biology 15, 1982). For each sample x and each component v,
//
//	v ← v + β·x·(xᵀv)
//
// followed by Gram-Schmidt. Unless β is fixed, it is ln(2+t)/(t·s²) at sample t, where s² is the mean
// square of the recent scores xᵀv. The early scores must be forgotten: until the first component
// has converged, the scores of the others have its size.

// Oja is the state of the rule.
type Oja struct {
	Rate    float64 // β, or zero
	Center  bool
	Samples int64
	V       dense.Matrix // a row for each component
	Mean    []float64
	// Deviation is s for each component. It covers two epochs, of which the current one began when
	// the number of samples was last a power of two.
	Deviation []float64
	// These are √Σ(xᵀv)² in each epoch. The squares could overflow.
	previous, current []float64

	starts krylov.Starts
	x      []float64
}

// NewOja returns k random components of length dim.
func NewOja(dim, k int, seed uint64) Oja {
	o := Oja{
		V: dense.Zeros(k, dim), Mean: memory.Make[float64](dim), Deviation: memory.Make[float64](k),
		previous: memory.Make[float64](k), current: memory.Make[float64](k),
		starts: krylov.NewStarts(seed), x: memory.Make[float64](dim),
	}
	o.starts.Fill(o.V)
	return o
}

// Clone returns a copy whose updates leave the components and statistics of o alone.
func (o Oja) Clone() Oja {
	o.V, o.Mean, o.Deviation = dense.Clone(o.V), memory.Clone(o.Mean), memory.Clone(o.Deviation)
	o.previous, o.current = memory.Clone(o.previous), memory.Clone(o.current)
	return o
}

// Learn takes in one sample. It allocates nothing. It aborts between components when ctx
// ends, and o is then of no use.
func (o *Oja) Learn(ctx context.Context, sample []float64) {
	o.Samples++
	t, x := float64(o.Samples), o.x
	copy(x, sample)
	if o.Center { // Welford's update
		dense.Axpy(x, o.Mean, -1)
		dense.Axpy(o.Mean, x, 1/t)
		dense.Scal(x, math.Sqrt((t-1)/t))
	}
	epoch := int64(1) << (bits.Len64(uint64(o.Samples)) - 1) // its first sample
	if o.Samples == epoch {
		copy(o.previous, o.current)
		clear(o.current)
	}
	count := float64(o.Samples - max(epoch/2, 1) + 1)
	length, gain := dense.Normalize(x), math.Log(2+t)
	for i := range o.V.Rows {
		abort.IfDone(ctx)
		v := o.V.Row(i)
		score := dense.Dot(v, x) * length
		o.current[i] = dense.Hypotenuse(o.current[i], score)
		o.Deviation[i] = dense.Hypotenuse(o.previous[i], o.current[i]) / math.Sqrt(count)
		step := score * length * o.Rate
		if o.Rate == 0 && score != 0 {
			// The floor keeps a component that has seen only rounding from a huge step.
			root := max(o.Deviation[i]*math.Sqrt(t), 1e-12*length)
			step = gain * (score / root) * (length / root)
		}
		dense.Axpy(v, x, min(max(step, -0x1p500), 0x1p500))
		o.starts.Orthonormalize(o.V, i)
	}
}
