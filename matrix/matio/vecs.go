package matio

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
)

// In .fvecs, .ivecs and .bvecs, each row is its length in four bytes, and then its values.

const vecsPrefix = 4

var vecsElements = map[Format]element{FVecs: {'f', 4, false}, IVecs: {'i', 4, false}, BVecs: {'u', 1, false}}

func isVecs(format Format) bool { return vecsElements[format].size != 0 }

// A vecsReader is the [rowSource] of such a file.
type vecsReader[E float] struct {
	element
	schema
	selection
	in          *input
	dropMissing bool

	dataRuns, targetRuns []run
	record               []byte
	row                  []E
	done                 int // rows, the dropped ones too
	dropped              []int
}

func newVecsReader[E float](in *input, format Format, opts ReadOptions) (*vecsReader[E], error) {
	if in.head == "" {
		return nil, errEmptyFile()
	}
	var prefix [vecsPrefix]byte
	copy(prefix[:], in.head)
	width := binary.LittleEndian.Uint32(prefix[:])
	if width == 0 || width > maxCells {
		return nil, cmp.Or(refuseForeign(in.head),
			errs.New(ErrFormat, "this is not a .%s file: it starts with a row of %d values, want 1 to %d", format, int32(width), maxCells))
	}
	r := &vecsReader[E]{element: vecsElements[format], schema: schema{width: int(width)}, in: in, dropMissing: opts.DropMissing}
	length := vecsPrefix + r.width*r.size
	if in.size > 0 && in.size%int64(length) != 0 {
		return nil, errs.New(ErrFormat, "the %d bytes of this .%s file are not whole rows of %d values: it is cut short, or its rows differ in length",
			in.size, format, width)
	}
	err := checkValues[E](2, int64(width), opts)
	if err == nil {
		_, r.selection, err = chooseAmong(r.width, opts)
	}
	if err != nil {
		return nil, err
	}
	if r.dataRuns, r.targetRuns = runsOf(r.data), runsOf(r.target); r.data == nil {
		r.dataRuns = []run{{0, r.width}}
	}
	r.record, r.row = memory.MakeData[byte](length), memory.MakeData[E](r.width)
	return r, nil
}

// totalRows returns -1 if the size of the file is unknown.
func (r *vecsReader[E]) totalRows() int64 {
	if r.in.size < 0 {
		return -1
	}
	return r.in.size / int64(len(r.record))
}

func (r *vecsReader[E]) readRows(dst rowBuffer[E]) (kept int, err error) {
	for range dst.rows() {
		switch _, err := io.ReadFull(r.in, r.record); {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return 0, errs.New(ErrFormat, "the file is cut short in row %d", r.done+1)
		case err != nil:
			return kept, err
		}
		if width := binary.LittleEndian.Uint32(r.record); width != uint32(r.width) {
			return 0, errs.New(ErrFormat, "row %d has %d values, but the first has %d", r.done+1, int32(width), r.width)
		}
		if r.element == (element{'f', kernel.SizeOf[E](), hostIsBigEndian}) {
			copy(kernel.Bytes(r.row), r.record[vecsPrefix:])
		} else {
			decode(r.row, r.record[vecsPrefix:], r.element)
		}
		row := dst.slice(kept, kept+1)
		gather(row.data, r.row, r.width, r.dataRuns)
		gather(row.target, r.row, r.width, r.targetRuns)
		if !r.dropMissing || row.dropNaNRows(r.done, &r.dropped) == 1 {
			kept++
		}
		r.done++
	}
	return kept, nil
}

func (r *vecsReader[E]) complete(t *Table) error {
	t.DroppedRows, r.dropped = r.dropped, nil
	return nil
}

func (r *vecsReader[E]) droppedCount() int { return len(r.dropped) }

func readVecs(in *input, format Format, opts ReadOptions) (*Table, error) {
	if format == FVecs || opts.Float32 {
		return loadVecs[float32](in, format, opts)
	}
	return loadVecs[float64](in, format, opts)
}

func loadVecs[E float](in *input, format Format, opts ReadOptions) (*Table, error) {
	r, err := newVecsReader[E](in, format, opts)
	if err != nil {
		return nil, err
	}
	// One row more than the file has makes room to find its end. A stream doubles its room.
	all, kept := rowBuffer[E]{width: 1}, 0
	for room := max(r.totalRows(), 1) + 1; !errors.Is(err, io.EOF); room *= 2 {
		if err := checkValues[E](room-1, r.count(int64(r.width)), opts); err != nil {
			return nil, err
		}
		grown := awaitRowBuffer[E](in.ctx, int(room), r.kept(r.selection), len(r.target))
		grown.copyFrom(all)
		var n int
		if n, err = r.readRows(grown.slice(kept, int(room))); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		all, kept = grown, kept+n
	}
	t, err := all.slice(0, kept).table(r.schema, r.selection)
	if err == nil {
		err = r.complete(t)
	}
	return t, err
}

func startVecs[E float](b *BlockReader, in *input, format Format, opts ReadOptions) error {
	r, err := newVecsReader[E](in, format, opts)
	if err != nil {
		return err
	}
	b.totalRows = r.totalRows()
	capacity, err := b.plan(r.count(int64(r.width)), kernel.SizeOf[E](), opts)
	if err == nil {
		b.readAhead(func() { produce(b, r, r.schema, r.selection, capacity, opts) })
	}
	return err
}
