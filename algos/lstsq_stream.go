package algos

import (
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/lstsq"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/algos/internal/stream"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/sketch"
)

// StreamLeastSquares is like [LeastSquares] for rows that need not fit in memory. Its memory use does not depend on
// the number of rows. Weights are supplied in each [Block]; the options Weights and Operator and the method Iterative
// are not accepted. The kind of sketch must be one that [sketch.NewStream] accepts.
//
// SketchAndSolve makes one pass, so it can read a pipe, and returns estimates as [LeastSquaresFromSketch] does.
// The other methods read the source several times and reach full accuracy. Auto selects QR, which usually takes two
// to four passes.
//
// With an intercept, the columns are shifted by typical values taken from the first block. One more pass is needed to
// confirm a constant column, or if the first block is not representative of the column means.
func StreamLeastSquares(ctx context.Context, source Source, opts LeastSquaresOptions) (*Fit, error) {
	return entry.Call(ctx, func() (*Fit, error) {
		if err := opts.checkStreamed(); err != nil {
			return nil, err
		}
		rows := source.stream(monitor(ctx, opts.Progress))
		f, problem, err := lstsq.SolveStream(rows, opts.Intercept, opts.internal(), func(cols, targets int) error {
			if width := cols + targets; width > call.LargestOrder {
				return call.BadOption("A and B have %d columns, and a streamed problem can have %d", width, call.LargestOrder)
			}
			return opts.checkSketch(stream.MaxRows, cols)
		})
		fit, err := opts.fit(f, problem.Baseline, err)
		if err == nil {
			fit.Passes = rows.Passes
		}
		return fit, err
	})
}

func (o LeastSquaresOptions) checkStreamed() error {
	if o.Weights != nil || o.Operator != nil {
		return call.BadOption("a streamed problem takes neither Weights nor Operator in its options")
	}
	if o.Method == Iterative {
		return call.BadOption("the method %q takes hundreds of passes, and needs A in memory", Iterative)
	}
	if o.Kind != "" {
		if _, err := sketch.NewStream(o.Kind, 1, 1, 0); err != nil {
			return err
		}
	}
	return o.check(stream.MaxRows, 1, SketchAndSolve)
}

// LeastSquaresFromSketch solves a least-squares problem by [SketchAndSolve] from a sketch that holds both A and B.
// targets lists the columns that form B, counting from 0, and the remaining columns form A. It uses the options Ridge,
// AutoRidge, Ridges, Intercept and RankTolerance. For n rows of data, the default RankTolerance is larger by 2⁻⁵²·√n.
//
// Because the data itself is not available, Residual, Excess and BackwardError are the expected values for a Gaussian
// sketch of the same size. Converged is false if a CountSketch is rank-deficient, because the sketch may have lost
// rank that A has.
//
// A [sketch.Stream] sums uncentred values, so a column with a large mean, such as a timestamp, loses digits. Subtract
// a typical value from such a column before sketching it. Converged is false if the rounding error exceeds both the
// error of the sketch and 10⁻⁹ relative to X, or if it hides the variation of a column. A column that varies by no more
// than the usual rounding error of the sums is treated as constant.
func LeastSquaresFromSketch(ctx context.Context, stream *sketch.Stream, targets []int, opts LeastSquaresOptions) (*Fit, error) {
	return entry.Call(ctx, func() (*Fit, error) {
		height, cols := stream.Dims()
		switch {
		case stream.Count() == 0:
			return nil, errs.New(errs.ErrEmpty, "algos: the stream has no rows")
		case len(targets) == 0 || len(targets) >= cols:
			return nil, call.BadOption("%d of the stream's %d columns are targets, but A and B each need one", len(targets), cols)
		case opts.Method != "" && opts.Method != Auto && opts.Method != SketchAndSolve:
			return nil, call.BadOption("the method %q needs the data, and a stream holds only its sketch", opts.Method)
		}
		if err := opts.checkStreamed(); err != nil {
			return nil, err
		}
		for i, j := range targets {
			if j < 0 || j >= cols || slices.Contains(targets[:i], j) {
				return nil, call.BadOption("the target %d is repeated, or is not one of the %d columns", j, cols)
			}
		}
		order := slices.Clone(targets)
		for j := range cols {
			if !slices.Contains(targets, j) {
				order = append(order, j)
			}
		}
		all := dense.ZerosContext(ctx, height, cols)
		sketched, ones := dense.FromGonum(stream.RawSketch()), dense.Ones(cols)
		dense.InSlabs(ctx, height, cols, func(from, to int) {
			dense.GatherColumns(all.RowRange(from, to), sketched.RowRange(from, to), order, ones)
		})
		data := lstsq.Sketched{A: all.ColRange(len(targets), cols), Kind: stream.Kind(), Rows: stream.Count()}
		if opts.Intercept {
			data.Intercepts = 1
		}
		data.Sides = dense.ZerosContext(ctx, data.Intercepts+len(targets), height)
		dense.Transpose(data.Sides.RowRange(data.Intercepts, data.Sides.Rows), all.ColRange(0, len(targets)))
		if opts.Intercept {
			copy(data.Sides.Row(0), stream.Ones())
		}
		// A sketch keeps norms, so it also estimates those of the right-hand sides.
		baseline := regression.FromSketch(ctx, data.A, data.Sides, data.Intercepts, nil).Baseline(make([]float64, 2*len(targets)))
		baseline.Rows, baseline.Root = stream.Count(), math.Sqrt(float64(stream.Count()))
		data.RootWeight = baseline.Root
		f, err := lstsq.SolveSketched(monitor(ctx, opts.Progress), data, opts.internal())
		return opts.fit(f, func([]float64) regression.Baseline { return baseline }, err)
	})
}
