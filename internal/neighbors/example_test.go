package neighbors_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/neighbors"
	"github.com/randla-go/randla/internal/operand"
)

func ExampleRun() {
	set := func(values ...float64) neighbors.Set {
		return neighbors.Set{Matrix: operand.FromDense(dense.Column(values))}
	}
	neighbors.Run[float64](neighbors.Search{Data: set(0, 10, 4), Queries: set(5), K: 2}, func(_ int, hits []neighbors.Hit) { fmt.Println(hits) })
	// Output: [{1 2} {25 0}]
}
