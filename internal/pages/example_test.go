package pages_test

import (
	"fmt"
	"slices"

	"github.com/randla-go/randla/internal/pages"
)

func ExampleMake() {
	x := pages.Make[float64](1 << 20)
	fmt.Println(len(x), slices.Min(x), slices.Max(x))
	// Output: 1048576 0 0
}
