package main

import (
	"github.com/spf13/cobra"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func newMatmulCommand(a *app) *cobra.Command {
	var (
		input     matio.ReadOptions
		opts      algos.MultiplyOptions
		transpose bool
	)
	cmd := &cobra.Command{
		Use:   "matmul A B",
		Short: "Multiply two matrices, exactly or approximately",
		Long: `Compute A·B in float64. The product is exact by default. With --samples or
--tol, it is estimated from a random sample of the columns of A and the matching
rows of B, or from a sketch of them if --kind is given. The error bound of an
estimate goes to standard error, or into the JSON.

--columns and --drop apply only to A.`,
		Example: `  randla matmul A.npy B.npy -o C.npy
  randla matmul X.npy Y.npy --transpose --tol 0.05 -o C.npy`,
		Args: files(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkMatmulFlags(cmd.Flags().Changed, opts, input, args); err != nil {
				return err
			}
			left, err := a.loadFinite(cmd.Context(), args[0], input)
			if err != nil {
				return err
			}
			right, err := a.loadFinite(cmd.Context(), args[1], besideOptions(input))
			if err != nil {
				return err
			}
			factor := left.Matrix
			if transpose {
				factor = factor.T()
			}
			rows, _ := factor.Dims()
			terms, cols := right.Matrix.Dims()
			if err := checkExpansion("the product", rows, cols, left, right); err != nil {
				return err
			}
			if opts.Kind != "" && opts.Samples > max(2*terms, 1<<24/(rows+cols)) {
				return usagef("--samples is %d, but B has only %d rows to sketch", opts.Samples, terms)
			}
			opts.Seed, opts.Progress = a.seed, a.meter.Report
			p, err := algos.Multiply(cmd.Context(), factor, right.Matrix, opts)
			if err != nil {
				return err
			}
			if p.Method != algos.Exact && !a.json {
				a.warnf("%s estimate from %d samples: the root-mean-square error is at most %.3g, or %.3g times ‖A‖·‖B‖",
					p.Method, p.Samples, p.ErrorBound, p.RelativeBound)
			}
			return a.emitMatrix(cmd.Context(), &matio.Table{Matrix: p.C, Names: right.Names, Vector: right.Vector},
				object{"method": p.Method, "samples": p.Samples, "error_bound": p.ErrorBound, "relative_bound": p.RelativeBound})
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&opts.Samples, "samples", 0, "sample `R` column-row pairs, or with --kind, sketch the inner dimension to R")
	flags.Float64Var(&opts.Tolerance, "tol", 0, "take enough samples for an error below `T`·‖A‖·‖B‖, in the Frobenius norm")
	flags.BoolVar(&opts.Uniform, "uniform", false, "sample the pairs uniformly instead of by their norms")
	addChoice(cmd, &opts.Kind, "kind", "sketch with this operator instead of sampling", sketch.Kinds()...)
	flags.BoolVar(&transpose, "transpose", false, "compute Aᵀ·B")
	addInputFlags(cmd, &input)
	return cmd
}

func checkMatmulFlags(given func(string) bool, opts algos.MultiplyOptions, input matio.ReadOptions, names []string) error {
	switch {
	case names[0] == "-" && names[1] == "-":
		return usagef("only one of A and B can be standard input")
	case input.DropMissing:
		return usagef("--drop-missing cannot be used with matmul, because A and B would no longer line up")
	case given("samples") && given("tol"):
		return usagef("give --samples or --tol, not both")
	case given("samples") && opts.Samples < 1:
		return usagef("--samples is %d, want a positive number", opts.Samples)
	case given("tol") && !(opts.Tolerance > 0 && opts.Tolerance <= 1):
		return usagef("--tol is %g, want more than 0 and at most 1", opts.Tolerance)
	case opts.Uniform && opts.Kind != "":
		return usagef("give --uniform or --kind, not both")
	case (opts.Uniform || opts.Kind != "") && !given("samples") && !given("tol"):
		return usagef("--uniform and --kind need --samples or --tol")
	}
	return nil
}
