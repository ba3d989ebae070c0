package small_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/small"
)

func ExampleCholesky() {
	k, a, b := kernel.For[float64](), []float64{4, 2, 2, 10}, []float64{8, 22}
	ok := small.Cholesky(k, 2, a, 2)
	r := small.Triangle[float64]{Data: a, Order: 2, Stride: 2, Upper: true, Trans: true}
	r.Solve(k, b, 1, 1)
	r.Trans = false
	r.Solve(k, b, 1, 1)
	fmt.Println(ok, b)
	// Output: true [1 2]
}
