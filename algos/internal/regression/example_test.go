package regression_test

import (
	"fmt"
	"log"

	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
)

func ExampleGradient() {
	a, b := dense.Column([]float64{0, 1, 2}), dense.Column([]float64{1, 3, 9})
	p := regression.New(operand.FromDense(a), operand.FromDense(b), nil, true)
	// The line 1 + 2·x misses only the last point.
	g, norms := dense.Zeros(1, 2), make([]float64, 1)
	if err := regression.Gradient(g, norms, p, dense.RowVector([]float64{1, 2}), 0, []float64{1}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.Data, norms)
	// Output: [4 8] [4]
}
