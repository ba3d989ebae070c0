package algos

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/pca"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// PCAOptions configure [PCA]. The zero value is the default.
type PCAOptions struct {
	// Share, if positive, selects the smallest number of components that explain this fraction of the variance. The
	// argument k is then the maximum number of components, or zero for no limit. Converged is false if k components
	// explain less than Share.
	Share float64
	// Standardize divides each column by its sample standard deviation. A constant column gets the scale 1.
	Standardize bool
	// Whiten makes the model scale its scores to unit variance. The components still have unit length.
	Whiten bool
	// Weights, if not nil, holds a frequency weight for each row, as in gonum's stat.PC: the divisor of the variances
	// is the sum of the weights minus 1. Weights must not be negative, and need not be integers. For a stream, use
	// Block.Weights or [PCAAccumulator.AddWeighted] instead.
	Weights []float64
	// Start, if not nil, holds approximate components in its rows, such as the Components of an earlier model. It
	// otherwise works as in [SVDOptions]. One-pass PCA uses it only to choose the signs.
	Start mat.Matrix

	// The remaining fields have the same meaning as in [SVDOptions].
	Method        Method
	Oversample    int
	Iterations    int
	MaxIterations int
	Accuracy      float64
	Seed          uint64
	Progress      func(Progress)
}

// PCA computes the k leading principal components of the rows of A, which must have at least two rows. Unless the
// method is Exact, it makes no centred copy of A, and sparse data stays sparse. A column whose standard deviation is
// within 4 rounding errors of its mean is treated as constant, and contributes no variance.
//
// No accuracy is lost when a column's mean is much larger than its standard deviation. If A is implicit, such columns
// are read once and stored, up to a total of 512 MiB.
func PCA(ctx context.Context, a mat.Matrix, k int, opts PCAOptions) (*PCAModel, error) {
	return entry.Call(ctx, func() (*PCAModel, error) {
		op, err := operand.Watch(ctx, "algos: A", a)
		svd, checked := opts.svd(), k
		switch {
		case err != nil:
			return nil, err
		case !call.InRange(opts.Share, 0, 1):
			return nil, call.BadOption("Share is %v, want a number from 0 to 1", opts.Share)
		case op.Rows < 2:
			return nil, errs.New(errs.ErrShape, "algos: A has one row, and a variance needs two")
		case opts.Method == Covariance && op.Cols > call.LargestOrder:
			return nil, call.BadOption("A has %d columns, and the method %q takes at most %d", op.Cols, Covariance, call.LargestOrder)
		case k == 0 && opts.Share > 0:
			checked = 1
		}
		m := monitor(ctx, opts.Progress)
		if err := cmp.Or(svd.check(op.Rows, op.Cols, checked), opts.checkWeights(op.Rows, checked), m.Step("start", 0, 0)); err != nil {
			return nil, err
		}
		return opts.solve(ctx, k, op.Cols, op.IsSingle(), func(o pca.Options) (*pca.Model, error) { return pca.Fit(m, linop.Of(op), o) })
	})
}

func (o PCAOptions) checkWeights(rows, k int) error {
	if err := checkWeights(o.Weights, rows); err != nil || o.Weights == nil {
		return err
	}
	switch sum, counted := floats.Sum(o.Weights), floats.Count(func(w float64) bool { return w > 0 }, o.Weights); {
	case counted < max(2, k):
		return errs.New(errs.ErrShape, "algos: %d rows have a weight, which are too few for a variance and %d components", counted, k)
	case !dense.Finite(sum):
		return call.ErrOverflow
	case sum <= 1:
		return pca.TooLight(sum)
	}
	return nil
}

func (o PCAOptions) svd() SVDOptions {
	return SVDOptions{Method: o.Method, Oversample: o.Oversample, Iterations: o.Iterations, MaxIterations: o.MaxIterations, Accuracy: o.Accuracy, Seed: o.Seed}
}

// solve runs an analysis of d columns, and returns its outcome as the API has it.
func (o PCAOptions) solve(ctx context.Context, k, d int, single bool, analyse func(pca.Options) (*pca.Model, error)) (_ *PCAModel, err error) {
	opts := pca.Options{Options: o.svd().internal(k, single), Fraction: o.Share, Standardize: o.Standardize, Weights: o.Weights}
	if opts.Guess, err = startVectors(ctx, o.Start, d, true); err != nil {
		return nil, err
	}
	m, err := analyse(opts)
	if err != nil {
		return nil, err
	}
	if opts.Guess != nil {
		dense.ScaleRows(m.Components, alignments(operand.FromDense(m.Components), opts.Guess))
	}
	return &PCAModel{
		Components: dense.Gonum(m.Components), Variances: m.Variances, Ratios: m.Ratios, Mean: m.Mean, Scale: m.Scale, Whiten: o.Whiten,
		Samples: m.Samples, Unseen: m.Unseen, Method: Method(m.Method), Iterations: m.Iterations, Converged: m.Converged,
	}, nil
}
