package operand_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
)

func ExampleMul() {
	a, _ := operand.Of("A", mat.NewDiagDense(2, []float64{3, 4}))
	dst := dense.New[float32](2, 1)
	operand.Mul(dst, a, dense.Column([]float32{1, 2}))
	fmt.Println(dst.Data, operand.Frobenius(a))
	// Output: [3 8] 5
}
