package entry_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/parallel"
)

func ExampleCall() {
	ctx := parallel.WithLimit(context.Background(), 1)
	fmt.Println(entry.Call(ctx, func() (int, error) { return parallel.Available(), nil }))
	fmt.Println(entry.Call(ctx, func() (int, error) {
		abort.With(errors.New("a product failed"))
		return 1, nil
	}))
	// Output:
	// 1 <nil>
	// 0 a product failed
}
