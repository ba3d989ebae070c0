package matio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/errs"
)

// A textReader reads the selected columns of a text table, a row at a time.
type textReader struct {
	*layout
	selection
	records     recordReader
	columns     []int // the data, then the target
	dropMissing bool
	bits        int  // of precision in the result
	mark        byte // the decimal mark; 0 until a number shows it
	markIsGiven bool
	warned      map[string]bool
	rowBytes    float64 // the mean length of a row in the sample

	rows    int // read so far, the dropped ones too
	dropped []int
}

func newTextReader(in *input, opts ReadOptions) (*textReader, error) {
	lines, err := newLineReader(in)
	if err != nil {
		return nil, err
	}
	s, err := readSample(lines)
	if err != nil {
		return nil, err
	}
	l, err := detectLayout(s, opts)
	if err != nil {
		return nil, err
	}
	sel, warnings, err := l.choose(opts)
	if err != nil {
		return nil, err
	}
	l.warnings = append(l.warnings, warnings...)
	lines.unread = slices.DeleteFunc(s.lines, func(x line) bool { return x.number < l.bodyStart })
	r := &textReader{
		layout:      l,
		selection:   sel,
		columns:     slices.Concat(sel.data, sel.target),
		dropMissing: opts.DropMissing,
		bits:        64,
		mark:        byte(opts.Decimal),
		markIsGiven: opts.Decimal != 0,
		warned:      map[string]bool{},
		rowBytes:    float64(s.size) / float64(len(l.body)),
	}
	r.records = recordReader{lines: lines, delimiter: l.delimiter, onComment: r.noteComment, keepQuotedBlank: l.width == 1}
	if opts.Float32 {
		r.bits = 32
	}
	if !r.markIsGiven {
		r.mark = r.markInSample()
	}
	return r, nil
}

// markInSample returns the decimal mark that the sample shows first, or 0.
func (r *textReader) markInSample() byte {
	for _, row := range r.body {
		for _, j := range r.columns {
			if j >= row.width || !strings.ContainsAny(row.cells[j], ".,") {
				continue
			}
			if mark := impliedMark(row.cells[j]); mark != 0 {
				return mark
			}
		}
	}
	return 0
}

// warnOnce keeps the first warning on each topic.
func (r *textReader) warnOnce(topic string, warning func() error) {
	if !r.warned[topic] {
		r.warned[topic] = true
		r.warnings = append(r.warnings, warning())
	}
}

// noteComment warns of a comment that may be a row whose label starts with #.
func (r *textReader) noteComment(l line) {
	if r.delimiter != ' ' && r.width > 1 && bytes.Count(l.text, []byte{r.delimiter}) == r.width-1 {
		r.warnOnce("comment", func() error {
			return fmt.Errorf("skipped line %d and any others that start with #, although it has the cells of a row", l.number)
		})
	}
}

// noteTotal warns of a row whose label, in a column that is not read, marks it
// as a sum of the others.
func (r *textReader) noteTotal(rec record) {
	label := bytes.TrimSpace(rec.cells[0])
	if bytes.EqualFold(label, []byte("total")) || bytes.EqualFold(label, []byte("sum")) {
		r.warnOnce("total", func() error {
			return fmt.Errorf("line %d is labelled %s, and was read as data", rec.number, excerpt(string(label)))
		})
	}
}

// noteBlank warns of a blank line above a row of a table with one column.
func (r *textReader) noteBlank() {
	if r.width == 1 && r.records.lastBlank > 0 {
		r.warnOnce("blank", func() error {
			return fmt.Errorf("skipped line %d and any other blank lines, which in one column may be missing values", r.records.lastBlank)
		})
	}
}

// hasWholeNumbers reports whether the sample has bare digits in column j, which
// a program that prints three decimals would not write.
func (r *textReader) hasWholeNumbers(j int) bool {
	return slices.ContainsFunc(r.body, func(row sampleRow) bool {
		return j < row.width && isDigits(strings.TrimPrefix(row.cells[j], "-"))
	})
}

// next fills row with the selected columns of the next row. It returns false if
// it dropped that row, and io.EOF at the end.
func (r *textReader) next(row []float64) (kept bool, err error) {
	rec, err := r.records.next()
	if err != nil {
		return false, err
	}
	if len(rec.cells) < r.width || rec.width() > r.width {
		return false, errs.New(ErrFormat, "line %d ends after column %d, but the table has %d: %s",
			rec.number, rec.width(), r.width, excerpt(cellText(rec.text)))
	}
	r.noteTotal(rec)
	r.noteBlank()
	kept = true
	for k, j := range r.columns {
		v, ok := r.parsePlain(rec.cells[j])
		if !ok {
			if v, ok, err = r.parseCell(rec, j); err != nil {
				return false, err
			}
			kept = kept && ok
		}
		row[k] = v
	}
	if !kept {
		r.dropped = append(r.dropped, r.rows)
	}
	r.rows++
	return kept, nil
}

