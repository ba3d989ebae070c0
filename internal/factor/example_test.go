package factor_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
)

// The R of [A b] holds the least-squares solution and the norm of its residual.
func ExampleAccumulator() {
	a, b := dense.Column([]float64{1, 1, 1, 1}), dense.Column([]float64{1, 1, 5, 5})
	rows := factor.NewAccumulator[float64](2)
	if err := rows.Add(context.Background(), a, b); err != nil {
		log.Fatal(err)
	}
	r := rows.R()
	fmt.Printf("x = %.3f, residual %.3f\n", r.At(0, 1)/r.At(0, 0), math.Abs(r.At(1, 1)))
	// Output: x = 3.000, residual 4.000
}
