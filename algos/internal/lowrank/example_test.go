package lowrank_test

import (
	"context"
	"fmt"
	"log"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleProblem_Solve() {
	// The singular values are 1, 1/2, 1/3, …
	a := dense.Zeros(200, 100)
	for i := range a.Cols {
		a.Set(i, i, 1/float64(i+1))
	}
	f, err := lowrank.Problem{
		Monitor: call.Monitor{Ctx: context.Background()},
		Options: lowrank.Options{Method: lowrank.Krylov, Rank: 3, Oversample: 5, Steps: lowrank.MostSteps, Accuracy: 1e-5},
		A:       linop.OfDense(context.Background(), a),
	}.Solve()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f %t\n", f.S, f.Converged)
	// Output: [1.0000 0.5000 0.3333] true
}
