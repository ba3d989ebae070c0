package tune_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/tune"
)

func ExampleLivePartialSums() {
	// A tree of 64 leaves holds one sum for each thread and for each level, and not all 64.
	fmt.Println(tune.LivePartialSums(64, 2))
	// Output: 8
}
