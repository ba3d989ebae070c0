package pca_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/algos/internal/pca"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleFit() {
	// Three points, 5 apart, on a line of direction (3, 4).
	a := linop.OfDense(context.Background(), dense.FromGonum(mat.NewDense(3, 2, []float64{7, 16, 10, 20, 13, 24})))
	opts := pca.Options{Options: lowrank.Options{Method: lowrank.Exact, Rank: 1}}
	model, err := pca.Fit(call.Monitor{Ctx: context.Background()}, a, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.1f, component %.1f, variance %.1f\n", model.Mean, model.Components.Row(0), model.Variances[0])
	// Output: mean [10.0 20.0], component [0.6 0.8], variance 25.0
}
