package matio

import (
	"bytes"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/pages"
	"github.com/randla-go/randla/matrix"
)

// LIBSVM's format has a line for each row: a label, and then index:value for each entry.

var (
	libsvmLine = regexp.MustCompile(`^\s*[-+]?(?:[\d.][\d.eE+-]*|(?i:nan))(\s+qid:\d+)?((\s+\d+:[-+.\w]+)*)\s*(#.*)?$`)
	clockTimes = regexp.MustCompile(`^(\s+\d\d?:\d\d)*$`)
)

// isLIBSVM reports whether the lines of head are all of that form, and some has an entry that
// could not be a time of day. The format's own extension is enough, unless options that
// are for a table say that it is one.
func isLIBSVM(head string, named bool, opts ReadOptions) (found bool) {
	if opts.Delimiter != 0 || opts.Header == HeaderYes || len(opts.Columns)+len(opts.Drop) > 0 {
		return false
	}
	if named {
		return true
	}
	if len(head) == headSize { // The last entry may be cut.
		head = head[:max(0, strings.LastIndexAny(head, " \t\n"))]
	}
	for text := range strings.Lines(strings.ReplaceAll(decodeHead(head), "\r", "\n")) {
		if text = strings.TrimSpace(text); text == "" || text[0] == '#' {
			continue
		}
		match := libsvmLine.FindStringSubmatch(text)
		if match == nil {
			return false
		}
		found = found || !clockTimes.MatchString(match[2])
	}
	return found
}

// checkIndexOptions refuses Width and ZeroBased for any other format.
func (o ReadOptions) checkIndexOptions(format Format) error {
	if format != LIBSVM && (o.Width > 0 || o.ZeroBased) {
		return settledBy("Format", errs.New(errs.ErrArgument, "only a LIBSVM file takes a width or a first index, and this is not read as one"))
	}
	return nil
}

// A libsvmReader collects rows in compressed form, with the file's own indices.
type libsvmReader struct {
	decimalScanner
	lines *lineReader
	opts  ReadOptions
	named bool // whether an option or the extension gave the format

	starts, indices []int
	values, labels  []float64
	dropped         []int
	warnings        []error
	rows, entries   int // read so far
	longest         int // the most entries in a row
	least, greatest int // of the indices
}

func newLIBSVMReader(in *input, opts ReadOptions) (*libsvmReader, error) {
	if opts.choosesColumns() {
		return nil, errs.New(errs.ErrArgument, "the columns of a LIBSVM file cannot be chosen: its labels are the target")
	}
	if err := refuseForeign(in.head); err != nil {
		return nil, err
	}
	lines, err := newLineReader(in)
	r := &libsvmReader{decimalScanner: newDecimalScanner('.', false), lines: lines, opts: opts, starts: []int{0}, least: 1}
	if opts.ZeroBased {
		r.least = 0
	}
	r.named = in.namedFormat(opts) == LIBSVM
	return r, err
}

// number reads the one at the start of text, and returns what follows its spaces.
func (r *libsvmReader) number(text []byte) (v float64, rest []byte, ok bool) {
	v, n := r.scan(text)
	if n == 0 || n < len(text) && text[n] != ' ' && text[n] != '\t' {
		if n = bytes.IndexAny(text, " \t"); n < 0 {
			n = len(text)
		}
		var err error
		if v, err = strconv.ParseFloat(string(text[:n]), 64); err != nil {
			return 0, text, false
		}
	}
	for n < len(text) && (text[n] == ' ' || text[n] == '\t') {
		n++
	}
	return v, text[n:], true
}

