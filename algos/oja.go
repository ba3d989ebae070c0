package algos

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/eigen"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// OjaOptions configure [NewOja]. The zero value is the default.
type OjaOptions struct {
	// Rate, if positive, is a fixed step size β, which lets the components track a drifting distribution. By default,
	// the step size of a component at sample t is β = ln(2+t)/(t·s²), where s² is its element of [Oja.Variances]. This
	// decreases over time, and adapts to the scale of each component.
	Rate float64
	// Center subtracts the running mean from each sample.
	Center bool
	// Seed determines the initial components.
	Seed uint64
}

// An Oja estimates the leading principal components of a stream by Oja's rule. For each sample x, it updates each
// component by v ← v + β·x·(xᵀv), and then orthonormalizes the components. Samples should arrive in random order.
//
// For k components of d variables, it uses O(kd) memory and O(k²d) time per sample, even for a sparse sample. For
// sparse data, see [PCAAccumulator].
//
// Create one with [NewOja]. It is not safe for concurrent use.
type Oja struct{ state eigen.Oja }

// NewOja returns an estimator of k components of samples of length dim.
func NewOja(dim, k int, opts OjaOptions) (_ *Oja, err error) {
	defer abort.Recover(&err)
	switch {
	case dim < 1:
		return nil, call.BadOption("the dimension is %d, want a positive number", dim)
	case k < 1 || k > dim:
		return nil, call.BadOption("k is %d, but %d variables have from 1 to %d components", k, dim, dim)
	case !call.InRange(opts.Rate, 0, math.MaxFloat64):
		return nil, call.BadOption("Rate is %v, want a finite number that is not negative", opts.Rate)
	}
	if err := memory.CheckEstimate("algos: the components, with the mean and a sample,", 8*(float64(k)+2)*float64(dim)); err != nil {
		return nil, err
	}
	o := &Oja{eigen.NewOja(dim, k, opts.Seed)}
	o.state.Rate, o.state.Center = opts.Rate, opts.Center
	return o, nil
}

// largestSample is the largest norm whose square is safely finite.
const largestSample = 0x1p510

// Add updates the components with one sample. It does not allocate. If it returns an error, o is unchanged.
func (o *Oja) Add(x []float64) error { return o.add(context.Background(), x) }

// add aborts when ctx ends, and then leaves o of no use.
func (o *Oja) add(ctx context.Context, x []float64) error {
	if err := o.checkLength(len(x)); err != nil {
		return err
	}
	if dense.Norm(x) <= largestSample {
		o.state.Learn(ctx, x)
		return nil
	}
	return cmp.Or(checkFiniteVector("the sample", x), call.ErrOverflow)
}

// AddBatch calls [Oja.Add] for each row of x in order. If it fails or ctx is cancelled, o is left as it was before the
// batch.
func (o *Oja) AddBatch(ctx context.Context, x mat.Matrix) error {
	return entry.Do(ctx, func() error {
		m, err := operand.Watch(ctx, "algos: the batch", x)
		if err != nil {
			return err
		}
		if err := o.checkLength(m.Cols); err != nil {
			return err
		}
		held := float64(o.state.V.Rows + 1)
		if !m.IsArray() || m.IsSingle() || m.Trans {
			held += float64(min(m.Rows, operand.BlockRows(m.Cols)))
		}
		if err := memory.CheckEstimate("algos: a copy of the components, with some rows,", 8*held*float64(m.Cols)); err != nil {
			return err
		}
		next := Oja{o.state.Clone()}
		for i, height := 0, operand.BlockRows(m.Cols); i < m.Rows; i += height {
			operand.Visit(m, i, 0, min(height, m.Rows-i), m.Cols, func(rows dense.Matrix) {
				for r := 0; r < rows.Rows && err == nil; r++ {
					err = next.add(ctx, rows.Row(r))
				}
			})
			if err != nil {
				return linop.NotFinite(linop.Of(m), "the batch")
			}
		}
		*o = next
		return nil
	})
}

func (o *Oja) checkLength(n int) error {
	switch {
	case o.state.V.Empty():
		return errs.New(errs.ErrEmpty, "algos: this Oja was not made by NewOja")
	case n != o.state.V.Cols:
		return errs.New(errs.ErrShape, "algos: a sample has length %d, want %d", n, o.state.V.Cols)
	}
	return nil
}

// Samples returns the number of samples so far.
func (o *Oja) Samples() int64 { return o.state.Samples }

// Components returns a new matrix whose orthonormal rows are the components. The element of largest magnitude in each
// is positive. The components are random until a sample has been added.
func (o *Oja) Components() *mat.Dense {
	if o.state.V.Empty() {
		return &mat.Dense{}
	}
	v := dense.CloneData(o.state.V)
	for i := range v.Rows {
		dense.Orient(v.Row(i))
	}
	return dense.Gonum(v)
}

// Variances estimates the variance along each component, or the mean square if the samples are not centred. It uses
// the most recent 50% to 75% of the samples.
func (o *Oja) Variances() []float64 {
	variances := cloneData(o.state.Deviation)
	dense.Times(variances, o.state.Deviation)
	return variances
}

// Mean returns the running mean that is subtracted from the samples. It is all zeros unless Center is set.
func (o *Oja) Mean() []float64 { return cloneData(o.state.Mean) }

// cloneData copies a vector for a method that cannot return an error, and so is not subject to
// the limit on workspace.
func cloneData(x []float64) []float64 {
	if x == nil {
		return nil
	}
	return dense.CloneData(dense.RowVector(x)).Data
}
