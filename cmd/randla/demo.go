package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// demoSize is the size of the demo's problem, and of its sketch.
var demoSize = struct{ rows, cols, sketchRows int }{100_000, 64, 4096}

func newDemoCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Solve a random least-squares problem, beside gonum",
		Long: `Make a tall least-squares problem from the seed, and solve it twice: from a
sketch, and exactly with gonum. Show the time and the accuracy of each.`,
		Example: `  randla demo
  randla demo --backend go --threads 1`,
		Args: files(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			r, err := runDemo(cmd.Context(), a.seed)
			if err != nil {
				return err
			}
			return a.emit(cmd.Context(), r)
		},
	}
}

// demoProblem returns a Gaussian A and x, and b = A·x plus Gaussian noise.
func demoProblem(seed uint64) (a, x, b *mat.Dense) {
	random := rand.New(rand.NewPCG(seed, 0))
	gaussian := func(rows, cols int) *mat.Dense {
		values := make([]float64, rows*cols)
		for i := range values {
			values[i] = random.NormFloat64()
		}
		return mat.NewDense(rows, cols, values)
	}
	a, x, b = gaussian(demoSize.rows, demoSize.cols), gaussian(demoSize.cols, 1), &mat.Dense{}
	b.Mul(a, x)
	b.Add(b, gaussian(demoSize.rows, 1))
	return a, x, b
}

func distance(a, b mat.Matrix) float64 {
	var difference mat.Dense
	difference.Sub(a, b)
	return difference.Norm(2)
}

func runDemo(ctx context.Context, seed uint64) (result, error) {
	a, truth, b := demoProblem(seed)

	start := time.Now()
	fit, err := algos.LeastSquares(ctx, a, b,
		algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Rows: demoSize.sketchRows, Seed: seed})
	if err != nil {
		return result{}, err
	}
	sketchTime := time.Since(start)

	start = time.Now()
	var exact, fitted mat.Dense
	if err := exact.Solve(a, b); err != nil {
		return result{}, fmt.Errorf("gonum: %w", err)
	}
	exactTime := time.Since(start)
	fitted.Mul(a, &exact)
	least := distance(&fitted, b)

	relativeError := func(x mat.Matrix) float64 { return distance(x, truth) / truth.Norm(2) }
	row := func(solver string, took time.Duration, residual float64, x mat.Matrix) []string {
		return []string{solver, fmt.Sprintf("%.1f ms", 1000*took.Seconds()), fmt.Sprintf("%.4f", residual), fmt.Sprintf("%.1e", relativeError(x))}
	}
	return result{
		table: &matio.Table{Matrix: fit.X, Vector: true},
		fields: object{
			"rows": demoSize.rows, "columns": demoSize.cols, "sketch_rows": fit.SketchRows, "seed": seed, "method": fit.Method,
			"residual": fit.Residual, "error": relativeError(fit.X),
			"gonum_residual": least, "gonum_error": relativeError(&exact),
		},
		text: func(p *page) {
			p.field("problem", "least squares, %d×%d with noise, seed %d", demoSize.rows, demoSize.cols, seed)
			p.field("back end", "%s", randla.Backend())
			p.field("threads", "%d", randla.Threads())
			p.printf("\n")
			p.table([][]string{
				{"solver", "time", "residual", "error in x"},
				row(fmt.Sprintf("randla, sketch of %d rows", fit.SketchRows), sketchTime, fit.Residual, fit.X),
				row("gonum, QR", exactTime, least, &exact),
			})
			p.printf("\nThe sketch ran at %.1f× gonum's speed, for a residual %.2f%% above the least.\n",
				exactTime.Seconds()/max(sketchTime, time.Microsecond).Seconds(), 100*(fit.Residual/least-1))
		},
	}, nil
}
