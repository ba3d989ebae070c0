package trace_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/trace"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleProblem_Solve() {
	a := linop.OfDense(context.Background(), dense.Identity(50, 2))
	e, err := trace.Problem{Monitor: call.Monitor{Ctx: context.Background()}, A: a, Method: trace.XTrace, Products: 10}.Solve(false)
	fmt.Printf("%.6f %d %v\n", e.Values[0], e.Products, err)
	// Output: 100.000000 10 <nil>
}
