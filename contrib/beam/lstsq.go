package randlabeam

import (
	"context"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/sketch"
)

func init() {
	register.DoFn2x2[context.Context, *sketch.Stream, *Solution, error](&solveFn{})
}

// A Solution is the result of [LeastSquares].
type Solution struct {
	// Fit is the result of [algos.LeastSquaresFromSketch] on the merged sketch.
	Fit *algos.Fit
	// Names and Targets are the names of the rows and of the columns of Fit.X. They are nil if the files have no
	// column names.
	Names, Targets []string
	// Rows is the total number of rows in the shards.
	Rows int64
}

// LeastSquares returns a collection with one *[Solution], the regression of the target columns on the other columns.
// The targets are the columns selected by in.Read.Target, or the labels of LIBSVM files. LeastSquares makes one pass
// over the shards, so the only method is [algos.SketchAndSolve]. The options are those of [algos.StreamLeastSquares],
// except that Progress is ignored.
func LeastSquares(ctx context.Context, s beam.Scope, in Shards, opts algos.LeastSquaresOptions) (beam.PCollection, error) {
	if opts.Method != "" && opts.Method != algos.Auto && opts.Method != algos.SketchAndSolve {
		return beam.PCollection{}, errs.New(randla.ErrArgument, "randlabeam: a pipeline has only the method %q, not %q", algos.SketchAndSolve, opts.Method)
	}
	v, err := in.survey(ctx)
	if err != nil {
		return beam.PCollection{}, err
	}
	if v.Layout.Targets == 0 {
		return beam.PCollection{}, errs.New(randla.ErrArgument, "randlabeam: least squares needs a target column")
	}
	// Solving for one row checks the options, and picks the sketch that one process would.
	opts.Method, opts.Progress = algos.SketchAndSolve, nil
	trial, err := algos.StreamLeastSquares(ctx, func(_ context.Context, yield func(algos.Block) error) error {
		return yield(algos.Block{A: v.firstRow.Matrix, B: v.firstRow.Target.Matrix})
	}, opts)
	if err != nil {
		return beam.PCollection{}, err
	}
	s = s.Scope("randla.LeastSquares")
	sum, err := v.sketch(s, trial.Kind, trial.SketchRows, opts.Seed)
	if err != nil {
		return beam.PCollection{}, err
	}
	solve := &solveFn{
		Layout: v.Layout, Ridge: opts.Ridge, RankTolerance: opts.RankTolerance, Ridges: opts.Ridges,
		Intercept: opts.Intercept, AutoRidge: opts.AutoRidge, Statistics: opts.Statistics,
	}
	return beam.ParDo(s, solve, sum), nil
}

type solveFn struct {
	Layout                           layout
	Ridge, RankTolerance             float64
	Ridges                           []float64
	Intercept, AutoRidge, Statistics bool
}

func (f *solveFn) ProcessElement(ctx context.Context, sum *sketch.Stream) (*Solution, error) {
	targets := make([]int, f.Layout.Targets)
	for i := range targets {
		targets[i] = f.Layout.Cols + i
	}
	opts := algos.LeastSquaresOptions{
		Ridge: f.Ridge, RankTolerance: f.RankTolerance, Ridges: f.Ridges,
		Intercept: f.Intercept, AutoRidge: f.AutoRidge, Statistics: f.Statistics,
	}
	fit, err := algos.LeastSquaresFromSketch(ctx, sum, targets, opts)
	if err != nil {
		return nil, err
	}
	fit.Passes = 1
	return &Solution{fit, f.Layout.Names, f.Layout.TargetNames, sum.Count()}, nil
}
