package algos_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
)

// Estimate XᵀX from a few of 100000 rows.
func ExampleMultiply() {
	x := mat.NewDense(100000, 3, nil)
	x.Apply(func(i, j int, _ float64) float64 { return float64((i + j) % 5) }, x)
	p, err := algos.Multiply(context.Background(), x.T(), x, algos.MultiplyOptions{Samples: 2500})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: about %.0e, within about %.0f%% of ‖X‖²\n", p.Method, p.C.At(0, 0), 100*p.RelativeBound)
	// Output: sampled: about 6e+05, within about 2% of ‖X‖²
}
