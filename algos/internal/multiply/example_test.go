package multiply_test

import (
	"context"
	"fmt"
	"log"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/multiply"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleProblem_Sampled() {
	// When every term of an inner product is positive, the optimal probabilities leave no variance.
	a, b := dense.RowVector([]float64{1, 2, 3, 4}), dense.Column([]float64{5, 6, 7, 8})
	p := multiply.Problem{Monitor: call.Monitor{Ctx: context.Background()}, A: linop.OfDense(context.Background(), a), B: linop.OfDense(context.Background(), b), Samples: 2}
	r, err := p.Sampled(nil, false)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f from %d samples\n", r.C.At(0, 0), r.Samples)
	// Output: 70.000000 from 2 samples
}
