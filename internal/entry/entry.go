// Package entry wraps the body of every public call that takes a context. It applies the thread limit of the context,
// and returns the error if the call aborts (see package abort).
package entry

import (
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/parallel"
)

// Call runs the body of a call that returns a result. If the body aborts, the result is the zero value.
func Call[T any](ctx context.Context, body func() (T, error)) (result T, err error) {
	defer abort.Recover(&err)
	parallel.Limit(parallel.LimitOf(ctx), func() { result, err = body() })
	return result, err
}

// Do is [Call] for a body that returns only an error.
func Do(ctx context.Context, body func() error) (err error) {
	defer abort.Recover(&err)
	parallel.Limit(parallel.LimitOf(ctx), func() { err = body() })
	return err
}
