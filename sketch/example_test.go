package sketch_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/sketch"
)

// A sketch of 1000 rows stands in for 100000, and nearly keeps their norm.
func Example() {
	const n = 100000
	a := mat.NewDense(n, 2, nil)
	for i := range n {
		a.SetRow(i, []float64{1, float64(i) / n})
	}
	op, err := sketch.NewSRHT(1000, n, 1)
	if err != nil {
		log.Fatal(err)
	}
	var sa mat.Dense
	if err := op.Apply(&sa, a); err != nil {
		log.Fatal(err)
	}
	fmt.Println(sa.Dims())
	fmt.Printf("norm %.0f, sketched %.0f\n", mat.Norm(a, 2), mat.Norm(&sa, 2))
	// Output:
	// 1000 2
	// norm 365, sketched 359
}

// Each entry is added to one of the outputs, with a random sign.
func ExampleNewCountSketch() {
	op, err := sketch.NewCountSketch(2, 4, 1)
	if err != nil {
		log.Fatal(err)
	}
	y := make([]float64, 2)
	if err := op.ApplyVec(y, []float64{1, 10, 100, 1000}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(y)
	// Output: [-1011 100]
}
