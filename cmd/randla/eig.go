package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

// The methods of eig that are calls of their own in the library.
const (
	powerMethod     algos.Method = "power"
	truncatedMethod algos.Method = "truncated-power"
)

type eigFlags struct {
	opts           algos.EigenOptions
	rank, sparsity int
}

func newEigCommand(a *app) *cobra.Command {
	var input matio.ReadOptions
	f := eigFlags{opts: algos.EigenOptions{Method: algos.Auto}}
	cmd := &cobra.Command{
		Use:   "eig IN",
		Short: "Find the leading eigenvectors of a symmetric matrix",
		Long: `Find the eigenvalues of largest magnitude of a symmetric matrix, and their
eigenvectors. -o writes the eigenvectors as columns.

--sparsity K searches for a unit vector v with at most K nonzeros that maximizes
vᵀAv. On a covariance matrix, this is sparse PCA. --tol then bounds the change
in v in the last iteration.`,
		Example: `  randla eig graph.npy --rank 5 -o vectors.npy
  randla eig laplacian.mtx --rank 10 --most-negative
  randla eig covariance.csv --sparsity 3`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd.Flags().Changed); err != nil {
				return err
			}
			t, err := a.loadFinite(cmd.Context(), args[0], input)
			if err != nil {
				return err
			}
			if err := checkMethodFits(f.opts.Method, t); err != nil {
				return err
			}
			f.opts.Seed, f.opts.Progress = a.seed, a.meter.Report
			pairs, err := f.solve(cmd.Context(), t.Matrix)
			if err != nil {
				return err
			}
			if err := a.emit(cmd.Context(), describeEigenpairs(pairs, t)); err != nil || pairs.Converged {
				return err
			}
			return f.explainFailure(pairs)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&f.rank, "rank", 1, "find `K` eigenpairs")
	flags.BoolVar(&f.opts.MostPositive, "most-positive", false, "find the most positive eigenvalues instead of the largest in magnitude")
	flags.BoolVar(&f.opts.MostNegative, "most-negative", false, "find the most negative eigenvalues (for a graph Laplacian, the smallest)")
	flags.IntVar(&f.sparsity, "sparsity", 0, "find one vector with at most `K` nonzeros")
	addChoice(cmd, &f.opts.Method, "method", "the solver", algos.Auto, algos.Lanczos, algos.Exact, powerMethod)
	flags.Float64Var(&f.opts.Tolerance, "tol", 0, "stop at a relative residual of `T` (default 1e-10; 1e-9 with --sparsity)")
	flags.IntVar(&f.opts.MaxIterations, "max-iterations", 0, "stop after `N` products with the matrix (default 10000, plus 10 per row for lanczos)")
	addInputFlags(cmd, &input)
	return cmd
}

func (f eigFlags) check(given func(string) bool) error {
	switch {
	case f.rank < 1:
		return usagef("--rank is %d, want a positive number", f.rank)
	case given("sparsity") && f.sparsity < 1:
		return usagef("--sparsity is %d, want a positive number", f.sparsity)
	case given("max-iterations") && f.opts.MaxIterations < 1:
		return usagef("--max-iterations is %d, want a positive number", f.opts.MaxIterations)
	case given("tol") && !(f.opts.Tolerance > 0 && f.opts.Tolerance < 1):
		return usagef("--tol is %g, want a number between 0 and 1", f.opts.Tolerance)
	case f.opts.MostNegative && (f.opts.MostPositive || f.sparsity > 0 || f.opts.Method == powerMethod):
		return usagef("--most-negative cannot be used with --most-positive, --sparsity or --method power")
	case f.sparsity > 0 && (f.rank > 1 || f.opts.Method != algos.Auto):
		return usagef("--sparsity finds one vector by the truncated power method, so it cannot be used with --rank or --method")
	case f.opts.Method == powerMethod && (f.rank > 1 || f.opts.MostPositive):
		return usagef("--method power finds only the eigenvalue of largest magnitude, so it cannot be used with --rank or --most-positive")
	}
	return nil
}

func (f eigFlags) solve(ctx context.Context, m mat.Matrix) (_ *algos.EigenResult, err error) {
	var p *algos.Eigenpair
	switch o := &f.opts; {
	case f.sparsity > 0:
		o.Method = truncatedMethod
		p, err = algos.TruncatedPower(ctx, m, f.sparsity, algos.TruncatedPowerOptions{Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, Seed: o.Seed, Progress: o.Progress})
	case o.Method == powerMethod:
		p, err = algos.PowerMethod(ctx, m, algos.PowerOptions{Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, Seed: o.Seed, Progress: o.Progress})
	default:
		return algos.Eigen(ctx, m, f.rank, *o)
	}
	if err != nil {
		return nil, err
	}
	return &algos.EigenResult{
		Values: []float64{p.Value}, Vectors: mat.NewDense(len(p.Vector), 1, p.Vector), Residuals: []float64{p.Residual},
		Method: f.opts.Method, Iterations: p.Iterations, Converged: p.Converged,
	}, nil
}

func (f eigFlags) explainFailure(pairs *algos.EigenResult) error {
	const fewestByDefault, finestTolerance = 10000, 1e-14
	// Lanczos stops up to a block short of its limit.
	isExhausted := pairs.Iterations+min(pairs.Iterations, 64) >= cmp.Or(f.opts.MaxIterations, fewestByDefault)
	switch {
	case 0 < f.opts.Tolerance && f.opts.Tolerance < finestTolerance:
		return errors.New("the eigenvectors did not converge, because the tolerance is below the rounding error: raise --tol")
	case pairs.Method != algos.Exact && (pairs.Method != algos.Lanczos || isExhausted):
		return errors.New("the eigenvectors did not converge: the result is the best that was found (raise --max-iterations or --tol)")
	}
	worst := 0
	for i, residual := range pairs.Residuals {
		if residual*math.Abs(pairs.Values[worst]) > pairs.Residuals[worst]*math.Abs(pairs.Values[i]) {
			worst = i
		}
	}
	return fmt.Errorf("eigenpair %d is inaccurate because of rounding errors from much larger entries: rescale their rows and columns", worst+1)
}

func describeEigenpairs(pairs *algos.EigenResult, t *matio.Table) result {
	n, k := pairs.Vectors.Dims()
	fields := object{
		"value": pairs.Values[0], "vector": mat.Col(nil, 0, pairs.Vectors),
		"values": pairs.Values, "vectors": jsonMatrix{pairs.Vectors}, "residuals": pairs.Residuals,
		"method": pairs.Method, "iterations": pairs.Iterations, "converged": pairs.Converged,
	}
	if t.Names != nil {
		fields["names"] = t.Names
	}
	return result{
		table:  &matio.Table{Matrix: pairs.Vectors, Vector: k == 1},
		fields: fields,
		text: func(p *terminal.Page) {
			values := [][]string{{"", "value", "residual"}}
			for i, v := range pairs.Values {
				values = append(values, []string{
					"pair " + strconv.Itoa(i+1), strconv.FormatFloat(v, 'g', 12, 64), strconv.FormatFloat(pairs.Residuals[i], 'g', 2, 64),
				})
			}
			p.Table(values)
			p.Printf("\n")
			printGrid(p, terminal.Grid{
				Rows: n, Cols: k, At: pairs.Vectors.At, Digits: 8,
				RowLabel: func(i int) string { return columnLabel(t, i) },
				ColLabel: func(j int) string { return values[j+1][0] },
			})
			p.Printf("\n")
			p.Field("method", "%s, %s", pairs.Method, count(pairs.Iterations, "iteration"))
			p.Field("back end", "%s", randla.Backend())
		},
	}
}
