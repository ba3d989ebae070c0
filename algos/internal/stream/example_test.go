package stream_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/stream"
)

func ExampleStream_Pass() {
	value := 1.0
	s := stream.Stream{Monitor: call.Monitor{Ctx: context.Background()}}
	s.Source = func(_ context.Context, yield func(stream.Block) error) error {
		value++ // The second pass will not match the first.
		return yield(stream.Block{A: mat.NewDense(1, 1, []float64{value})})
	}
	for range 2 {
		fmt.Println(s.Pass("read", func(stream.Rows) error { return nil }))
	}
	// Output:
	// <nil>
	// algos: the source changed between passes: pass 2 read other values than the first
}
