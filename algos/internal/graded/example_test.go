package graded_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/graded"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleElimination_EliminateAbove() {
	// Each row is a column of A. The second one is far larger than the others.
	m := call.Monitor{Ctx: context.Background()}
	e := graded.Elimination{T: dense.Matrix{Data: []float64{1, 2, 1e9, 0, 0, 3}, Rows: 3, Cols: 2, Stride: 2}}
	for j, norm := range graded.RowNorms(m.Ctx, e.T) {
		e.Columns = append(e.Columns, graded.Column{Index: j, Left: norm})
	}
	err := e.EliminateAbove(m, 1000)
	fmt.Println(e.Pivots, e.Columns[0].Index, err)
	// Output: 1 1 <nil>
}
