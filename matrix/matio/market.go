package matio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/errs"
)

// A marketReader reads the lines of a Matrix Market file, a word at a time.
type marketReader struct {
	marketHeader
	decimalScanner
	lines *lineReader
	line  line
	rest  []byte // of the line
	count int64  // of the entries so far
}

func readMarket(in *input, opts ReadOptions) (*Table, error) {
	lines, err := newLineReader(in)
	if err != nil {
		return nil, err
	}
	r := &marketReader{lines: lines}
	if err := r.readHeader(); err != nil {
		return nil, err
	}
	if opts.choosesColumns() {
		if err := opts.checkChoiceAmong(r.cols); err != nil {
			return nil, err
		}
	}
	r.decimalScanner = newDecimalScanner('.', opts.Float32 && !r.coordinate)
	var t *Table
	switch {
	case r.coordinate:
		t, err = r.readCoordinates(in.size, opts)
	case opts.Float32:
		t, err = readMarketArray[float32](r, opts)
	default:
		t, err = readMarketArray[float64](r, opts)
	}
	if err != nil {
		return nil, err
	}
	t.Vector = r.vector
	return t, nil
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func skipBlanks(text []byte) []byte {
	for len(text) > 0 && isBlank(text[0]) {
		text = text[1:]
	}
	return text
}

// isMarketComment is true of a blank line too, and of DOS's end-of-file mark.
func isMarketComment(text []byte) bool {
	text = skipBlanks(text)
	return len(text) == 0 || text[0] == '%' || text[0] == '#' || text[0] == '\x1a'
}

// nextLine moves to the next line that is not a comment, or returns io.EOF.
func (r *marketReader) nextLine() (err error) {
	for {
		if r.line, err = r.lines.next(); err != nil || !isMarketComment(r.line.text) {
			r.rest = r.line.text
			return err
		}
	}
}

// word returns the next word of the line, which is empty at its end.
func (r *marketReader) word() []byte {
	text, n := skipBlanks(r.rest), 0
	for n < len(text) && !isBlank(text[n]) {
		n++
	}
	r.rest = text[n:]
	return text[:n]
}

func (r *marketReader) problem(kind error, format string, args ...any) error {
	return errs.New(kind, "line %d: %s %s", r.line.number, excerpt(cellText(r.line.text)), fmt.Sprintf(format, args...))
}

// startEntry moves to the line of the next entry.
func (r *marketReader) startEntry() error {
	err := r.nextLine()
	if errors.Is(err, io.EOF) {
		return errs.New(ErrFormat, "the header promises %d entries, but the file holds %d", r.entries, r.count)
	}
	r.count++
	return err
}

// finish reads to the end, which also verifies the checksum of gzipped data.
func (r *marketReader) finish() error {
	switch err := r.nextLine(); {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return err
	}
	return r.problem(ErrFormat, "is past the %d entries that the header promises", r.entries)
}

// index reads the number of a row or a column, and returns it from 0.
func (r *marketReader) index(name string, size int64) (int, error) {
	word := r.word()
	i, err := strconv.ParseInt(string(word), 10, 64)
	switch {
	case len(word) == 0:
		return 0, r.problem(ErrFormat, "lacks a %s", name)
	case errors.Is(err, strconv.ErrSyntax):
		return 0, r.problem(ErrFormat, "has a %s that is not a whole number", name)
	case i < 1 || i > size:
		return 0, r.problem(ErrFormat, "has a %s outside 1 to %d", name, size)
	}
	return int(i - 1), nil
}

// value reads the rest of an entry's line.
func (r *marketReader) value() (v float64, err error) {
	if v = 1; !r.pattern {
		text := skipBlanks(r.rest)
		var n int
		if v, n = r.scan(text); n > 0 && (n == len(text) || isBlank(text[n])) {
			r.rest = text[n:]
		} else if v, err = r.unusualValue(r.word()); err != nil {
			return 0, err
		}
	}
	if len(skipBlanks(r.rest)) > 0 {
		return 0, r.problem(ErrFormat, "has more numbers than the banner gives an entry")
	}
	return v, nil
}

func (r *marketReader) unusualValue(word []byte) (float64, error) {
	text := cellText(word)
	v, err := parseNumber(text, '.', r.bits)
	switch {
	case len(word) == 0:
		return 0, r.problem(ErrFormat, "lacks a value")
	case strings.EqualFold(strings.TrimLeft(text, "+-"), "nan"):
		return math.NaN(), nil
	case bytes.IndexByte(word, ',') >= 0:
		return 0, r.problem(ErrFormat, "has a comma, but Matrix Market takes only decimal points")
	case errors.Is(err, strconv.ErrRange):
		return 0, r.problem(errs.ErrNotFinite, "has a value that is too large for float%d", r.bits)
	case err != nil:
		return 0, r.problem(ErrFormat, "has a value that is not a number")
	}
	return v, nil
}

func (r *marketReader) arrayEntry() (float64, error) {
	if err := r.startEntry(); err != nil {
		return 0, err
	}
	return r.value()
}

// firstStoredRow returns the row at which an array's column j starts in the file.
func (h marketHeader) firstStoredRow(j int) int {
	switch h.mirror {
	case 1:
		return j
	case -1:
		return j + 1
	}
	return 0
}

func readMarketArray[E float](r *marketReader, opts ReadOptions) (*Table, error) {
	if err := checkValues[E](r.rows, r.cols, opts); err != nil {
		return nil, err
	}
	if r.entries = r.rows * r.cols; r.mirror != 0 {
		r.entries = r.rows * (r.rows + int64(r.mirror)) / 2
	}
	var deposit []float64
	for range r.entries / depositShare {
		v, err := r.arrayEntry()
		if err != nil {
			return nil, err
		}
		deposit = append(deposit, v)
	}
	s, sel, err := chooseAmong(int(r.cols), opts)
	if err != nil {
		return nil, err
	}
	rows, places := int(r.rows), sel.placement(s.width)
	all := newRowBuffer[E](rows, s.kept(sel), len(sel.target))
	set := func(i, j int, v float64) {
		if column, stride := all.column(places.of(j)); column != nil {
			column[i*stride] = E(v)
		}
	}
	for j := range s.width {
		for i := r.firstStoredRow(j); i < rows; i++ {
			var v float64
			if len(deposit) > 0 {
				v, deposit = deposit[0], deposit[1:]
			} else if v, err = r.arrayEntry(); err != nil {
				return nil, err
			}
			if set(i, j, v); r.mirror != 0 && v != 0 {
				set(j, i, r.mirror*v)
			}
		}
	}
	if err := r.finish(); err != nil {
		return nil, err
	}
	var dropped []int
	if opts.DropMissing {
		all = all.slice(0, all.dropNaNRows(0, &dropped))
	}
	t, err := all.table(s, sel)
	if err != nil {
		return nil, err
	}
	t.DroppedRows = dropped
	return t, nil
}
