package lstsq_test

import (
	"context"
	"fmt"
	"log"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/lstsq"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
)

func ExampleSolve() {
	// The line through (0, 1), (1, 3), (2, 5) and (3, 7).
	a, b := dense.Column([]float64{0, 1, 2, 3}), dense.Column([]float64{1, 3, 5, 7})
	m := regression.New(operand.FromDense(a), operand.FromDense(b), nil, true)
	fit, err := lstsq.Solve(call.Monitor{Ctx: context.Background()}, m, lstsq.Options{Method: "auto"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("intercept and slope %.3f\n", fit.X.Row(0))
	// Output: intercept and slope [1.000 2.000]
}
