package mixed_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleProblem_Leading() {
	// Z is diag(6, 5, …, 1), and its Gram matrix is known to about four digits.
	z, gram := dense.Zeros(6, 6), dense.Zeros(6, 6)
	for i := range 6 {
		z.Set(i, i, float64(6-i))
		gram.Set(i, i, float64((6-i)*(6-i)))
		gram.Row(0)[i] += 1e-3
	}
	ctx := context.Background()
	pairs, err := mixed.Problem{Monitor: call.Monitor{Ctx: ctx}, Goal: mixed.Goal{K: 1, Accuracy: 1e-5}, Z: linop.OfDense(ctx, z), Gram: gram}.Leading()
	fmt.Printf("%.10f %v\n", pairs.Squares[0], err)
	// Output: 36.0000000000 <nil>
}
