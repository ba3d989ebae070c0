package matio

import (
	"errors"
	"fmt"
	"io"

	"github.com/randla-go/randla/internal/kernel"
)

// The rows of a text table, collected whole or in blocks.

func readText(in *input, opts ReadOptions) (*Table, error) {
	r, err := newTextReader(in, opts)
	if err != nil {
		return nil, err
	}
	if opts.Float32 {
		return loadText[float32](r, in.size, opts)
	}
	return loadText[float64](r, in.size, opts)
}

func loadText[E float](r *textReader, fileSize int64, opts ReadOptions) (*Table, error) {
	limit := opts.memoryLimit()
	maxRows := int(limit / int64(len(r.columns)*kernel.SizeOf[E]()))
	// Room for too many rows costs address space only, and too little costs
	// a copy. A cell takes at least two bytes of the file.
	estimate := min(1.5*float64(fileSize)/r.rowBytes, float64(fileSize+1)/float64(2*r.width), 0.9*float64(maxRows))
	expected := max(int(estimate), len(r.body))
	data, target := rowStore[E]{expected: expected}, rowStore[E]{expected: expected}
	var text textBudget
	for {
		kept, err := r.next()
		switch {
		case errors.Is(err, io.EOF):
			t, err := rowBuffer[E]{data.values(), target.values(), len(r.data), len(r.target)}.table(r.schema, r.selection)
			if err != nil {
				return nil, err
			}
			if err := (textRows[E]{r, opts}).complete(t); err != nil {
				return nil, err
			}
			return t, nil
		case err != nil:
			return nil, err
		case r.rows > maxRows:
			return nil, opts.errMemory(fmt.Sprintf("the table has more than %d rows of %d values", maxRows, len(r.row)), limit)
		case r.labels.bytes+r.levelBytes > limit/2:
			return nil, opts.errMemory(fmt.Sprintf("the text in %d rows, beside their values", r.rows), limit)
		case kept:
			data.add(r.row[:len(r.data)])
			target.add(r.row[len(r.data):])
			if err := text.check(r.labels.bytes + r.levelBytes); err != nil {
				return nil, err
			}
		}
	}
}

// textRows is the [rowSource] of a text table.
type textRows[E float] struct {
	*textReader
	opts ReadOptions
}

func (r textRows[E]) readRows(dst rowBuffer[E]) (kept int, err error) {
	for range dst.rows() {
		ok, err := r.next()
		if err != nil {
			return kept, err
		}
		if ok {
			row := dst.slice(kept, kept+1)
			convert(row.data, r.row)
			convert(row.target, r.row[dst.width:])
			kept++
		}
	}
	return kept, nil
}

func (r textRows[E]) complete(t *Table) error {
	rows, _ := t.Matrix.Dims()
	t.DroppedRows, t.Warnings, r.dropped, r.warnings = r.dropped, r.warnings, nil, nil
	if t.Labels = r.labels.take(rows); len(r.coders) == 0 {
		return nil
	}
	e, err := r.expansion()
	if err != nil {
		return err
	}
	return expandLevels[E](t, e, r.opts)
}

func (r textRows[E]) droppedCount() int { return len(r.dropped) }
