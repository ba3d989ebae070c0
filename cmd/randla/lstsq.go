package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func newLstsqCommand(a *app) *cobra.Command {
	var (
		input   matio.ReadOptions
		weights string
		stream  bool
	)
	opts := algos.LeastSquaresOptions{Method: algos.Auto}
	cmd := &cobra.Command{
		Use:   "lstsq A [B]",
		Short: "Solve a least-squares problem",
		Long: `Find the x that minimizes ‖Ax − b‖. The right-hand side b is the file B, or the
columns of A that --target names. Each of its columns is solved for. If
several x fit equally well, the result is the one of least norm.

By default the answer is as accurate as Householder QR's.
--method sketch solves a smaller, random version of the problem. It is fast, and
its residual is somewhat above the least: more --rows bring it closer.

With --stream, --method sketch takes one pass, so it can read a pipe. The other
methods read the files again. A may also be a sketch that "randla sketch --stream"
or "randla merge" saved.`,
		Example: `  randla lstsq houses.csv --target price --drop address --intercept
  randla lstsq survey.csv --target income --weights count --ridge 0.1
  randla lstsq A.npy b.npy --method sketch --kind srht --rows 8192 -o x.npy
  randla lstsq huge.npy --target 256 --stream
  randla lstsq all.sketch --target price`,
		Args: files(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cmp.Or(checkSketchFlags(cmd, opts), checkSolverFlags(cmd, opts, weights)); err != nil {
				return err
			}
			if opts.Seed, opts.Progress = a.seed, a.meter.report; opts.Epsilon > 0 {
				opts.Method = algos.SketchAndSolve
			}
			// A pipe is left unread if the command line will be refused.
			refused := len(args) > 1 || len(input.Target) == 0 || stream && opts.Method != algos.SketchAndSolve
			if (args[0] != "-" || !refused) && a.holdsSketch(args[0]) {
				return a.fitSaved(cmd, args, input.Target, opts)
			}
			solve := a.fitInMemory
			if stream {
				solve = a.fitStreamed
			}
			fit, lhs, rhs, err := solve(cmd.Context(), args, input, weights, opts)
			if err != nil {
				return err
			}
			if fit.SketchRows == 0 && shapesSketch(cmd) {
				a.warnf("warning: the %s method uses no sketch, so --kind, --rows and --epsilon had no effect (--method sketch uses them)", fit.Method)
			}
			return a.emitFit(cmd.Context(), fit, lhs, rhs)
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&input.Target, "target", nil, "take b from these `COLUMNS` of A")
	flags.BoolVar(&opts.Intercept, "intercept", false, "fit a constant term too, which is never penalized")
	flags.Float64Var(&opts.Ridge, "ridge", 0, "add the penalty `L`·‖x‖²")
	flags.StringVar(&weights, "weights", "", "weight the squared residuals by this `COLUMN` of A, or by the file of that name")
	addChoice(cmd, &opts.Method, "method", "the solver",
		algos.Auto, algos.SketchAndSolve, algos.SketchAndPrecondition, algos.Cholesky, algos.QR, algos.DirectSVD, algos.Iterative)
	flags.Float64Var(&opts.Tolerance, "tol", 0, "stop at a relative error of `T` (default: full accuracy)")
	flags.IntVar(&opts.MaxIterations, "max-iterations", 0, "take at most `N` iterations (default 200; 20000 for the iterative method)")
	addChoice(cmd, &opts.Kind, "kind", "the sketching operator", sketch.Kinds()...)
	flags.IntVar(&opts.Rows, "rows", 0, "give the sketch `S` rows")
	flags.Float64Var(&opts.Epsilon, "epsilon", 0, "size the sketch for a squared residual within 1+`E` times the least")
	addStreamFlag(cmd, &stream)
	addInputFlags(cmd, &input)
	return cmd
}

func (a *app) fitInMemory(ctx context.Context, names []string, input matio.ReadOptions, weights string, opts algos.LeastSquaresOptions) (fit *algos.Fit, lhs, rhs *matio.Table, err error) {
	if lhs, rhs, opts.Weights, err = a.loadProblem(ctx, names, input, weights); err != nil {
		return nil, nil, nil, err
	}
	rows, cols := lhs.Matrix.Dims()
	if err := checkSketchSize(opts.Rows, rows, cols); err != nil {
		return nil, nil, nil, err
	}
	fit, err = algos.LeastSquares(ctx, lhs.Matrix, rhs.Matrix, opts)
	if errors.Is(err, randla.ErrNotFinite) {
		err = cmp.Or(checkFinite(names[0], lhs), checkFinite(names[len(names)-1], rhs), err)
	}
	return fit, lhs, rhs, err
}

func checkSketchFlags(cmd *cobra.Command, opts algos.LeastSquaresOptions) error {
	given := cmd.Flags().Changed
	switch {
	case given("rows") && given("epsilon"):
		return usagef("give --rows or --epsilon, not both")
	case given("rows") && opts.Rows < 1:
		return usagef("--rows is %d, want a positive number", opts.Rows)
	case given("epsilon") && !(opts.Epsilon > 0 && isFinite(opts.Epsilon)):
		return usagef("--epsilon is %g, want a positive number", opts.Epsilon)
	case slices.Contains([]algos.Method{algos.Cholesky, algos.QR, algos.DirectSVD, algos.Iterative}, opts.Method) && shapesSketch(cmd):
		return usagef("--method %s uses no sketch, so it takes no --kind, --rows or --epsilon", opts.Method)
	case given("epsilon") && given("method") && opts.Method != algos.SketchAndSolve:
		return usagef("--epsilon is for --method sketch; --method %s takes --tol", opts.Method)
	}
	return nil
}

func checkSolverFlags(cmd *cobra.Command, opts algos.LeastSquaresOptions, weights string) error {
	given := cmd.Flags().Changed
	switch {
	case opts.Ridge < 0 || !isFinite(opts.Ridge):
		return usagef("--ridge is %g, want a finite number that is not negative", opts.Ridge)
	case !(opts.Tolerance >= 0 && opts.Tolerance <= 1):
		return usagef("--tol is %g, want a number from 0 to 1", opts.Tolerance)
	case given("max-iterations") && opts.MaxIterations < 1:
		return usagef("--max-iterations is %d, want a positive number", opts.MaxIterations)
	case given("weights") && weights == "":
		return usagef("--weights needs a column or a file")
	}
	return nil
}

func shapesSketch(cmd *cobra.Command) bool {
	return slices.ContainsFunc([]string{"kind", "rows", "epsilon"}, cmd.Flags().Changed)
}
