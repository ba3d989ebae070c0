package linop_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
)

func Example() {
	a := linop.OfDense(context.Background(), dense.FromGonum(mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6})))
	// Wrappers compose in any order, and the matrix that they describe is never formed.
	standardized := linop.ColScaled(linop.Centred(a, []float64{3, 4}), []float64{0.5, 0.5})
	y := make([]float64, 3)
	linop.MulVec(y, standardized, []float64{1, 10})
	fmt.Println(y, linop.Copy(linop.Transposed(standardized)).Row(0))
	// Output: [-11 0 11] [-1 0 1]
}
