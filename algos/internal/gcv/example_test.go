package gcv_test

import (
	"fmt"
	"math"

	"github.com/randla-go/randla/algos/internal/gcv"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleSpectrum_Choose() {
	// The second direction explains less than the noise does, so a penalty that removes it is best.
	s := gcv.Spectrum{Values: []float64{100, 0.1}, Parts: dense.Column([]float64{50, 0.1}), Rest: 3, Rows: 11, RootWeight: math.Sqrt(11)}
	path, err := s.Choose([]float64{1e-6, 1, 1e6})
	fmt.Println(path.Best, err)
	// Output: 1 <nil>
}
