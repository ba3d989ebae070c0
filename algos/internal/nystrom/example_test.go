package nystrom_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/nystrom"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleProblem_Solve() {
	a := linop.OfDense(context.Background(), dense.Matrix{Data: []float64{1, 2, 2, 4}, Rows: 2, Cols: 2, Stride: 2})
	found, err := nystrom.Problem{Monitor: call.Monitor{Ctx: context.Background()}, A: a, Rank: 2}.Solve(nystrom.Pivoted)
	fmt.Println(found.F.Cols, found.F.At(0, 0), found.F.At(1, 0), found.Error, err)
	// Output: 1 1 2 0 <nil>
}
