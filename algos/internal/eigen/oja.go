package eigen

import (
	"context"
	"math"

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
// followed by Gram-Schmidt. Unless β is fixed, it is ln(2+t)/Σ(xᵀv)² at sample t.

// Oja is the state of the rule.
type Oja struct {
	Rate    float64 // β, or zero
	Center  bool
	Samples int64
	V       dense.Matrix // a row for each component
	Mean    []float64
	// For each component, Deviation is the root mean square of the scores xᵀv, with
	// sample t weighted in proportion to t, and scoreNorm is √Σ(xᵀv)². Both are kept
	// as square roots, because the squares could overflow.
	Deviation, scoreNorm []float64

	starts krylov.Starts
	x      []float64
}

// NewOja returns k random components of length dim.
func NewOja(dim, k int, seed uint64) Oja {
	o := Oja{
		V: dense.Zeros(k, dim), Mean: memory.Make[float64](dim), Deviation: memory.Make[float64](k), scoreNorm: memory.Make[float64](k),
		starts: krylov.NewStarts(seed), x: memory.Make[float64](dim),
	}
	o.starts.Fill(o.V)
	return o
}

// Clone returns a copy whose updates leave the components and statistics of o alone.
func (o Oja) Clone() Oja {
	o.V, o.Mean, o.Deviation, o.scoreNorm = dense.Clone(o.V), memory.Clone(o.Mean), memory.Clone(o.Deviation), memory.Clone(o.scoreNorm)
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
	length, weight, gain := dense.Normalize(x), 2/(t+1), math.Log(2+t)
	for i := range o.V.Rows {
		abort.IfDone(ctx)
		v := o.V.Row(i)
		score := dense.Dot(v, x) * length
		o.scoreNorm[i] = math.Hypot(o.scoreNorm[i], score)
		o.Deviation[i] = math.Hypot(o.Deviation[i]*math.Sqrt(1-weight), score*math.Sqrt(weight))
		step := score * length * o.Rate
		if o.Rate == 0 && score != 0 {
			// The floor keeps a component that has seen only rounding from a huge step.
			root := max(o.scoreNorm[i], 1e-7*length)
			step = gain * (score / root) * (length / root)
		}
		dense.Axpy(v, x, min(max(step, -0x1p500), 0x1p500))
		o.starts.Orthonormalize(o.V, i)
	}
}