// next adds the row of the next line, if that has one. It returns io.EOF at the end.
func (r *libsvmReader) next() error {
	l, err := r.lines.next()
	if err != nil {
		return err
	}
	text, comment, _ := bytes.Cut(l.text, []byte("#"))
	if r.rows == 0 && bytes.Contains(comment, []byte("indices are zero-based")) { // as scikit-learn writes it
		r.least = 0
	}
	if text = bytes.TrimSpace(text); len(text) == 0 {
		return nil
	}
	if err := r.reserve(bytes.Count(text, []byte(":"))); err != nil {
		return err
	}
	label, text, ok := r.number(text)
	if query, found := bytes.CutPrefix(text, []byte("qid:")); found && ok {
		_, text, ok = r.number(query)
	}
	first, sorted, base := len(r.values), true, r.least
	const mostDigits = 9
	for previous := -1; ok && len(text) > 0; {
		index, n, pair := 0, 0, text
		for ; n < min(len(text), mostDigits) && text[n]-'0' <= 9; n++ {
			index = 10*index + int(text[n]-'0')
		}
		if ok = n > 0 && n < len(text) && text[n] == ':'; ok {
			var v float64
			if v, text, ok = r.number(text[n+1:]); !ok {
				text = pair
			}
			r.indices, r.values = append(r.indices, index), append(r.values, v)
			r.least, r.greatest, sorted, previous = min(r.least, index), max(r.greatest, index), sorted && index > previous, index
		}
	}
	if index, _, found := bytes.Cut(text, []byte(":")); !ok && found && len(index) > mostDigits && isDigits(string(index)) {
		return errs.New(ErrTooLarge, "line %d of this LIBSVM file has the index %s, past the limit of %d digits", l.number, excerpt(string(index)), mostDigits)
	}
	if row := r.indices[first:]; !ok {
		return errs.New(ErrFormat, "line %d of this LIBSVM file is not a label and then index:value pairs, at %s", l.number, excerpt(cellText(text)))
	} else if !sorted && len(slices.Compact(slices.Sorted(slices.Values(row)))) < len(row) {
		return errs.New(ErrFormat, "line %d of this LIBSVM file has an index twice", l.number)
	}
	if err := r.checkRange(l.number, base); err != nil {
		return err
	}
	if r.opts.DropMissing && (math.IsNaN(label) || hasNaN(r.values[first:])) {
		r.indices, r.values, r.dropped = r.indices[:first], r.values[:first], memory.Append(r.dropped, r.rows)
	} else {
		r.starts, r.labels, r.entries = memory.Append(r.starts, len(r.values)), memory.Append(r.labels, label), r.entries+len(r.values)-first
	}
	r.rows, r.longest = r.rows+1, max(r.longest, len(r.values)-first)
	return nil
}

// checkRange holds the indices so far against a width that was given, whose first index is base.
func (r *libsvmReader) checkRange(line, base int) error {
	switch width := r.opts.Width; {
	case width == 0:
	case r.least < base:
		return settledBy("ZeroBased", errs.New(ErrFormat, "line %d of this LIBSVM file has the index 0, but the columns count from 1", line))
	case r.greatest-base >= width:
		return settledBy("Width", errs.New(ErrFormat, "line %d of this LIBSVM file has the index %d, but the columns are %d to %d",
			line, r.greatest, base, base+width-1))
	}
	return nil
}

// reserve makes room for a row, within the memory limit. The matrix will be a second copy.
func (r *libsvmReader) reserve(entries int) error {
	const bytesEach = 2 * 16
	n, rows := len(r.values)+entries, len(r.labels)+len(r.dropped)
	if n <= cap(r.values) && rows%1024 != 0 {
		return nil
	}
	if err := r.opts.checkMemory(bytesEach*float64(n+rows), "%d entries in %d rows", n, rows+1); err != nil || n <= cap(r.values) {
		return err
	}
	room := max(n, int(min(2*int64(n), r.opts.memoryLimit()/bytesEach)))
	r.indices, r.values = append(pages.Reserve[int](room)[:0], r.indices...), append(pages.Reserve[float64](room)[:0], r.values...)
	return nil
}

