package randlabeam

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
)

// An object is a file of a Beam file system. The readers of object stores have no name and
// cannot seek, but matio needs the extension, and reads some formats twice.
type object struct {
	io.ReadCloser
	path   string
	offset int64
	reopen func() (io.ReadCloser, error)
}

func openObject(ctx context.Context, fs filesystem.Interface, path string) (io.ReadCloser, error) {
	open := func() (io.ReadCloser, error) { return fs.OpenRead(ctx, path) }
	r, err := open()
	if _, isLocal := r.(*os.File); err != nil || isLocal {
		return r, err
	}
	return &object{ReadCloser: r, path: path, reopen: open}, nil
}

// Name returns the path.
func (o *object) Name() string { return o.path }

// Read implements [io.Reader].
func (o *object) Read(p []byte) (int, error) {
	n, err := o.ReadCloser.Read(p)
	o.offset += int64(n)
	return n, err
}

// Seek only reports the offset, or returns to the start by opening the object again.
func (o *object) Seek(offset int64, whence int) (int64, error) {
	switch {
	case offset != 0 || whence == io.SeekEnd:
		return o.offset, errors.ErrUnsupported
	case whence == io.SeekCurrent:
		return o.offset, nil
	}
	r, err := o.reopen()
	if err != nil {
		return o.offset, err
	}
	release(o.ReadCloser)
	o.ReadCloser, o.offset = r, 0
	return 0, nil
}
