package product_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
)

func ExampleMul() {
	a, _ := operand.Of("A", mat.NewDiagDense(2, []float64{3, 4}))
	dst := dense.New[float32](2, 1)
	product.Mul(dst, a, dense.Column([]float32{1, 2}))
	fmt.Println(dst.Data, product.Frobenius(a))
	// Output: [3 8] 5
}
