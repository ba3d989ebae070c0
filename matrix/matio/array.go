package matio

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/errs"
)

// An arrayHeader describes the block of values in a .npy or IDX file.
type arrayHeader struct {
	element
	rows, cols  int64
	vector      bool
	columnMajor bool
	length      int // of the header itself, in bytes
}

// byteCount is a float64 so that no header can overflow it.
func (h arrayHeader) byteCount(elementSize int) float64 {
	return float64(h.rows) * float64(h.cols) * float64(elementSize)
}

func (h arrayHeader) errTruncated(held int64) error {
	return errs.New(ErrFormat, "the header promises %d×%d values in %.0f bytes, but the file holds %d",
		h.rows, h.cols, h.byteCount(h.size), held)
}

// readHeaderBytes reads the next n bytes of a file's header.
func readHeaderBytes(r io.Reader, n int) ([]byte, error) {
	b := make([]byte, n)
	_, err := io.ReadFull(r, b)
	if isEnd(err) {
		err = errs.New(ErrFormat, "the file ends inside its header")
	}
	return b, err
}

func readArray(in *input, readHeader func(io.Reader) (arrayHeader, error), opts ReadOptions) (*Table, error) {
	h, err := readHeader(in)
	if err != nil {
		return nil, err
	}
	if h.rows == 0 || h.cols == 0 {
		return nil, errs.New(errs.ErrEmpty, "the %d×%d array is empty", h.rows, h.cols)
	}
	if held := in.size - int64(h.length); in.size >= 0 && h.byteCount(h.size) > float64(held) {
		return nil, h.errTruncated(held)
	}
	if opts.Float32 || h.kind == 'f' && h.size <= 4 {
		return loadArray[float32](in, h, opts)
	}
	return loadArray[float64](in, h, opts)
}

func loadArray[E float](in *input, h arrayHeader, opts ReadOptions) (*Table, error) {
	if need, limit := h.byteCount(sizeOf[E]()), opts.memoryLimit(); need > float64(limit) {
		return nil, errMemory(fmt.Sprintf("%d×%d values need %s", h.rows, h.cols, byteSize(need)), limit)
	}
	values, err := newValueReader[E](in, h)
	if err != nil {
		return nil, err
	}
	s := schema{width: int(h.cols)}
	var sel selection
	if opts.choosesColumns() {
		if sel, _, err = s.choose(opts); err != nil {
			return nil, err
		}
	}
	data, target, err := values.readColumns(sel)
	if err != nil {
		return nil, err
	}
	if err := values.finish(); err != nil {
		return nil, err
	}
	var dropped []int
	if opts.DropMissing {
		data, target, dropped = dropNaNRows(data, target, int(h.rows))
	}
	t, err := newTable(s, sel, data, target)
	if err != nil {
		return nil, err
	}
	t.Vector, t.DroppedRows = h.vector, dropped
	return t, nil
}

// A valueReader reads the values of an array in the order of the file.
type valueReader[E float] struct {
	arrayHeader
	r        io.Reader
	consumed int64
	buffer   []byte
}

// newValueReader makes a stream of unknown size deliver a share of its values
// first, so that a false header cannot cause a large allocation.
func newValueReader[E float](in *input, h arrayHeader) (*valueReader[E], error) {
	v := &valueReader[E]{arrayHeader: h, r: in}
	if in.size >= 0 {
		return v, nil
	}
	var deposit bytes.Buffer
	n, err := io.CopyN(&deposit, in, int64(h.byteCount(h.size)/32))
	if isEnd(err) {
		err = h.errTruncated(n)
	}
	v.r = io.MultiReader(&deposit, in)
	return v, err
}

func (v *valueReader[E]) fill(b []byte) error {
	n, err := io.ReadFull(v.r, b)
	v.consumed += int64(n)
	if isEnd(err) {
		return v.errTruncated(v.consumed)
	}
	return err
}

// read fills dst with the next values.
func (v *valueReader[E]) read(dst []E) error {
	if v.element == (element{'f', sizeOf[E](), hostIsBigEndian}) {
		return v.fill(bytesOf(dst))
	}
	for part := range slices.Chunk(dst, chunkSize/8) {
		v.buffer = slices.Grow(v.buffer[:0], len(part)*v.size)[:len(part)*v.size]
		if err := v.fill(v.buffer); err != nil {
			return err
		}
		decode(part, v.buffer, v.element)
		if v.kind == 'f' && v.size > sizeOf[E]() {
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

// readColumns reads the whole array, and returns the selected columns by rows.
func (v *valueReader[E]) readColumns(sel selection) (data, target []E, err error) {
	rows, cols := int(v.rows), int(v.cols)
	if sel.data == nil && !v.columnMajor {
		data = allocate[E](rows * cols)
		return data, nil, v.read(data)
	}
	// Column j of the file goes to column place[j]-1 of data if that is
	// positive, and to column -place[j]-1 of target if it is negative.
	place := make([]int, cols)
	for k, j := range sel.target {
		place[j] = -k - 1
	}
	for k, j := range sel.data {
		place[j] = k + 1
	}
	width, targets := len(sel.data), len(sel.target)
	if sel.data == nil {
		width = cols
		for j := range place {
			place[j] = j + 1
		}
	}
	data, target = allocate[E](rows*width), allocate[E](rows*targets)
	chunk := make([]E, min(rows*cols, chunkSize/8))
	i, j := 0, 0
	for left := rows * cols; left > 0; left -= len(chunk) {
		chunk = chunk[:min(left, len(chunk))]
		if err := v.read(chunk); err != nil {
			return nil, nil, err
		}
		for _, x := range chunk {
			if k := place[j]; k > 0 {
				data[i*width+k-1] = x
			} else if k < 0 {
				target[i*targets-k-1] = x
			}
			if v.columnMajor {
				if i++; i == rows {
					i, j = 0, j+1
				}
			} else if j++; j == cols {
				i, j = i+1, 0
			}
		}
	}
	return data, target, nil
}

// finish reads to the end, which also verifies the checksum of gzipped data.
func (v *valueReader[E]) finish() error {
	_, err := io.ReadFull(v.r, make([]byte, 1))
	switch {
	case err == nil:
		return errs.New(ErrFormat, "the file holds more than the %d×%d values that its header promises", v.rows, v.cols)
	case isEnd(err):
		return nil
	}
	return err
}

// dropNaNRows removes, in place, the rows that have a NaN in either matrix.
func dropNaNRows[E float](data, target []E, rows int) (keptData, keptTarget []E, dropped []int) {
	isNaN := func(x E) bool { return math.IsNaN(float64(x)) }
	width, targets := len(data)/rows, len(target)/rows
	keptData, keptTarget = data[:0], target[:0]
	for i := range rows {
		a, b := data[i*width:][:width], target[i*targets:][:targets]
		if slices.ContainsFunc(a, isNaN) || slices.ContainsFunc(b, isNaN) {
			dropped = append(dropped, i)
			continue
		}
		keptData, keptTarget = append(keptData, a...), append(keptTarget, b...)
	}
	return keptData, keptTarget, dropped
}
