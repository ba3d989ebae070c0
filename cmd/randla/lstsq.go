package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func newLstsqCommand(a *app) *cobra.Command {
	var input matio.ReadOptions
	opts := algos.LeastSquaresOptions{Method: algos.Auto}
	cmd := &cobra.Command{
		Use:   "lstsq A [B]",
		Short: "Solve a least-squares problem",
		Long: `Find the x that minimizes ‖Ax − b‖. The right-hand side b is the file B, or the
columns of A that --target names. Each of its columns is solved for.

--method sketch solves a smaller, random version of the problem. It is fast, and
its residual is somewhat above the least: more --rows bring it closer.`,
		Example: `  randla lstsq houses.csv --target price --drop address
  randla lstsq A.npy b.npy --method sketch --kind srht --rows 8192 -o x.npy`,
		Args: files(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkSketchFlags(cmd, opts); err != nil {
				return err
			}
			lhs, rhs, err := a.loadProblem(cmd.Context(), args, input)
			if err != nil {
				return err
			}
			rows, cols := lhs.Matrix.Dims()
			if err := checkSketchSize(opts.Rows, rows, cols); err != nil {
				return err
			}
			opts.Seed = a.seed
			fit, err := algos.LeastSquares(cmd.Context(), lhs.Matrix, rhs.Matrix, opts)
			if errors.Is(err, randla.ErrNotFinite) {
				return cmp.Or(checkFinite(args[0], lhs), checkFinite(args[len(args)-1], rhs), err)
			} else if err != nil {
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
	addChoice(cmd, &opts.Method, "method", "the solver", algos.Auto, algos.SketchAndSolve, algos.QR)
	addChoice(cmd, &opts.Kind, "kind", "the sketching operator", sketch.Kinds()...)
	flags.IntVar(&opts.Rows, "rows", 0, "give the sketch `S` rows")
	flags.Float64Var(&opts.Epsilon, "epsilon", 0, "size the sketch for a squared residual within 1+`ε` times the least")
	addInputFlags(cmd, &input)
	return cmd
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
	case opts.Method == algos.QR && shapesSketch(cmd):
		return usagef("--method qr uses no sketch, so it takes no --kind, --rows or --epsilon")
	}
	return nil
}

func shapesSketch(cmd *cobra.Command) bool {
	return slices.ContainsFunc([]string{"kind", "rows", "epsilon"}, cmd.Flags().Changed)
}

// loadProblem reads A and b, from one file or from two.
func (a *app) loadProblem(ctx context.Context, names []string, input matio.ReadOptions) (lhs, rhs *matio.Table, err error) {
	switch twoFiles := len(names) == 2; {
	case twoFiles == (len(input.Target) > 0):
		return nil, nil, usagef("give the right-hand side in one way: as a second file, or with --target COLUMN")
	case twoFiles && names[0] == "-" && names[1] == "-":
		return nil, nil, usagef("only one of A and B can be standard input")
	case twoFiles && input.DropMissing:
		return nil, nil, usagef("--drop-missing needs A and b in one file, with --target")
	}
	if lhs, err = a.load(ctx, names[0], input); err != nil {
		return nil, nil, err
	}
	if len(names) == 1 {
		return lhs, lhs.Target, nil
	}
	input.Columns, input.Drop = nil, nil
	if rhs, err = a.load(ctx, names[1], input); err != nil {
		return nil, nil, err
	}
	rows, cols := lhs.Matrix.Dims()
	switch r, c := rhs.Matrix.Dims(); {
	case r == 1 && c == rows && c > 1:
		rhs = &matio.Table{Matrix: mat.DenseCopyOf(rhs.Matrix.T())} // b was written on one line
	case r != rows:
		return nil, nil, fmt.Errorf("%s is %d×%d and %s is %d×%d, but they need the same number of rows",
			displayName(names[0]), rows, cols, displayName(names[1]), r, c)
	}
	return lhs, rhs, nil
}

// emitFit emits a fit even if it did not converge, which is an error.
func (a *app) emitFit(ctx context.Context, fit *algos.Fit, lhs, rhs *matio.Table) error {
	if _, _, found := findNotFinite(fit.X); found || !isFinite(fit.Residual) {
		return errors.New("the result overflows float64: rescale the input")
	}
	if err := a.emit(ctx, describeFit(fit, lhs, rhs)); err != nil {
		return err
	}
	if !fit.Converged {
		return fmt.Errorf("the %s method did not converge: the result is the best that it found", fit.Method)
	}
	return nil
}

func describeFit(fit *algos.Fit, lhs, rhs *matio.Table) result {
	rows, _ := lhs.Matrix.Dims()
	unknowns, targets := fit.X.Dims()
	fields := object{
		"x":           jsonMatrix{fit.X},
		"residual":    fit.Residual,
		"rank":        fit.Rank,
		"method":      fit.Method,
		"sketch_rows": fit.SketchRows,
		"iterations":  fit.Iterations,
		"converged":   fit.Converged,
	}
	if lhs.Names != nil {
		fields["names"] = lhs.Names
	}
	coefficients := grid{
		rows: unknowns, cols: targets, at: fit.X.At, digits: 10,
		rowLabel: func(i int) string { return columnLabel(lhs, i) },
		colLabel: func(j int) string { return columnLabel(rhs, j) },
	}
	if targets == 1 {
		fields["x"] = mat.Col(nil, 0, fit.X)
		coefficients.colLabel = func(int) string { return "coefficient" }
	}
	return result{
		table:  &matio.Table{Matrix: fit.X, Names: rhs.Names, Vector: targets == 1},
		fields: fields,
		text: func(p *page) {
			p.grid(coefficients)
			p.printf("\n")
			p.field("problem", "%d×%d, rank %d", rows, unknowns, fit.Rank)
			p.field("method", "%s", describeMethod(fit))
			p.field("residual", "%.10g", fit.Residual)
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
		text += fmt.Sprintf(", %d iterations", fit.Iterations)
	}
	if fit.Method == algos.SketchAndSolve {
		text += " (approximate)"
	}
	return text
}
