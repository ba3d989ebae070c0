package kernel_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/kernel"
)

func ExampleFor() {
	k := kernel.For[float32]()
	x, y := []float32{1, 2, 3}, []float32{1, 1, 1}
	k.Axpy(y, x, 2)
	fmt.Println(y, k.Dot(x, y))
	// Output: [3 5 7] 34
}
