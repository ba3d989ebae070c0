package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

type lstsqCommand struct {
	*app
	rowFlags
	modelFlags
	input                   matio.ReadOptions
	opts                    algos.LeastSquaresOptions
	weights                 string
	stream, shapesSketch    bool
	fitted, residuals, plot sideFile
}

func newLstsqCommand(a *app) *cobra.Command {
	c := &lstsqCommand{app: a, opts: algos.LeastSquaresOptions{Method: algos.Auto}}
	opts := &c.opts
	cmd := &cobra.Command{
		Use:   "lstsq A [B]",
		Short: "Solve a least-squares problem",
		Long: `Find the x that minimizes ‖Ax − b‖. The right-hand side b is the file B, the
columns of A that --target names, or the labels of a LIBSVM file. Each column of
b is a separate problem. If A is wide or rank-deficient, the result is the
minimum-norm solution. -o writes x, with any intercept as the last row.
--columns and --drop apply only to A.

By default the result is as accurate as that of Householder QR. If the solver
does not converge, its best result is printed and the exit status is 1.

--method sketch solves a smaller, random version of the problem. It is fast, but
its residual is somewhat above the minimum. More --rows bring it closer.
Alternatively, --epsilon sets the size of the sketch (default 0.1) and implies
--method sketch.

The report's accuracy is "full" if the estimated forward error is below 1e-10.
Otherwise it gives the number of digits to trust, with a warning below six. This
applies to the coefficients that contribute most to the fit: one whose column
contributes a thousandth as much has three fewer accurate digits.

--model applies a model that --save-model wrote, and prints the predictions.
Columns are matched by name, ignoring case, if both the model and the input have
names. Other columns are then ignored. Without names, columns are matched by
position. --residuals also works if the input contains b.

With --stream, --method sketch takes one pass, so it can read a pipe. The other
methods read the files more than once. A may also be a sketch saved by
"randla sketch --stream" or "randla merge". Column numbers then refer to the
columns of the sketch.`,
		Example: `  randla lstsq houses.csv --target price --drop address --intercept
  randla lstsq houses.csv --target price --intercept --stats --save-model houses.model
  randla lstsq listings.csv --model houses.model --labels address -o prices.csv
  randla lstsq houses.csv --target price --intercept --categorical town --plot fit.png
  randla lstsq survey.csv --target income --weights count --ridge auto
  randla lstsq A.npy b.npy --method sketch --kind srht --rows 8192 -o x.npy
  randla lstsq huge.npy --target 256 --stream
  randla lstsq all.sketch --target price`,
		Args: files(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.checkScatter(args[0], c.plot, c.stream); err != nil {
				return err
			}
			if c.configure(&c.input, opts.Intercept, a.json && !c.stream); cmd.Flags().Changed("model") {
				return c.apply(cmd, args)
			}
			return c.fit(cmd, args)
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&c.input.Target, "target", nil, "take b from these `COLUMNS` of A")
	flags.BoolVar(&opts.Intercept, "intercept", false, "also fit a constant term, which is never penalized")
	flags.Var(ridgeFlag{opts}, "ridge", "add the penalty `L`·‖x‖²; auto chooses L by cross-validation")
	flags.BoolVar(&opts.Statistics, "stats", false, "report standard errors, t and p values, and confidence intervals")
	flags.BoolVar(&opts.Robust, "robust", false, "like --stats, with heteroscedasticity-consistent (HC3) standard errors")
	flags.Float64Var(&opts.Confidence, "confidence", 0, "like --stats, with confidence intervals at this `LEVEL` (default 0.95)")
	c.addModelFlags(cmd, "predict with")
	c.fitted.add(cmd, "fitted", "write the fitted values, including any intercept, to `FILE`")
	c.residuals.add(cmd, "residuals", "write the unweighted residuals, b minus the fitted values, to `FILE`")
	c.plot.addPlot(cmd, "plot", "the residuals against the fitted values")
	c.addColorFlag(cmd)
	flags.StringVar(&c.weights, "weights", "", "weight the squared residuals by this `COLUMN` of A, or by the file of that name")
	addChoice(cmd, &opts.Method, "method", "the solver",
		algos.Auto, algos.SketchAndSolve, algos.SketchAndPrecondition, algos.Cholesky, algos.QR, algos.DirectSVD, algos.Iterative)
	flags.Float64Var(&opts.Tolerance, "tol", 0, "stop at a relative error of `T` (default: full accuracy)")
	flags.IntVar(&opts.MaxIterations, "max-iterations", 0, "take at most `N` iterations (default 200; 20000 for the iterative method)")
	addChoice(cmd, &opts.Kind, "kind", "the sketching operator", sketch.Kinds()...)
	flags.IntVar(&opts.Rows, "rows", 0, "use a sketch with `S` rows")
	flags.Float64Var(&opts.Epsilon, "epsilon", 0, "size the sketch for a squared residual within 1+`E` times the minimum")
	addStreamFlag(cmd, &c.stream)
	c.addRowFlags(cmd)
	addInputFlags(cmd, &c.input)
	return cmd
}

// A ridgeFlag takes a number, or auto.
type ridgeFlag struct{ opts *algos.LeastSquaresOptions }

func (f ridgeFlag) Type() string   { return "penalty" }
func (f ridgeFlag) String() string { return "" }

func (f ridgeFlag) Set(text string) (err error) {
	if f.opts.Ridge, f.opts.AutoRidge = 0, text == "auto"; !f.opts.AutoRidge {
		if f.opts.Ridge, err = strconv.ParseFloat(text, 64); err != nil {
			return errors.New("want a number, or auto")
		}
	}
	return nil
}

func (c *lstsqCommand) fit(cmd *cobra.Command, names []string) error {
	opts := &c.opts
	if err := cmp.Or(checkSketchFlags(cmd, *opts), checkSolverFlags(cmd, *opts), checkWeightsFlag(cmd, c.weights),
		c.checkSideFiles(cmd, append([]string{c.weights, c.color}, names...), c.saved, c.fitted, c.residuals, c.plot)); err != nil {
		return err
	}
	opts.Statistics = opts.Statistics || opts.Robust || opts.Confidence > 0
	if opts.Seed, opts.Progress = c.seed, c.meter.Report; opts.Epsilon > 0 {
		opts.Method = algos.SketchAndSolve
	}
	c.shapesSketch = shapesSketch(cmd)
	// A pipe is left unread if the command line will be refused.
	refused := len(names) > 1 || len(c.input.Target) == 0 || c.stream && opts.Method != algos.SketchAndSolve
	switch {
	case (names[0] != "-" || !refused) && c.holdsSketch(names[0]):
		return c.fitSaved(cmd, names)
	case c.stream:
		return c.fitStreamed(cmd.Context(), names)
	}
	return c.fitInMemory(cmd.Context(), names)
}

var errRidgeMethod = usagef("--ridge auto needs --method auto, qr, svd or iterative, or --method sketch with --stream")

func (c *lstsqCommand) fitInMemory(ctx context.Context, names []string) error {
	if c.opts.AutoRidge && c.opts.Method == algos.SketchAndSolve {
		return errRidgeMethod
	}
	lhs, rhs, weights, err := c.loadProblem(ctx, names, c.input, c.weights)
	if err != nil {
		return err
	}
	rows, cols := lhs.Matrix.Dims()
	if err := checkSketchSize(c.opts.Rows, rows, cols); err != nil {
		return err
	}
	c.opts.Weights = weights
	fit, err := algos.LeastSquares(ctx, lhs.Matrix, rhs.Matrix, c.opts)
	if errors.Is(err, randla.ErrNotFinite) {
		err = cmp.Or(checkFinite(names[0], lhs), checkFinite(names[len(names)-1], rhs), err)
	}
	if err != nil {
		return err
	}
	problem := *lhs
	problem.Target = rhs
	return c.emitFit(ctx, names[0], fit, lhs, rhs, wholeTable{&problem})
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
		return usagef("--method %s uses no sketch, so it cannot be used with --kind, --rows or --epsilon", opts.Method)
	case given("epsilon") && given("method") && opts.Method != algos.SketchAndSolve:
		return usagef("--epsilon is for --method sketch; --method %s takes --tol", opts.Method)
	}
	return nil
}

func checkSolverFlags(cmd *cobra.Command, opts algos.LeastSquaresOptions) error {
	given := cmd.Flags().Changed
	switch {
	case opts.Ridge < 0 || !isFinite(opts.Ridge):
		return usagef("--ridge is %g, want a finite number that is not negative", opts.Ridge)
	case !(opts.Tolerance >= 0 && opts.Tolerance <= 1):
		return usagef("--tol is %g, want a number from 0 to 1", opts.Tolerance)
	case given("max-iterations") && opts.MaxIterations < 1:
		return usagef("--max-iterations is %d, want a positive number", opts.MaxIterations)
	case given("confidence") && !(opts.Confidence > 0 && opts.Confidence < 1):
		return usagef("--confidence is %g, want a number between 0 and 1, such as 0.95", opts.Confidence)
	case opts.AutoRidge && slices.Contains([]algos.Method{algos.Cholesky, algos.SketchAndPrecondition}, opts.Method):
		return errRidgeMethod
	}
	return nil
}

func shapesSketch(cmd *cobra.Command) bool {
	return slices.ContainsFunc([]string{"kind", "rows", "epsilon"}, cmd.Flags().Changed)
}
