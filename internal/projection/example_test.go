package projection_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/projection"
)

func ExampleMap_Apply() {
	axes, mean := dense.RowVector([]float64{1, 2}), []float64{10, 20}
	m, _ := projection.New[float64](projection.Axes{W: axes, Mean: mean, Deviations: []float64{1}})
	score := make([]float64, 1)
	m.Apply(score, []float64{11, 23})
	fmt.Println(score)
	// Output: [7]
}
