package algos_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
)

// The third column is the sum of the other two.
var dependentColumns = mat.NewDense(4, 3, []float64{
	1, 0, 1,
	0, 1, 1,
	1, 1, 2,
	1, -1, 0,
})

func ExampleThinQR() {
	f, err := algos.ThinQR(context.Background(), dependentColumns, algos.TallOptions{})
	if err != nil {
		log.Fatal(err)
	}
	rows, cols := f.Q.Dims()
	fmt.Printf("rank %d, Q is %d×%d\n", f.Rank, rows, cols)
	// Output: rank 2, Q is 4×2
}

func ExampleNullSpace() {
	null, err := algos.NullSpace(context.Background(), dependentColumns, 1, algos.TallOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f, ‖AW‖ = %.3f\n", mat.Col(nil, 0, null.W), null.Residual)
	// Output: [0.577 0.577 -0.577], ‖AW‖ = 0.000
}

func ExampleLeverageScores() {
	leverage, err := algos.LeverageScores(context.Background(), dependentColumns, algos.TallOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", leverage.Scores)
	// Output: [0.33 0.33 0.67 0.67]
}
