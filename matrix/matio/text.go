package matio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

// A textReader reads the selected columns of a text table, a row at a time.
type textReader struct {
	*layout
	selection
	records        recordReader
	columns        []int // the data, then the target
	dropMissing    bool
	decimalScanner // its mark is 0 until a number shows it
	markIsGiven    bool
	warned         map[string]bool
	rowBytes       float64 // the mean length of a row in the sample
	// wholeRow has room for every column, if the sample has only numbers.
	wholeRow []float64
	row      []float64 // the columns of the last row that was read

	rows    int // read so far, the dropped ones too
	dropped []int
	missing map[int]int // the missing values so far, by column

	labels     labelStore
	coders     map[int]*levelCoder // by column
	levelBytes int64
}

func newTextReader(in *input, opts ReadOptions) (*textReader, error) {
	if err := refuseForeign(in.head); err != nil {
		return nil, err
	}
	lines, err := newLineReader(in)
	if err != nil {
		return nil, err
	}
	for range opts.Skip {
		if _, err := lines.next(); errors.Is(err, io.EOF) {
			return nil, errs.New(errs.ErrEmpty, "the file has only %d lines, and %d were to be skipped", lines.count, opts.Skip)
		} else if err != nil {
			return nil, err
		}
	}
	s, err := readSample(lines)
	if err != nil {
		return nil, err
	}
	if err := s.refuseForeign(opts); err != nil {
		return nil, err
	}
	l, err := detectLayout(s, in.namedFormat(opts), opts)
	if err != nil {
		return nil, err
	}
	if l.hasRowNames() {
		opts = l.withRowNames(opts)
	}
	sel, warnings, err := l.choose(opts)
	if err != nil {
		return nil, err
	}
	l.warnings = append(l.warnings, warnings...)
	l.noteCounters(sel.data, opts)
	lines.unread = slices.DeleteFunc(s.lines, func(x line) bool { return x.number < l.bodyStart })
	r := &textReader{
		layout:         l,
		selection:      sel,
		columns:        slices.Concat(sel.data, sel.target),
		dropMissing:    opts.DropMissing,
		decimalScanner: newDecimalScanner(byte(opts.Decimal), opts.Float32),
		markIsGiven:    opts.Decimal != 0,
		missing:        map[int]int{},
		warned:         map[string]bool{},
		rowBytes:       float64(s.size) / float64(len(l.body)),
	}
	r.records = recordReader{lines: lines, delimiter: l.delimiter, isRow: r.judgeComment, keepQuotedBlank: l.width == 1}
	r.row = make([]float64, len(r.columns))
	if r.labels, err = newLabelStore(l.schema, opts); err != nil {
		return nil, err
	}
	if r.coders, err = newLevelCoders(l.schema, sel, opts); err != nil {
		return nil, err
	}
	if len(r.labels.positions)+len(r.coders) == 0 && !slices.ContainsFunc(l.body, func(row sampleRow) bool { return row.count(textCell) > 0 }) {
		r.wholeRow = make([]float64, l.width)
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
			if j >= row.width || r.coders[j] != nil || !strings.ContainsAny(row.cells[j], ".,") {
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
	if !r.warned[topic] && !r.quiet {
		r.warned[topic] = true
		r.warnings = append(r.warnings, warning())
	}
}

// judgeComment reports whether l is a row whose word starts with #. It warns of a comment
// that may be a row all the same.
func (r *textReader) judgeComment(l line) bool {
	mayBeRow := r.width > 1 && len(r.cellsOf(l.text)) == r.width
	if r.delimiter == ' ' {
		if r.hasShapeOfData(l.text, 1) && r.hasWords() {
			const narrowest = 25 // of published vectors; a table this narrow may be written by hand
			if r.width <= narrowest {
				r.warnOnce("word", func() error {
					return fmt.Errorf("read line %d, and any like it, as a row whose word starts with #", l.number)
				})
			}
			return true
		}
		mayBeRow = r.width > 1 && r.hasShapeOfData(bytes.TrimLeft(l.text, "# \t"), 0)
	}
	if mayBeRow && r.header != nil && (slices.Contains(r.labels.positions, 0) || r.coders[0] != nil) && r.hasShapeOfData(l.text, 1) {
		r.warnOnce("word", func() error {
			return fmt.Errorf("read line %d, and any like it, as a row whose label starts with #", l.number)
		})
		return true
	}
	if mayBeRow {
		r.warnOnce("comment", func() error {
			return fmt.Errorf("skipped line %d and any others that start with #, although it has the cells of a row", l.number)
		})
	}
	return false
}

// noteTotal warns of a row whose label, in a column that is not read, marks it
// as a sum of the others.
func (r *textReader) noteTotal(rec record) {
	label := bytes.TrimSpace(rec.cells[0])
	if (bytes.EqualFold(label, []byte("total")) || bytes.EqualFold(label, []byte("sum"))) && (r.names != nil || r.unwanted == nil) { // In word vectors it is a word.
		r.warnOnce("total", func() error {
			return fmt.Errorf("line %d is labelled %s, and was read as data", rec.number, excerpt(string(label)))
		})
	}
}

// noteBlank warns of a line above a row that was skipped, although it may be a row of missing values.
func (r *textReader) noteBlank() {
	if r.width > 1 && r.records.lastEmptyRow > 0 {
		r.warnOnce("blank", func() error {
			return fmt.Errorf("skipped line %d and any others whose cells are all empty, so later rows have moved up", r.records.lastEmptyRow)
		})
	}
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

// next fills r.row with the selected columns of the next row. It returns false
// if it dropped that row, and io.EOF at the end.
func (r *textReader) next() (kept bool, err error) {
	for found := false; !found; {
		l, err := r.records.lines.next()
		if err != nil {
			return false, r.explainEnd(err)
		}
		if r.parsePlainLine(l.text) {
			kept = true
			break
		}
		var rec record
		if rec, found, err = r.records.startingAt(l); found {
			kept, err = r.parseRecord(rec)
		}
		if err != nil {
			return false, err
		}
	}
	r.noteBlank()
	if !kept {
		r.dropped = memory.Append(r.dropped, r.rows)
	}
	r.rows++
	return kept, nil
}

// explainEnd names, at the end of the file, a column that has cost it every row. It warns
// of a length other than the one that was stated.
func (r *textReader) explainEnd(err error) error {
	if errors.Is(err, io.EOF) {
		r.noteLevels()
	}
	if errors.Is(err, io.EOF) && r.statedRows != "" && r.statedRows != strconv.Itoa(r.rows) {
		r.warnOnce("length", func() error {
			return fmt.Errorf("the first line promises a count of %s, but the file has %d", excerpt(r.statedRows), r.rows)
		})
	}
	for _, j := range r.columns {
		if errors.Is(err, io.EOF) && r.rows > 0 && r.missing[j] == r.rows {
			return settledBy("Drop", errs.New(errs.ErrEmpty, "every row has a missing value, since %s is empty", r.describe(j)))
		}
	}
	return err
}

// parsePlainLine reads a line of nothing but plain numbers in one pass. It
// returns false for any other.
func (r *textReader) parsePlainLine(text []byte) bool {
	if r.wholeRow == nil || r.mark == r.delimiter {
		return false
	}
	for j := range r.wholeRow {
		text = r.records.skipPadding(text)
		v, n := r.scan(text)
		switch {
		case n == 0:
			return false
		case n < len(text) && text[n] == r.delimiter:
			n++
		case n < len(text):
			return false
		}
		r.wholeRow[j], text = v, text[n:]
	}
	for k, j := range r.columns {
		r.row[k] = r.wholeRow[j]
	}
	return len(text) == 0
}

func (r *textReader) parseRecord(rec record) (kept bool, err error) {
	if len(rec.cells) < r.width || rec.width() > r.width {
		return false, errs.New(ErrFormat, "line %d ends after column %d, but the table has %d: %s",
			rec.number, rec.width(), r.width, excerpt(cellText(rec.text)))
	}
	r.noteTotal(rec)
	kept = true
	for k, j := range r.columns {
		if len(r.coders) > 0 && r.coders[j] != nil {
			lacks, err := r.lacksLevel(rec, j)
			if err != nil {
				return false, err
			}
			kept = kept && !lacks
			continue
		}
		cell := r.records.skipPadding(rec.cells[j])
		v, n := r.scan(cell)
		if n == 0 || n < len(cell) {
			var ok bool
			if v, ok, err = r.parseCell(rec, j); err != nil {
				return false, err
			}
			kept = kept && ok
		}
		r.row[k] = v
	}
	if kept && len(r.coders) > 0 {
		err = r.encodeLevels(rec)
	}
	if kept {
		r.labels.add(rec)
	}
	return kept, err
}

// parseCell handles every cell that is not a plain number. It returns false for
// a missing value that drops its row.
func (r *textReader) parseCell(rec record, j int) (v float64, ok bool, err error) {
	text := cellText(rec.cells[j])
	problem := func(kind error, what string) error {
		return errs.New(kind, "line %d, %s: %s %s", rec.number, r.describe(j), excerpt(text), what)
	}
	if isMissing(text) {
		if r.missing[j]++; r.dropMissing {
			return 0, false, nil
		}
		if r.isEmptyInSample(j) {
			return 0, false, settledBy("Drop", problem(ErrMissing, "is a missing value, like the cells below it"))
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
	case err != nil && hasCurrency(text):
		err = problem(ErrFormat, "is not a number: remove its currency sign")
		if !slices.Contains(r.target, j) {
			err = settledBy("Drop", err)
		}
		return 0, false, err
	case err != nil && r.isLateHeader(rec):
		return 0, false, settledBy("Skip", problem(ErrFormat, "is not a number, and its line looks like a further header"))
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

// isLateHeader reports whether rec is near the top and has no number, unlike the rows below it.
func (r *textReader) isLateHeader(rec record) bool {
	const top = 10
	i := slices.IndexFunc(r.body, func(row sampleRow) bool { return row.number == rec.number })
	return i > 0 && i < min(top, len(r.body)-1) && r.width > 2 && r.body[i].count(numberCell) == 0 && r.body[i+1].count(numberCell) > 0
}

// isEmptyInSample reports whether the sample has several rows, and none has a value in column j.
func (r *textReader) isEmptyInSample(j int) bool {
	return len(r.body) > 1 && !slices.ContainsFunc(r.body, func(row sampleRow) bool { return j < row.width && row.kinds[j] != missingCell })
}

func hasCurrency(cell string) bool {
	bare := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Sc, r) {
			return -1
		}
		return r
	}, cell)
	return bare != cell && kindOf(strings.TrimSpace(bare)) == numberCell
}
