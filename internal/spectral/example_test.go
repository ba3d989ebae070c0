package spectral_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/spectral"
)

func Example() {
	a := dense.Mat[float64]{Data: []float64{1, 2, 2, 1}, Rows: 2, Cols: 2, Stride: 2}
	values, _, err := spectral.Eigen(context.Background(), a, 0)
	fmt.Printf("%.3f %v\n", values, err)
	f, err := spectral.SVD(context.Background(), a, spectral.ValuesOnly)
	fmt.Printf("%.3f %v\n", f.S, err)
	// Output:
	// [3.000 -1.000] <nil>
	// [3.000 1.000] <nil>
}