// parsePlain parses the usual spellings of a number, without allocating.
func (r *textReader) parsePlain(cell []byte) (float64, bool) {
	for len(cell) > 0 && cell[0] == ' ' {
		cell = cell[1:]
	}
	if r.bits == 64 {
		if v, ok := parseShort(cell, r.mark); ok {
			return v, true
		}
	}
	// ParseFloat also takes Go's hexadecimal numbers and underscores.
	if bytes.IndexByte(cell, '_') >= 0 || len(cell) > 2 && (cell[1]|0x20 == 'x' || cell[2]|0x20 == 'x') {
		return 0, false
	}
	if r.mark != '.' {
		var buffer [32]byte
		if len(cell) > len(buffer) || bytes.IndexByte(cell, '.') >= 0 {
			return 0, false
		}
		if i := bytes.IndexByte(cell, ','); i >= 0 && r.mark == ',' {
			cell = append(buffer[:0], cell...)
			cell[i] = '.'
		}
	}
	v, err := strconv.ParseFloat(string(cell), r.bits)
	return v, err == nil && !math.IsNaN(v)
}

// parseCell handles every cell that parsePlain does not. It returns false for a
// missing value that drops its row.
func (r *textReader) parseCell(rec record, j int) (v float64, ok bool, err error) {
	text := cellText(rec.cells[j])
	problem := func(kind error, what string) error {
		return errs.New(kind, "line %d, %s: %s %s", rec.number, r.describe(j), excerpt(text), what)
	}
	if isMissing(text) {
		if r.dropMissing {
			return 0, false, nil
		}
		return 0, false, settledBy("DropMissing", problem(ErrMissing, "is a missing value"))
	}
	if r.mark == 0 && strings.ContainsAny(text, ".,") && kindOf(text) == numberCell {
		if r.mark = impliedMark(text); r.mark == 0 {
			// Semicolons come from the places where a point groups thousands.
			if strings.Contains(text, ",") || r.delimiter == ';' && r.width > 1 {
				return 0, false, settledBy("Decimal", problem(ErrAmbiguous, "can have a decimal mark or a thousands separator"))
			}
			r.mark = '.'
			if (r.delimiter != ',' || r.width == 1) && r.hasWholeNumbers(j) {
				r.warn("Decimal", problem(ErrAmbiguous, "may have a thousands separator; read with a decimal point"))
			}
		}
	}
	mark, grouping := byte('.'), ","
	if r.mark == ',' {
		mark, grouping = ',', "."
	}
	switch v, err = parseNumber(text, mark, r.bits); {
	case errors.Is(err, strconv.ErrRange):
		return 0, false, problem(errs.ErrNotFinite, fmt.Sprintf("is too large for float%d", r.bits))
	case err != nil && kindOf(text) == numberCell:
		return 0, false, problem(ErrFormat, fmt.Sprintf("is not a number in a table whose decimal mark is %q", mark))
	case err != nil:
		return 0, false, settledBy("Drop", problem(ErrFormat, "is not a number"))
	}
	if !r.markIsGiven && strings.Contains(text, grouping) && impliedMark(text) == 0 {
		r.warnOnce("grouping", func() error {
			return settledBy("Decimal", problem(ErrAmbiguous, fmt.Sprintf("was read as %g, because other numbers have the decimal mark %q", v, mark)))
		})
	}
	return v, true, nil
}

func readText(in *input, opts ReadOptions) (*Table, error) {
	r, err := newTextReader(in, opts)
	if err != nil {
		return nil, err
	}
	if opts.Float32 {
		return loadText[float32](r, in.size, opts.memoryLimit())
	}
	return loadText[float64](r, in.size, opts.memoryLimit())
}

func loadText[E float](r *textReader, fileSize, limit int64) (*Table, error) {
	maxRows := int(limit / int64(len(r.columns)*sizeOf[E]()))
	// Room for too many rows costs address space only, and too little costs
	// a copy. A cell takes at least two bytes of the file.
	estimate := min(1.5*float64(fileSize)/r.rowBytes, float64(fileSize+1)/float64(2*r.width), float64(maxRows))
	expected := max(int(estimate), len(r.body))
	data, target := rowStore[E]{expected: expected}, rowStore[E]{expected: expected}
	row := make([]float64, len(r.columns))
	for {
		kept, err := r.next(row)
		switch {
		case errors.Is(err, io.EOF):
			t, err := newTable(r.schema, r.selection, data.values(), target.values())
			if err != nil {
				return nil, err
			}
			t.DroppedRows, t.Warnings = r.dropped, r.warnings
			return t, nil
		case err != nil:
			return nil, err
		case r.rows > maxRows:
			return nil, errMemory(fmt.Sprintf("the table has more than %d rows of %d values", maxRows, len(row)), limit)
		case kept:
			data.add(row[:len(r.data)])
			target.add(row[len(r.data):])
		}
	}
}
