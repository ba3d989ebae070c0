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

// Size an operator for a distortion, and measure the one that it has.
func ExampleRowsFor() {
	const n, d = 5000, 20
	a := mat.NewDense(n, d, nil)
	for j := range d {
		a.Set(j, j, 1)
	}
	s, err := sketch.RowsFor(sketch.SparseSign, d, 0.5)
	if err != nil {
		log.Fatal(err)
	}
	op, err := sketch.New(sketch.SparseSign, s, n, 1)
	if err != nil {
		log.Fatal(err)
	}
	distortion, err := sketch.Distortion(op, a)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rows, distortion %.2f\n", s, distortion)
	// Output: 239 rows, distortion 0.31
}

func ExampleJohnsonLindenstrauss() {
	fmt.Println(sketch.JohnsonLindenstrauss(1_000_000, 0.1))
	// Output: 4090 <nil>
}

// Two parties share an operator as 36 bytes, and each adds the rows that it has.
func ExampleUnmarshal() {
	op, err := sketch.NewCountSketch(2, 4, 1)
	if err != nil {
		log.Fatal(err)
	}
	saved, err := op.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	same, err := sketch.Unmarshal(saved)
	if err != nil {
		log.Fatal(err)
	}
	var sum mat.Dense
	if err := same.AddRows(&sum, mat.NewVecDense(2, []float64{100, 1000}), 2); err != nil {
		log.Fatal(err)
	}
	if err := op.AddRows(&sum, mat.NewVecDense(2, []float64{1, 10}), 0); err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(sum.T()))
	// Output: [-1011    100]
}
