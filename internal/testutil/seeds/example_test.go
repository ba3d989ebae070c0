package seeds_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/testutil/seeds"
)

func ExampleShifted() {
	// All seeds move by the same amount, so distinct seeds stay distinct.
	fmt.Println(seeds.Shifted(7) - seeds.Shifted(2))
	// Output: 5
}
