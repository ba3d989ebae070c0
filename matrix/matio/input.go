package matio

import (
	"bufio"
	"context"
	"errors"
	"io"

	"github.com/randla-go/randla/internal/errs"
)

const (
	headSize = 512
	// chunkSize is the unit of buffered work. It fits in the L2 cache.
	chunkSize = 256 << 10
	// maxTransfer bounds one read or write, so that cancellation is prompt.
	maxTransfer = 16 << 20

	// Compressed data is a bomb when it is past both of these.
	bombSize  = 256 << 20
	bombRatio = 500
)

// An input is the content of a file, decompressed.
type input struct {
	*bufio.Reader
	head string // the first bytes, which have not been consumed
	size int64  // the number of bytes in all, or -1 if unknown
	// file has the same bytes at their offsets. It is nil unless they are a plain file.
	file io.ReaderAt
	// check tells a reader of file whether to go on.
	check func() error
	// ctx is that of a whole read, which does not wait for a large allocation. It may be nil.
	ctx context.Context

	name   string   // of the file or the member, if that is known
	sparse *archive // in place of any content, for SciPy's .npz
	target *input   // the array that is the target, or nil
	// again reads the content from its start once more, after which this input must not be read.
	// It is nil for a pipe.
	again func() (*input, error)
}

func openInput(ctx context.Context, r io.Reader, opts ReadOptions) (*input, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if r == nil {
		return nil, errs.New(errs.ErrArgument, "the reader is nil")
	}
	src, err := sourceOf(r)
	if err != nil {
		return nil, err
	}
	in, err := unpack(&meteredReader{r: r, check: ctx.Err}, src, opts)
	if err == nil && src.restart != nil {
		in.again = func() (*input, error) {
			r, err := src.restart()
			if err != nil {
				return nil, err
			}
			return unpack(&meteredReader{r: r, check: ctx.Err}, src, opts)
		}
	}
	return in, err
}

// unpack returns the content of raw, which reads src.
func unpack(raw *meteredReader, src source, opts ReadOptions) (*input, error) {
	in, err := newInput(raw)
	switch {
	case err != nil:
	case isCompressed(in.head):
		in, err = decompress(in, raw, opts)
	default:
		in.size, in.file = src.size, src.file
	}
	switch {
	case err != nil:
		return nil, err
	case isArchive(in.head):
		return openArchive(in, opts)
	case opts.Member != "":
		return nil, errs.New(errs.ErrArgument, "this is not an archive, so it has no member %s", excerpt(opts.Member))
	}
	in.name = src.name
	return in, nil
}

func newInput(r *meteredReader) (*input, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	head, err := buffered.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return &input{Reader: buffered, head: string(head), size: -1, check: r.check}, nil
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
		if errors.Is(m.err, io.EOF) && m.err != io.EOF { //nolint:errorlint // only a bare io.EOF is the end
			m.err = errs.New(io.ErrUnexpectedEOF, "%v", m.err)
		}
	}
	return n, m.err
}

func isEnd(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
