package algos

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/pca"
	"github.com/randla-go/randla/algos/internal/stream"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// A PCAAccumulator accumulates the statistics that PCA needs from rows that arrive in any order. Accumulators for
// different sets of rows can be merged. Rows are not numbered, so a row that is added twice counts twice.
//
// The method [Covariance] stores the d×d covariance matrix, and is exact up to rounding error. [Sketched] stores the
// product of that matrix with a few random vectors, and is more accurate the faster the spectrum decays; see
// [PCAModel.Unseen]. Auto selects Covariance for up to 2048 columns, and Sketched otherwise.
//
// Adding a sparse block of any size takes time proportional to its number of nonzeros.
//
// A saved accumulator holds only squared quantities. After it is loaded, a variance below 10⁻¹⁴ times that of the
// columns involved is treated as zero.
//
// The zero value can be used only with UnmarshalBinary. A PCAAccumulator is not safe for concurrent use.
type PCAAccumulator struct {
	moments *pca.Moments
	seed    uint64
	waiting *stream.Buffer // rows that moments does not have yet
}

// NewPCAAccumulator returns an empty accumulator for k components of rows of length d. It uses the options Method,
// Seed and Oversample. The default Oversample is 3k + 30.
func NewPCAAccumulator(d, k int, opts PCAOptions) (_ *PCAAccumulator, err error) {
	defer abort.Recover(&err)
	if err := opts.checkStreamed(d, k); err != nil {
		return nil, err
	}
	if opts.Method == Covariance || opts.Method != Sketched && d <= tune.StreamedCovarianceColumns {
		if d > call.LargestOrder {
			return nil, call.BadOption("A has %d columns, and the method %q takes at most %d", d, Covariance, call.LargestOrder)
		}
		if err := operand.CheckSize("algos: the covariance matrix", d, d); err != nil {
			return nil, err
		}
		return newAccumulator(pca.NewWitnessedMoments(d, true), 0), nil
	}
	if k == 0 {
		return nil, call.BadOption("a sketch of %d columns needs a limit on the number of components", d)
	}
	width := k + min(count(opts.Oversample, 3*min(k, math.MaxInt/4)+30), d-k)
	if err := memory.CheckEstimate("algos: the sketch, with its random vectors", 8*float64(d)*(2*float64(width)+3)); err != nil {
		return nil, err
	}
	c := newAccumulator(pca.NewWitnessedMoments(d, false), opts.Seed)
	c.moments.SetSketch(dense.Zeros(d, width), opts.Seed)
	return c, nil
}

func newAccumulator(s *pca.Moments, seed uint64) *PCAAccumulator {
	return &PCAAccumulator{moments: s, seed: seed, waiting: new(stream.Buffer)}
}

func (o PCAOptions) checkStreamed(d, k int) error {
	methods := []Method{Auto, Covariance, Sketched}
	switch {
	case !slices.Contains(methods, cmp.Or(o.Method, Auto)):
		return call.BadOption("PCA in one pass has the methods %v, not %q", methods, o.Method)
	case o.Weights != nil:
		return call.BadOption("PCA in one pass takes the weights with the rows, not in its options")
	case o.Iterations != 0 || o.MaxIterations != 0:
		return call.BadOption("PCA in one pass takes no power iterations")
	case !call.InRange(o.Share, 0, 1) || !call.InRange(o.Accuracy, 0, 1) || o.Oversample < None:
		return call.BadOption("Share, Accuracy and Oversample are %v, %v and %d, and one is out of range", o.Share, o.Accuracy, o.Oversample)
	case d < 1 || d > math.MaxInt32 || k < 0 || k > d || k == 0 && o.Share == 0:
		return call.BadOption("rows of %d columns cannot have %d components", d, k)
	}
	return nil
}

var errNoAccumulator = errs.New(errs.ErrEmpty, "algos: the accumulator is nil, zero, or was interrupted in the middle of a block: make one with NewPCAAccumulator")

func (c *PCAAccumulator) usable() bool { return c != nil && c.moments != nil }

// Add adds the rows of A. If A is invalid, for example because it contains a NaN, Add returns an error and leaves c
// unchanged.
func (c *PCAAccumulator) Add(a mat.Matrix) error { return c.AddWeighted(a, nil) }

