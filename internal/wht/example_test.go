package wht_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/wht"
)

// The signs and the scale are applied as the input is read.
func ExampleVector() {
	dst := make([]float64, 4)
	wht.Vector(kernel.For[float64](), dst, []float64{1, -2, 3, -4}, []float64{1, -1, 1, -1}, 0.5)
	fmt.Println(dst)
	// Output: [5 -1 -2 0]
}
