package fwht_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/fwht"
)

func ExampleTransform() {
	x := []float32{4, 2, 2, 0, 0, 2, -2, 0}
	if err := fwht.Transform(x); err != nil {
		log.Fatal(err)
	}
	fmt.Println(x)
	// Output: [8 0 8 0 8 8 0 0]
}

func ExampleOrthonormal() {
	x := []float64{1, 2, 3, 4}
	for range 2 {
		if err := fwht.Orthonormal(x); err != nil {
			log.Fatal(err)
		}
		fmt.Println(x)
	}
	// Output:
	// [5 -1 -2 0]
	// [1 2 3 4]
}

// Each row here is a Walsh function, so it has one coefficient. In sequency
// order, its position is the number of times that the row changes sign.
func ExampleRows() {
	m := mat.NewDense(2, 4, []float64{
		1, 1, -1, -1,
		1, -1, 1, -1,
	})
	if err := fwht.Rows(m, fwht.Options{Sequency: true}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.RawRowView(0), m.RawRowView(1))
	// Output: [0 4 0 0] [0 0 0 4]
}
