package algos_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
)

// Fit a line to 10000 points that lie just above and below y = 2 + 3t.
func ExampleLeastSquares() {
	const n = 10000
	a, b := mat.NewDense(n, 2, nil), mat.NewVecDense(n, nil)
	for i := range n {
		t, noise := float64(i)/n, 0.01*float64(i%3-1)
		a.SetRow(i, []float64{1, t})
		b.SetVec(i, 2+3*t+noise)
	}
	fit, err := algos.LeastSquares(context.Background(), a, b,
		algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Rows: 500})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("y = %.2f + %.2ft, residual %.1f\n", fit.X.At(0, 0), fit.X.At(1, 0), fit.Residual)
	// Output: y = 2.00 + 3.00t, residual 0.8
}
