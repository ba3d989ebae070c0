package dct_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/dct"
)

func Example() {
	plan := dct.New[float64](5, []int{0, 1, 3}, 1)
	y := make([]float64, 3)
	plan.AddVector(y, []float64{1, 2, 3, 4, 5}, []float64{1, 1, 1, 1, 1}, 0)
	fmt.Printf("%.4f\n", y)
	// Output: [6.7082 -3.1495 -0.2840]
}
