package embed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleThinQR() {
	// The columns are 1, t and their sum, so the rank is 2.
	a := dense.Zeros(1000, 3)
	for t := range a.Rows {
		copy(a.Row(t), []float64{1, float64(t), float64(1 + t)})
	}
	e, q, err := embed.ThinQR(call.Monitor{Ctx: context.Background()}, linop.OfDense(context.Background(), a), embed.Options{Rows: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a sketch of %d rows; Q is %d×%d, and ‖Q‖_F = %.6f\n", e.SketchRows, q.Rows, q.Cols, dense.Frobenius(q))
	// Output: a sketch of 100 rows; Q is 1000×2, and ‖Q‖_F = 1.414214
}
