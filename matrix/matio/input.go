package matio

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/randla-go/randla/internal/errs"
)

const (
	gzipMagic = "\x1f\x8b"
	headSize  = 512
	// chunkSize is the unit of buffered work. It fits in the L2 cache.
	chunkSize = 256 << 10
	// maxTransfer bounds one read or write, so that cancellation is prompt.
	maxTransfer = 16 << 20

	// Gzipped data is a bomb when it is past both of these.
	bombSize  = 256 << 20
	bombRatio = 500
)

// An input is the content of a file, decompressed.
type input struct {
	*bufio.Reader
	head string // the first bytes, which have not been consumed
	size int64  // the number of bytes in all, or -1 if unknown
}

func openInput(ctx context.Context, r io.Reader, opts ReadOptions) (*input, error) {
	size := remainingSize(r)
	raw := &meteredReader{r: r, check: ctx.Err}
	in, err := newInput(raw, size)
	if err != nil || !strings.HasPrefix(in.head, gzipMagic) {
		return in, err
	}
	z, err := gzip.NewReader(in.Reader)
	if err != nil {
		return nil, raw.blame(err)
	}
	expanded := &meteredReader{r: gunzipper{z, raw}}
	expanded.check = func() error {
		if opts.MaxMemory == 0 && expanded.count > bombSize && expanded.count/bombRatio > raw.count {
			return settledBy("MaxMemory", errs.New(ErrTooLarge,
				"%s of gzipped data expand to over %s, which is more than %d times",
				byteSize(float64(raw.count)), byteSize(bombSize), bombRatio))
		}
		return ctx.Err()
	}
	return newInput(expanded, -1)
}

func newInput(r io.Reader, size int64) (*input, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	head, err := buffered.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return &input{Reader: buffered, head: string(head), size: size}, nil
}

// remainingSize returns the number of bytes left in r, or -1 if it is unknown.
func remainingSize(r io.Reader) int64 {
	f, ok := r.(*os.File)
	if !ok {
		return -1
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return -1
	}
	offset, err := f.Seek(0, io.SeekCurrent)
	if err != nil || offset >= info.Size() {
		return -1
	}
	return info.Size() - offset
}

// A meteredReader counts bytes, and asks before each read whether to go on. Its
// first error is final, so that a terminal is not read again after its end.
type meteredReader struct {
	r     io.Reader
	check func() error
	count int64
	err   error
}

func (m *meteredReader) Read(p []byte) (n int, err error) {
	if m.err == nil {
		m.err = m.check()
	}
	if m.err == nil {
		n, m.err = m.r.Read(p[:min(len(p), maxTransfer)])
		m.count += int64(n)
	}
	return n, m.err
}

// blame tells whether an error from decompressing m is m's own or the data's.
func (m *meteredReader) blame(err error) error {
	switch {
	case m.err != nil && !errors.Is(m.err, io.EOF):
		return m.err
	case isEnd(err):
		return errs.New(ErrFormat, "the gzipped data is cut short")
	}
	return errs.New(ErrFormat, "the gzipped data is damaged: %v", err)
}

type gunzipper struct {
	z   *gzip.Reader
	raw *meteredReader
}

func (g gunzipper) Read(p []byte) (int, error) {
	n, err := g.z.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = g.raw.blame(err)
	}
	return n, err
}

func isEnd(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