// AddWeighted is like Add for rows with weights, which have the same meaning as in [PCAOptions]. If weights is nil,
// all weights are 1.
func (c *PCAAccumulator) AddWeighted(a mat.Matrix, weights []float64) (err error) {
	defer abort.Recover(&err)
	if !c.usable() {
		return errNoAccumulator
	}
	rows, err := operand.Watch(context.Background(), "algos: the block", a)
	switch {
	case err != nil:
		return err
	case rows.Cols != len(c.moments.Mean):
		return errs.New(errs.ErrShape, "algos: the block has %d columns, but the accumulator has %d", rows.Cols, len(c.moments.Mean))
	}
	if err := cmp.Or(call.CheckWeights(weights, rows.Rows), operand.CheckFinite("algos: the block", rows)); err != nil {
		return err
	}
	block := stream.Rows{A: rows, Weights: weights}
	if !stream.IsSmall(block) || c.waiting.IsFull() {
		if err := c.flush(context.Background()); err != nil {
			return err
		}
	}
	if stream.IsSmall(block) {
		c.waiting.Add(block)
		return nil
	}
	op := linop.Of(rows)
	if err := c.moments.CheckAdd(op); err != nil {
		return err
	}
	next := c.moments
	if rows.MayFail() {
		next = next.Clone() // A user's function can still fail, and c must then be unchanged.
	} else if !rows.IsSparse() {
		c.moments = nil // If another goroutine takes the memory, c must not go on half updated.
	}
	if err := next.Add(call.Monitor{Ctx: context.Background()}, op, weights); err != nil {
		return err
	}
	c.moments = next
	return nil
}

// take adds rows to the moments.
func (c *PCAAccumulator) take(ctx context.Context, rows stream.Rows) error {
	a := linop.Of(rows.A)
	if err := c.moments.CheckAdd(a); err != nil {
		return err
	}
	return c.moments.Add(call.Monitor{Ctx: ctx}, a, rows.Weights)
}

// flush takes the waiting rows. A failure changes nothing.
func (c *PCAAccumulator) flush(ctx context.Context) error {
	return c.waiting.Flush(ctx, func(rows stream.Rows) error { return c.take(ctx, rows) })
}

// Merge adds the rows of other to c, and does not modify other. Both accumulators must have been created with the same
// arguments.
func (c *PCAAccumulator) Merge(other *PCAAccumulator) (err error) {
	defer abort.Recover(&err)
	if !c.usable() || !other.usable() {
		return errNoAccumulator
	}
	s, o := c.moments, other.moments
	switch {
	case len(s.Mean) != len(o.Mean) || s.Image.Cols != o.Image.Cols:
		return errs.New(errs.ErrShape, "algos: cannot merge accumulators of %d and %d columns, with %d and %d random vectors",
			len(s.Mean), len(o.Mean), s.Image.Cols, o.Image.Cols)
	case c.seed != other.seed:
		return call.BadOption("cannot merge accumulators with the seeds %d and %d", c.seed, other.seed)
	case c == other:
		return call.BadOption("cannot merge an accumulator with itself")
	}
	if err := s.CheckMerge(); err != nil {
		return err
	}
	if !other.waiting.IsEmpty() {
		if err := c.flush(context.Background()); err != nil {
			return err
		}
		c.waiting.Add(other.waiting.Rows(context.Background()))
	}
	c.moments = nil // as in AddWeighted
	s.Merge(o)
	c.moments = s
	return nil
}

// Model returns the first k principal components of the rows added so far. k and opts have the same meaning as for
// [PCA].
//
// Accumulating squares limits the accuracy of small variances. With Covariance, Converged is false if a nonzero
// variance is below about 10⁻¹⁰ times that of the columns involved, regardless of their units. With Sketched, it is
// false if a variance that may be nonzero is below 10⁻¹⁰ times the largest, or if Unseen is above Accuracy times the
// fraction of the variance that the last component explains.
func (c *PCAAccumulator) Model(ctx context.Context, k int, opts PCAOptions) (*PCAModel, error) {
	return entry.Call(ctx, func() (*PCAModel, error) {
		if !c.usable() {
			return nil, errNoAccumulator
		}
		if err := opts.checkStreamed(len(c.moments.Mean), k); err != nil {
			return nil, err
		}
		if err := c.flush(ctx); err != nil {
			return nil, err
		}
		return opts.solve(ctx, k, len(c.moments.Mean), false, func(o pca.Options) (*pca.Model, error) { return pca.FromMoments(ctx, c.moments, o) })
	})
}

// StreamPCA computes [PCA] in one pass over rows that need not fit in memory. It uses a [PCAAccumulator], whose
// documentation describes the methods and their accuracy.
func StreamPCA(ctx context.Context, source Source, k int, opts PCAOptions) (*PCAModel, error) {
	return entry.Call(ctx, func() (*PCAModel, error) {
		var c *PCAAccumulator
		rows := source.stream(monitor(ctx, opts.Progress))
		rows.Once, rows.Weighted = true, true
		err := rows.Pass("moments", func(block stream.Rows) (err error) {
			if c == nil {
				if c, err = NewPCAAccumulator(block.A.Cols, k, opts); err == nil { // A bad Start must not wait for the whole pass.
					_, err = startVectors(ctx, opts.Start, block.A.Cols, true)
				}
				if err != nil {
					return err
				}
			}
			return c.take(ctx, block)
		})
		if err != nil {
			return nil, err
		}
		return c.Model(ctx, k, opts)
	})
}
