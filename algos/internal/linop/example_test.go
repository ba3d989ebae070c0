package linop_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/linop"
)

func ExampleOp_MulVec() {
	a, err := linop.New(context.Background(), "A", mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6}))
	if err != nil {
		log.Fatal(err)
	}
	y, x := make([]float64, 3), make([]float64, 2)
	a.MulVec(y, []float64{1, 10})
	a.T().MulVec(x, []float64{1, 1, 1})
	fmt.Println(y, x)
	// Output: [21 43 65] [9 12]
}
