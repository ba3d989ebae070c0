package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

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
		algos.Auto, algos.SketchAndSolve, algos.SketchAndPrecondition, algos.Cholesky, algos.QR, algos.DirectSVD)
	flags.Float64Var(&opts.Tolerance, "tol", 0, "stop at a relative error of `T` (default: full accuracy)")
	flags.IntVar(&opts.MaxIterations, "max-iterations", 0, "take at most `N` iterations (default 200)")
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
	case slices.Contains([]algos.Method{algos.Cholesky, algos.QR, algos.DirectSVD}, opts.Method) && shapesSketch(cmd):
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

// emitFit emits a fit even if it did not converge, which is an error.
func (a *app) emitFit(ctx context.Context, fit *algos.Fit, lhs, rhs *matio.Table) error {
	if _, _, found := findNotFinite(fit.X); found || !isFinite(fit.Residual) {
		return errors.New("the result overflows float64: rescale the input")
	}
	r := describeFit(fit, lhs, rhs)
	if fit.Passes > 0 {
		r = withPasses(r, fit.Passes)
	}
	if err := a.emit(ctx, r); err != nil {
		return err
	}
	if !fit.Converged && fit.Estimated && fit.Kind == sketch.CountSketch {
		return fmt.Errorf("the CountSketch has rank %d, and may have lost some of A's: use --kind %s", fit.Rank, sketch.SparseSign)
	} else if !fit.Converged {
		return fmt.Errorf("the %s method did not converge: the result is the best that it found", fit.Method)
	}
	return nil
}

func describeFit(fit *algos.Fit, lhs, rhs *matio.Table) result {
	rows, _ := lhs.Matrix.Dims()
	unknowns, targets := fit.X.Dims()
	fields := object{
		"x":              jsonMatrix{fit.X},
		"residual":       fit.Residual,
		"rank":           fit.Rank,
		"method":         fit.Method,
		"sketch_rows":    fit.SketchRows,
		"iterations":     fit.Iterations,
		"converged":      fit.Converged,
		"condition":      jsonNumber(fit.Condition),
		"backward_error": jsonNumber(fit.BackwardError),
	}
	if fit.Method == algos.SketchAndSolve {
		fields["excess"], fields["estimated"] = jsonNumber(fit.Excess), fit.Estimated
	}
	// The intercept is the last row of the table.
	intercept, all := make([]float64, targets), fit.X
	if fit.Intercept != nil {
		intercept, all = fit.Intercept, &mat.Dense{}
		all.Stack(fit.X, mat.NewDense(1, targets, intercept))
	}
	fields["intercept"] = intercept
	if lhs.Names != nil {
		fields["names"] = lhs.Names
	}
	coefficients := grid{
		rows: all.RawMatrix().Rows, cols: targets, at: all.At, digits: 10,
		rowLabel: func(i int) string {
			if i == unknowns {
				return "(intercept)"
			}
			return columnLabel(lhs, i)
		},
		colLabel: func(j int) string { return columnLabel(rhs, j) },
	}
	if targets == 1 {
		fields["x"], fields["intercept"] = mat.Col(nil, 0, fit.X), intercept[0]
		coefficients.colLabel = func(int) string { return "coefficient" }
	}
	return result{
		table:  &matio.Table{Matrix: all, Names: rhs.Names, Vector: targets == 1},
		fields: fields,
		text: func(p *page) {
			p.grid(coefficients)
			p.printf("\n")
			if targets == 1 && (rhs.Names != nil || rhs.Columns != nil) {
				p.field("target", "%s", columnLabel(rhs, 0))
			}
			p.field("problem", "%d×%d, rank %d", rows, unknowns, fit.Rank)
			p.field("method", "%s", describeMethod(fit))
			if fit.Estimated {
				p.field("residual", "about %.3g, from the sketch", fit.Residual)
			} else {
				p.field("residual", "%.10g", fit.Residual)
			}
			p.field("condition", "about %.2g", fit.Condition)
			p.field("accuracy", "%s", describeAccuracy(fit))
			p.field("back end", "%s", randla.Backend())
		},
	}
}

func describeMethod(fit *algos.Fit) string {
	text := string(fit.Method)
	if fit.SketchRows > 0 {
		text += fmt.Sprintf(", %d rows", fit.SketchRows)
	}
	if fit.Iterations > 0 {
		text += ", " + count(fit.Iterations, "iteration")
	}
	return text
}

func describeAccuracy(fit *algos.Fit) string {
	const full = 1e-14
	switch {
	case !fit.Converged:
		return fmt.Sprintf("not converged: backward error %.1e", fit.BackwardError)
	case fit.BackwardError <= full:
		return fmt.Sprintf("full: backward error %.1e", fit.BackwardError)
	case fit.Method == algos.SketchAndSolve:
		return fmt.Sprintf("approximate: the residual is about %.2g%% above the least", 100*(math.Sqrt(1+fit.Excess)-1))
	}
	return fmt.Sprintf("within the tolerance: backward error %.1e", fit.BackwardError)
}

// jsonNumber returns nil for an estimate that JSON cannot hold.
func jsonNumber(v float64) *float64 {
	if !isFinite(v) {
		return nil
	}
	return &v
}
