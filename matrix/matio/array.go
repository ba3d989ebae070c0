package matio

import (
	"cmp"
	"errors"
	"io"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/parallel"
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
func (h arrayHeader) byteCount() float64 {
	return float64(h.rows) * float64(h.cols) * float64(h.size)
}

func (h arrayHeader) errTruncated(held int64) error {
	return errs.New(ErrFormat, "the header promises %d×%d values in %.0f bytes, but the file holds %d",
		h.rows, h.cols, h.byteCount(), held)
}

func (h arrayHeader) errSurplus() error {
	return errs.New(ErrFormat, "the file holds more than the %d×%d values that its header promises", h.rows, h.cols)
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

// readArrayHeader reads the header of a .npy or IDX file, and holds it against
// the size of the file.
func readArrayHeader(in *input) (arrayHeader, error) {
	readHeader := readNPYHeader
	if isIDX(in.head) {
		readHeader = readIDXHeader
	}
	h, err := readHeader(in)
	h.columnMajor = h.columnMajor && h.rows > 1 && h.cols > 1
	switch held := in.size - int64(h.length); {
	case err != nil:
	case h.rows == 0 || h.cols == 0:
		err = errs.New(errs.ErrEmpty, "the %d×%d array is empty", h.rows, h.cols)
	case in.size >= 0 && h.byteCount() > float64(held):
		err = h.errTruncated(held)
	case in.size >= 0 && h.byteCount() < float64(held):
		err = h.errSurplus()
	}
	return h, err
}

// single reports whether the values are read as float32.
func (h arrayHeader) single(opts ReadOptions) bool {
	return opts.Float32 || h.kind == 'f' && h.size <= 4
}

// An arrayReader reads the selected columns of an array, some rows at a time.
type arrayReader[E float] struct {
	valueReader[E]
	selection
	in          *input
	dropMissing bool

	dataRuns, targetRuns []run
	places               placement
	chunk                []E

	done    int64 // rows, the dropped ones too
	dropped []int
}

func newArrayReader[E float](in *input, h arrayHeader, opts ReadOptions) (*arrayReader[E], error) {
	r := &arrayReader[E]{valueReader: valueReader[E]{arrayHeader: h, r: in}, in: in, dropMissing: opts.DropMissing}
	if !opts.choosesColumns() {
		return r, nil
	}
	err := opts.checkChoiceAmong(h.cols)
	if err == nil {
		err = r.prepare(1)
	}
	if err == nil {
		r.selection, _, err = schema{width: int(h.cols)}.choose(opts)
	}
	if err != nil {
		return nil, err
	}
	if h.columnMajor {
		r.places = r.placement(int(h.cols))
	} else {
		r.dataRuns, r.targetRuns = runsOf(r.data), runsOf(r.target)
	}
	return r, nil
}

// prepare comes before memory is spent on the given number of rows.
func (r *arrayReader[E]) prepare(rows int) error {
	if r.in.size >= 0 {
		return nil
	}
	return r.demandDeposit(rows * int(r.count(r.cols)))
}

// readRows implements [rowSource].
func (r *arrayReader[E]) readRows(dst rowBuffer[E]) (kept int, err error) {
	kept = int(min(int64(dst.rows()), r.rows-r.done))
	dst = dst.slice(0, kept)
	// A slab of rows stays in the cache while its columns are filled in.
	slab := int(max(512, 4*chunkSize/(r.cols*int64(kernel.SizeOf[E]()))))
	bySlabs := r.in.file != nil && r.columnMajor && int64(min(kept, slab)) < r.rows
	inPlace := r.in.file != nil && !r.columnMajor && r.data == nil && r.isNative()
	switch {
	case bySlabs:
		err = r.seekSlabs(dst, slab)
	case inPlace:
		err = r.readInPlace(kernel.Bytes(dst.data))
	case r.columnMajor:
		err = r.readByColumns(dst)
	case r.data == nil:
		err = r.read(dst.data)
	default:
		err = r.readByRows(dst)
	}
	if err != nil {
		return 0, err
	}
	if r.dropMissing {
		kept = dst.dropNaNRows(int(r.done), &r.dropped)
	}
	if r.done += int64(dst.rows()); r.done < r.rows {
		return kept, nil
	}
	if !bySlabs && !inPlace { // those rely on the size of the file
		err = r.finish()
	}
	return kept, cmp.Or(err, io.EOF)
}

// complete implements [rowSource].
func (r *arrayReader[E]) complete(t *Table) error {
	t.Vector, t.DroppedRows, r.dropped = r.vector, r.dropped, nil
	return nil
}

// droppedCount implements [rowSource].
func (r *arrayReader[E]) droppedCount() int { return len(r.dropped) }

// readChunk returns the next n values, which are valid until the next call.
func (r *arrayReader[E]) readChunk(n int) ([]E, error) {
	r.chunk = memory.Grow(r.chunk[:0], n)[:n]
	return r.chunk, r.read(r.chunk)
}

func (r *arrayReader[E]) readByRows(dst rowBuffer[E]) error {
	cols := int(r.cols)
	step := max(1, chunkSize/kernel.SizeOf[E]()/cols)
	for i := 0; i < dst.rows(); i += step {
		part := dst.slice(i, min(i+step, dst.rows()))
		chunk, err := r.readChunk(part.rows() * cols)
		if err != nil {
			return err
		}
		gather(part.data, chunk, cols, r.dataRuns)
		gather(part.target, chunk, cols, r.targetRuns)
	}
	return nil
}

func (r *arrayReader[E]) readByColumns(dst rowBuffer[E]) error {
	rows, step := dst.rows(), chunkSize/kernel.SizeOf[E]()
	for j := range int(r.cols) {
		column, stride := dst.column(r.places.of(j))
		for i := 0; i < rows; i += step {
			chunk, err := r.readChunk(min(step, rows-i))
			if err != nil {
				return err
			}
			if column == nil {
				continue
			}
			for k, x := range chunk {
				column[(i+k)*stride] = x
			}
		}
	}
	return nil
}

// readInPlace fills dst from a plain file on several threads, which share the
// copying and the page faults.
func (r *arrayReader[E]) readInPlace(dst []byte) error {
	const partSize = 4 << 20
	before := r.done * r.cols * int64(r.size)
	failures := make([]error, parallel.Parts(len(dst), partSize))
	parallel.Ranges(len(dst), partSize, func(from, to int) {
		n, err := 0, r.in.check()
		if err == nil {
			n, err = r.in.file.ReadAt(dst[from:to], int64(r.length)+before+int64(from))
		}
		if isEnd(err) {
			err = r.errTruncated(before + int64(from+n))
		}
		failures[from/partSize] = err
	})
	return cmp.Or(failures...)
}

// seekSlabs reads rows of an array that is stored by columns in a plain file.
func (r *arrayReader[E]) seekSlabs(dst rowBuffer[E], slab int) error {
	size := int64(r.size)
	for i := 0; i < dst.rows(); i += slab {
		part := dst.slice(i, min(i+slab, dst.rows()))
		r.r = &meteredReader{check: r.in.check, r: &stridedReader{
			file:   r.in.file,
			start:  int64(r.length) + (r.done+int64(i))*size,
			length: int64(part.rows()) * size,
			stride: r.rows * size,
		}}
		if err := r.readByColumns(part); err != nil {
			return err
		}
	}
	return nil
}

func readArray(in *input, opts ReadOptions) (*Table, error) {
	h, err := readArrayHeader(in)
	if err != nil {
		return nil, err
	}
	if h.single(opts) {
		return loadArray[float32](in, h, opts)
	}
	return loadArray[float64](in, h, opts)
}

func loadArray[E float](in *input, h arrayHeader, opts ReadOptions) (*Table, error) {
	r, err := newArrayReader[E](in, h, opts)
	if err != nil {
		return nil, err
	}
	if err := checkValues[E](h.rows, r.count(h.cols), opts); err != nil {
		return nil, err
	}
	if err := r.prepare(int(h.rows)); err != nil {
		return nil, err
	}
	s := schema{width: int(h.cols)}
	all := awaitRowBuffer[E](in.ctx, int(h.rows), s.kept(r.selection), len(r.target))
	kept, err := r.readRows(all)
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	t, err := all.slice(0, kept).table(s, r.selection)
	if err != nil {
		return nil, err
	}
	return t, r.complete(t)
}
