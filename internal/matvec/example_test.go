package matvec_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
)

func ExampleNormal() {
	a := dense.Mat[float32]{Data: []float32{1, 2, 3, 4}, Rows: 2, Cols: 2, Stride: 2}
	y := make([]float64, 2)
	matvec.Normal(y, a, []float64{1, -1})
	fmt.Println(y)
	// Output: [-4 -6]
}
