package matio

import (
	"fmt"
	"io"
	"os"
)

// A source is what the caller's reader offers beyond its bytes in order.
type source struct {
	name string
	size int64       // the bytes that are left, or -1 if unknown
	file io.ReaderAt // has those bytes, if they are a plain file
	// restart returns a reader of the same bytes. It is nil for a pipe.
	restart func() (io.Reader, error)
}

func sourceOf(r io.Reader) (source, error) {
	src := source{size: -1}
	if named, ok := r.(interface{ Name() string }); ok {
		src.name = named.Name()
	}
	var err error
	switch r := r.(type) {
	case *os.File:
		src.useFile(r)
	case io.ReadSeeker:
		err = src.useSeeker(r)
	}
	return src, err
}

// useFile takes only a plain file, since a device may accept a seek and ignore it.
func (src *source) useFile(f *os.File) {
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return
	}
	start, err := f.Seek(0, io.SeekCurrent)
	if err != nil || start >= info.Size() {
		return
	}
	size := info.Size() - start
	src.size, src.file = size, io.NewSectionReader(f, start, size)
	src.restart = func() (io.Reader, error) { return io.NewSectionReader(f, start, size), nil }
}

// useSeeker leaves r where it was. A reader that refuses to seek is a pipe.
func (src *source) useSeeker(r io.ReadSeeker) error {
	start, err := r.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil //nolint:nilerr // it can still be read once
	}
	src.restart = func() (io.Reader, error) {
		if _, err := r.Seek(start, io.SeekStart); err != nil {
			return nil, fmt.Errorf("returning to the start: %w", err)
		}
		return r, nil
	}
	end, err := r.Seek(0, io.SeekEnd)
	if err != nil {
		return nil //nolint:nilerr // its size stays unknown
	}
	if end > start {
		src.size = end - start
	}
	_, err = src.restart()
	return err
}
