package lapackimpl_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/lapackimpl"
)

func ExampleImplementation_Dgetrf() {
	a, swaps := []float64{1, 2, 4, 4}, make([]int, 2)
	regular := lapackimpl.Implementation{}.Dgetrf(2, 2, a, 2, swaps)
	fmt.Println(regular, a, swaps)
	// Output: true [4 4 0.25 1] [1 1]
}
