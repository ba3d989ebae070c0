package atomicfile

import (
	"cmp"
	"context"
	"io"
)

// writeThrough writes to a stream. A reader that has stalled cannot hold it
// past the end of ctx.
func (d Destination) writeThrough(ctx context.Context, write func(io.Writer) error) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	f, err := d.openStream(ctx)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, f.Close()) }()

	// Nothing interrupts a write to a blocking descriptor, so that is left to a
	// goroutine that can be abandoned.
	r, w := io.Pipe()
	defer context.AfterFunc(ctx, func() { r.CloseWithError(ctx.Err()) })()
	copied := make(chan error, 1)
	go func() {
		_, err := io.Copy(f, r)
		r.CloseWithError(err)
		copied <- err
	}()
	// The copy is awaited even if write panics, so that it does not outlive the call.
	defer func() {
		_ = w.Close()
		select {
		case copyErr := <-copied:
			err = cmp.Or(err, copyErr)
		case <-ctx.Done():
			err = cmp.Or(err, ctx.Err())
		}
	}()
	return write(w)
}
