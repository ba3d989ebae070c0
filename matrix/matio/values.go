package matio

import (
	"bytes"
	"io"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
)

// depositShare is the part of what a header promises that must arrive before
// memory is spent on the whole.
const depositShare = 32

// A valueReader reads the values of an array in the order of the file.
type valueReader[E float] struct {
	arrayHeader
	r        io.Reader
	consumed int64
	buffer   []byte
}

// demandDeposit reads ahead by a share of the first count values, so that a
// false header in a stream of unknown size cannot cause a large allocation.
func (v *valueReader[E]) demandDeposit(count int) error {
	var deposit bytes.Buffer
	n, err := io.CopyN(&deposit, v.r, int64(count/depositShare*v.size))
	if isEnd(err) {
		err = v.errTruncated(n)
	}
	v.r = io.MultiReader(&deposit, v.r)
	return err
}

func (v *valueReader[E]) fill(b []byte) error {
	n, err := io.ReadFull(v.r, b)
	v.consumed += int64(n)
	if isEnd(err) {
		return v.errTruncated(v.consumed)
	}
	return err
}

// isNative reports whether the file's bytes are already values of type E.
func (v *valueReader[E]) isNative() bool {
	return v.element == element{'f', kernel.SizeOf[E](), hostIsBigEndian}
}

// read fills dst with the next values.
func (v *valueReader[E]) read(dst []E) error {
	if v.isNative() {
		return v.fill(kernel.Bytes(dst))
	}
	for part := range slices.Chunk(dst, chunkSize/8) {
		v.buffer = slices.Grow(v.buffer[:0], len(part)*v.size)[:len(part)*v.size]
		if err := v.fill(v.buffer); err != nil {
			return err
		}
		decode(part, v.buffer, v.element)
		if v.kind == 'f' && v.size > kernel.SizeOf[E]() {
			if err := checkNarrowing(part, v.buffer); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkNarrowing refuses a little-endian float64 in src that became infinite.
func checkNarrowing[E float](narrowed []E, src []byte) error {
	for i, x := range narrowed {
		if !math.IsInf(float64(x), 0) {
			continue
		}
		if wide := math.Float64frombits(unsigned(src[8*i:], 8)); !math.IsInf(wide, 0) {
			return errs.New(errs.ErrNotFinite, "the value %g is too large for float32", wide)
		}
	}
	return nil
}

// finish reads to the end, which also verifies the checksum of gzipped data.
func (v *valueReader[E]) finish() error {
	_, err := io.ReadFull(v.r, make([]byte, 1))
	switch {
	case err == nil:
		return v.errSurplus()
	case isEnd(err):
		return nil
	}
	return err
}

// A stridedReader reads pieces of one length that start a stride apart.
type stridedReader struct {
	file                  io.ReaderAt
	start, length, stride int64
	done                  int64 // of the current piece
}

func (s *stridedReader) Read(p []byte) (int, error) {
	n, err := s.file.ReadAt(p[:min(int64(len(p)), s.length-s.done)], s.start+s.done)
	if s.done += int64(n); s.done == s.length {
		s.start, s.done = s.start+s.stride, 0
	}
	return n, err
}
