package algos

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// OjaOptions configure [NewOja]. The zero value is the default.
type OjaOptions struct {
	// Rate, if positive, is a fixed β, with which the components follow a
	// distribution that drifts. By default each component has, at sample t,
	// β = ln(2+t)/Σ(xᵀv)², which falls with time and suits data of any scale.
	Rate float64
	// Center subtracts the running mean from each sample.
	Center bool
	// Seed chooses the start.
	Seed uint64
}

// An Oja estimates the leading principal components of a stream by Oja's rule:
// for each sample x, v ← v + β·x·(xᵀv) for each component, and then Gram-Schmidt.
// For k components of d variables it holds O(kd) numbers, and a sample costs
// O(k²d). Samples should come in random order.
//
// Make one with [NewOja]. It is not safe for concurrent use.
type Oja struct {
	opts    OjaOptions
	starts  startSource
	samples int64
	v       block // a row for each component
	mean, x []float64
	// These are roots of sums of (xᵀv)², so that they cannot overflow: the plain
	// sum, and a mean in which sample t has a weight proportional to t.
	energy, deviation []float64
}

// NewOja returns an estimator of k components of samples of length dim.
func NewOja(dim, k int, opts OjaOptions) (*Oja, error) {
	switch {
	case dim < 1:
		return nil, badOption("the dimension is %d, want a positive number", dim)
	case k < 1 || k > dim:
		return nil, badOption("k is %d, but %d variables have from 1 to %d components", k, dim, dim)
	case !inRange(opts.Rate, 0, math.MaxFloat64):
		return nil, badOption("Rate is %v, want a finite number that is not negative", opts.Rate)
	}
	if err := operand.CheckSize("algos: the components", k, dim); err != nil {
		return nil, err
	}
	o := &Oja{
		opts: opts, starts: newStartSource(opts.Seed), v: newBlock(k, dim),
		mean: make([]float64, dim), x: make([]float64, dim), energy: make([]float64, k), deviation: make([]float64, k),
	}
	for i := range k {
		o.starts.draw(o.v.Row(i))
		o.starts.settle(o.v, i)
	}
	return o, nil
}

// largestSample is the largest norm whose square is safely finite.
const largestSample = 0x1p510

// Add learns from one sample. It allocates nothing. An error leaves o unchanged.
func (o *Oja) Add(x []float64) error {
	if err := o.checkLength(len(x)); err != nil {
		return err
	}
	if dense.Norm(x) <= largestSample {
		o.learn(x)
		return nil
	}
	if err := checkFiniteVector("the sample", x); err != nil {
		return err
	}
	return errOverflow
}

// AddBatch is [Oja.Add] for each row of x in turn. An error, or the end of ctx,
// leaves o as it was before the batch.
func (o *Oja) AddBatch(ctx context.Context, x mat.Matrix) error {
	m, err := operand.Of("algos: the batch", x)
	if err != nil {
		return err
	}
	if err := o.checkLength(m.Cols); err != nil {
		return err
	}
	next := *o
	next.v, next.mean = dense.Clone(o.v), slices.Clone(o.mean)
	next.energy, next.deviation = slices.Clone(o.energy), slices.Clone(o.deviation)
	for i, height := 0, operand.BlockRows(m.Cols); i < m.Rows; i += height {
		if err := ctx.Err(); err != nil {
			return err
		}
		operand.Visit(m, i, 0, min(height, m.Rows-i), m.Cols, func(rows block) {
			for r := 0; r < rows.Rows && err == nil; r++ {
				err = next.Add(rows.Row(r))
			}
		})
		if err != nil {
			return notFinite("the batch", m)
		}
	}
	*o = next
	return nil
}

func (o *Oja) checkLength(n int) error {
	switch {
	case o.v.Empty():
		return errs.New(errs.ErrEmpty, "algos: this Oja was not made by NewOja")
	case n != o.v.Cols:
		return errs.New(errs.ErrShape, "algos: a sample has length %d, want %d", n, o.v.Cols)
	}
	return nil
}

func (o *Oja) learn(sample []float64) {
	o.samples++
	t, x := float64(o.samples), o.x
	copy(x, sample)
	if o.opts.Center { // Welford's update
		axpy(x, o.mean, -1)
		axpy(o.mean, x, 1/t)
		scale(x, math.Sqrt((t-1)/t))
	}
	length, weight, gain := normalize(x), 2/(t+1), math.Log(2+t)
	for i := range o.v.Rows {
		v := o.v.Row(i)
		score := dot(v, x) * length
		o.energy[i] = math.Hypot(o.energy[i], score)
		o.deviation[i] = math.Hypot(o.deviation[i]*math.Sqrt(1-weight), score*math.Sqrt(weight))
		step := score * length * o.opts.Rate
		if o.opts.Rate == 0 && score != 0 {
			// The floor keeps a component that has seen only rounding from leaping.
			root := max(o.energy[i], 1e-7*length)
			step = gain * (score / root) * (length / root)
		}
		axpy(v, x, min(max(step, -0x1p500), 0x1p500))
		o.starts.settle(o.v, i)
	}
}

// Samples returns the number of samples so far.
func (o *Oja) Samples() int64 { return o.samples }

// Components returns a new matrix with an orthonormal row for each component,
// whose element of largest magnitude is positive. Before any sample they are random.
func (o *Oja) Components() *mat.Dense {
	if o.v.Empty() {
		return &mat.Dense{}
	}
	v := dense.Clone(o.v)
	for i := range v.Rows {
		scale(v.Row(i), orientation(v.Row(i)))
	}
	return dense.Gonum(v)
}

// Variances estimates the variance along each component, or the mean square if
// the samples are not centred. Later samples count for more.
func (o *Oja) Variances() []float64 {
	variances := make([]float64, len(o.deviation))
	for i, d := range o.deviation {
		variances[i] = d * d
	}
	return variances
}

// Mean returns what is subtracted from the samples: zeros, unless Center is set.
func (o *Oja) Mean() []float64 { return slices.Clone(o.mean) }
