package pairwise_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/pairwise"
)

func ExamplePoints_Read() {
	x := dense.Column([]float64{1e9, 1e9 + 1})
	k := dense.Zeros(2, 2)
	pairwise.NewPoints(pairwise.Function{Kind: pairwise.Gaussian, Gamma: 1}, operand.FromDense(x)).Read(k, 0, 0)
	fmt.Printf("%.12f\n", k.Row(0))
	// Output: [1.000000000000 0.367879441171]
}
