package main

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

// demoSize is the size of the demo's least-squares problem: large enough for Auto to sketch it.
var demoSize = struct{ rows, cols int }{20_000, 360}

func newDemoCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Run transforms, sketches, least squares and an SVD on random data",
		Long: `Run three demonstrations on random data, and show their times and accuracy:

  - a Walsh-Hadamard transform and three sketches, on the active back end and in
    pure Go, with the distortion of each sketch
  - a tall, ill-conditioned least-squares problem, solved to full accuracy by
    randla's default solver and by gonum
  - the leading singular values of a matrix, computed by randla and by gonum`,
		Example: `  randla demo
  randla demo --backend go --threads 1`,
		Args:              files(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			r, err := runDemo(cmd.Context(), a.seed)
			if err != nil {
				return err
			}
			return a.emit(cmd.Context(), r)
		},
	}
}

// demoProblem returns an A whose condition number is near 1e10, too large for
// the normal equations, and a b whose least-squares solution is x.
func demoProblem(seed uint64) (a, x, b *mat.Dense) {
	const spread, noise = 1e8, 1e-8
	random := rand.New(rand.NewPCG(seed, 0))
	n, d := demoSize.rows, demoSize.cols
	a, x, b = newDense(n, d), mat.NewDense(d, 1, nil), mat.NewDense(n, 1, nil)
	scales := floats.LogSpan(make([]float64, d), 1, 1/spread)
	for j := range d {
		x.Set(j, 0, random.NormFloat64())
	}
	for i := 0; i+1 < n; i += 2 {
		row := a.RawRowView(i)
		for j, scale := range scales {
			row[j] = scale * random.NormFloat64()
		}
		// Running sums mix the columns, so that scaling them does not help.
		floats.CumSum(row, row)
		// Opposite errors on two equal rows are orthogonal to every column.
		a.SetRow(i+1, row)
		fitted, miss := floats.Dot(row, x.RawMatrix().Data), noise*random.NormFloat64()
		b.Set(i, 0, fitted+miss)
		b.Set(i+1, 0, fitted-miss)
	}
	return a, x, b
}

func distance(a, b mat.Matrix) float64 {
	var difference mat.Dense
	difference.Sub(a, b)
	return difference.Norm(2)
}

// runDemo runs the parts of the demo in turn, and joins their results.
func runDemo(ctx context.Context, seed uint64) (result, error) {
	kernels, err := demoKernels(ctx, seed)
	if err != nil {
		return result{}, err
	}
	r, err := demoLeastSquares(ctx, seed)
	if err != nil {
		return result{}, err
	}
	maps.Copy(r.fields, kernels.fields)
	leastSquares := r.text
	r.text = func(p *terminal.Page) {
		p.Field("back end", "%s", randla.Backend())
		p.Field("threads", "%d", randla.Threads())
		p.Printf("\n")
		kernels.text(p)
		p.Printf("\n")
		leastSquares(p)
	}
	return withDemoSVD(ctx, r, seed)
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", 1000*d.Seconds()) }

// speedup returns how many times faster one time is than another.
func speedup(ours, other time.Duration) float64 {
	return other.Seconds() / max(ours, time.Microsecond).Seconds()
}

func demoLeastSquares(ctx context.Context, seed uint64) (result, error) {
	a, truth, b := demoProblem(seed)

	start := time.Now()
	fit, err := algos.LeastSquares(ctx, a, b, algos.LeastSquaresOptions{Seed: seed})
	if err != nil {
		return result{}, err
	}
	ourTime := time.Since(start)

	start = time.Now()
	var exact, fitted mat.Dense
	if err := exact.Solve(a, b); err != nil {
		return result{}, fmt.Errorf("gonum: %w", err)
	}
	gonumTime := time.Since(start)
	fitted.Mul(a, &exact)
	least := distance(&fitted, b)

	relativeError := func(x mat.Matrix) float64 { return distance(x, truth) / truth.Norm(2) }
	row := func(solver string, took time.Duration, residual float64, x mat.Matrix) []string {
		return []string{solver, milliseconds(took), fmt.Sprintf("%.6e", residual), fmt.Sprintf("%.1e", relativeError(x))}
	}
	return result{
		table: &matio.Table{Matrix: fit.X, Vector: true},
		fields: object{
			"rows": demoSize.rows, "columns": demoSize.cols, "sketch_rows": fit.SketchRows, "seed": seed, "method": fit.Method,
			"residual": fit.Residual, "error": relativeError(fit.X),
			"gonum_residual": least, "gonum_error": relativeError(&exact),
		},
		text: func(p *terminal.Page) {
			p.Field("problem", "least squares, %d×%d, condition %.0e, seed %d", demoSize.rows, demoSize.cols, fit.Condition, seed)
			p.Field("method", "%s", describeMethod(fit))
			if fit.Kind != "" {
				p.Field("sketch", "%s", fit.Kind)
			}
			p.Printf("\n")
			p.Table([][]string{
				{"solver", "time", "residual", "error in x"},
				row("randla, "+string(fit.Method), ourTime, fit.Residual, fit.X),
				row("gonum, QR", gonumTime, least, &exact),
			})
			p.Printf("\nrandla ran at %.1f× gonum's speed, with a backward error of %.1e.\n",
				speedup(ourTime, gonumTime), fit.BackwardError)
		},
	}, nil
}
