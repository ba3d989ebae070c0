package rank_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
)

func ExamplePivoted_Rank() {
	// Two equal columns of unit norm, and a triangle whose rounding hides that they are equal.
	a := dense.Column(dense.Ones(2 * 10000))
	a.Rows, a.Cols, a.Stride = 10000, 2, 2
	r := dense.Matrix{Data: []float64{1, 1 + 1e-13, 0, 1e-13}, Rows: 2, Cols: 2, Stride: 2}
	p := rank.Pivoted{A: linop.OfDense(context.Background(), a), Norms: []float64{100, 100}, R: r, Order: []int{0, 1}}
	fmt.Println(p.Rank(rank.Tolerance))
	// Output: 1
}