// width returns the number of columns. Indices count from 1, unless one is 0.
func (r *libsvmReader) width() (int, error) {
	cols := max(1, r.greatest+1-r.least, r.opts.Width)
	return cols, checkSparseSize(int64(max(len(r.labels), 1)), int64(cols), float64(r.entries), 0, r.opts)
}

// take returns the rows that have been collected, and forgets them.
func (r *libsvmReader) take(least, cols int) (*Table, error) {
	if len(r.labels) == 0 {
		return nil, errAllMissing()
	}
	for p := range r.indices {
		r.indices[p] -= least
	}
	a, err := matrix.NewCSR(len(r.labels), cols, r.starts, r.indices, r.values)
	if err != nil {
		return nil, err
	}
	labels := dense.Gonum(dense.CloneData(dense.Column(r.labels)))
	t := &Table{Matrix: a, Target: &Table{Matrix: labels}, DroppedRows: r.dropped, ZeroBased: least == 0}
	t.Warnings, r.warnings = r.warnings, nil
	r.forget()
	return t, nil
}

func (r *libsvmReader) forget() {
	r.starts, r.indices, r.values, r.labels, r.dropped = r.starts[:1], r.indices[:0], r.values[:0], r.labels[:0], nil
}

// readAll reads to the end, and returns the number of columns.
func (r *libsvmReader) readAll(keep bool) (cols int, err error) {
	for err == nil {
		if err = r.next(); !keep {
			r.forget()
		}
	}
	if !errors.Is(err, io.EOF) {
		return 0, err
	}
	if r.rows == 0 {
		return 0, errEmptyFile()
	}
	if r.longest == 1 && r.entries == r.rows && !r.named {
		r.warnings = []error{errs.New(ErrAmbiguous, "read as LIBSVM, although the one index:value on each line could be a time or a score")}
	}
	return r.width()
}

func readLIBSVM(in *input, opts ReadOptions) (*Table, error) {
	r, err := newLIBSVMReader(in, opts)
	if err != nil {
		return nil, err
	}
	cols, err := r.readAll(true)
	if err != nil {
		return nil, err
	}
	return r.take(r.least, cols)
}

// startLIBSVM reads the file once for its width, which no line states.
func startLIBSVM(b *BlockReader, in *input, opts ReadOptions) error {
	if in.again == nil {
		return errs.New(ErrFormat, "a LIBSVM file is read twice to find its width, so it cannot be streamed from a pipe: give a file")
	}
	survey, err := newLIBSVMReader(in, opts)
	if err != nil {
		return err
	}
	cols, err := survey.readAll(false)
	if err != nil {
		return err
	}
	if in, err = in.again(); err != nil {
		return err
	}
	r, err := newLIBSVMReader(in, opts)
	if err != nil {
		return err
	}
	// An entry takes 16 bytes, and a row as much again.
	b.totalRows, r.warnings = int64(survey.rows), survey.warnings
	if _, err := b.plan(int64(2+survey.entries/max(survey.rows, 1)), 16, opts); err != nil {
		return err
	}
	b.readAhead(func() { r.produce(b, survey.least, cols) })
	return nil
}

// produce sends the blocks, and then an error or io.EOF. Each waits for a row of the next,
// so that the last takes the rows that were dropped after it.
func (r *libsvmReader) produce(b *BlockReader, least, cols int) {
	var held *Table
	for {
		err := r.next()
		if err != nil && !errors.Is(err, io.EOF) {
			b.send(block{err: err})
			return
		}
		end := err != nil
		if held != nil && (end || len(r.labels) > 0) {
			if len(r.labels) == 0 {
				held.DroppedRows = append(held.DroppedRows, r.dropped...)
			}
			if !b.send(block{table: held}) {
				return
			}
			if held = nil; len(r.labels) == 0 {
				b.send(block{err: io.EOF})
				return
			}
		}
		if end || len(r.labels) == b.blockRows {
			if held, err = r.take(least, cols); err != nil {
				b.send(block{err: err})
				return
			}
		}
	}
}
