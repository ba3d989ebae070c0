package krylov_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleProblem_Solve() {
	a := dense.Zeros(200, 200)
	for i := range a.Rows {
		a.Set(i, i, float64(i))
	}
	pairs, err := krylov.Problem{
		Monitor: call.Monitor{Ctx: context.Background()}, A: linop.Symmetric(linop.OfDense(context.Background(), a)), K: 3, End: krylov.MostPositive,
		Absolute: 1e-10, Fits: func(int, int) error { return nil },
	}.Solve()
	fmt.Printf("%.6f %v\n", pairs.Values, err)
	// Output: [199.000000 198.000000 197.000000] <nil>
}
