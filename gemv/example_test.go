package gemv_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/gemv"
)

func Example() {
	a := mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6})
	x, ax, atax := []float64{1, -1}, make([]float64, 3), make([]float64, 2)
	if err := gemv.Mul(ax, a, x); err != nil {
		log.Fatal(err)
	}
	if err := gemv.Normal(atax, a, x); err != nil {
		log.Fatal(err)
	}
	fmt.Println(ax, atax)
	// Output: [-1 -1 -1] [-9 -12]
}
