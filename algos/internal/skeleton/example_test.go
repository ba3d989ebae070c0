package skeleton_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/skeleton"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleProblem_Interpolate() {
	a := linop.OfDense(context.Background(), dense.Matrix{Data: []float64{1, 2, 2, 4}, Rows: 2, Cols: 2, Stride: 2})
	id, err := skeleton.Problem{Monitor: call.Monitor{Ctx: context.Background()}, A: a, Rank: 1}.Interpolate()
	fmt.Printf("%v %.2f %v\n", id.Columns, id.Z.Row(0), err)
	// Output: [1] [0.50 1.00] <nil>
}
