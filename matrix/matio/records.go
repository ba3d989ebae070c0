package matio

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

const (
	// delimiters lists the delimiters, in order of preference. The last is
	// never detected, because times contain it.
	delimiters = "\t;|, :"
	maxCells   = 1 << 22
)

// A record is a row of cells, which are unquoted but not trimmed.
type record struct {
	line
	cells [][]byte
}

// width returns the number of cells up to the last one that is not blank.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && len(bytes.TrimSpace(r.cells[n-1])) == 0 {
		n--
	}
	return n
}

// isEmptyRow reports whether the record has delimiters and nothing else.
func (r record) isEmptyRow() bool { return len(r.cells) > 1 && r.width() == 0 }

// A recordReader splits lines into cells, and passes over comments and blanks.
type recordReader struct {
	lines     *lineReader
	delimiter byte
	cells     [][]byte
	// isRow, if it is not nil, is asked of each line that looks like a comment.
	isRow func(line) bool
	// keepQuotedBlank makes a row of the line "", which is how a table of
	// one column spells a missing value.
	keepQuotedBlank bool
	lastBlank       int // the number of the last blank line, or 0
	lastEmptyRow    int // that of the last with delimiters and nothing else, or 0
}

// next returns the next record, which is valid until the next call, or io.EOF.
func (r *recordReader) next() (record, error) {
	for {
		l, err := r.lines.next()
		if err != nil {
			return record{}, err
		}
		if rec, found, err := r.startingAt(l); found || err != nil {
			return rec, err
		}
	}
}

// startingAt returns the record that starts with l, unless l is passed over.
func (r *recordReader) startingAt(l line) (rec record, found bool, err error) {
	if isComment(l.text) && (r.isRow == nil || !r.isRow(l)) {
		return record{}, false, nil
	}
	rec, err = r.split(l)
	if found = rec.width() > 0 || r.keepQuotedBlank && string(l.text) == `""`; !found {
		r.lastBlank = l.number
	}
	if !found && rec.isEmptyRow() {
		r.lastEmptyRow = l.number
	}
	return rec, found, err
}

// isComment reports whether text starts with #, unless that is the start of a
// spreadsheet's error value, which stands in a row of data.
func isComment(text []byte) bool {
	text = bytes.TrimLeft(text, " \t")
	if len(text) == 0 || text[0] != '#' {
		return string(text) == "\x1a" // the end-of-file mark of DOS
	}
	if end := bytes.IndexAny(text, delimiters); end >= 0 {
		text = text[:end]
	}
	return !isSpreadsheetError(string(text))
}

func isSpreadsheetError(cell string) bool {
	if cell == "#N/A" || cell == "#NV" {
		return true
	}
	shouts := strings.HasSuffix(cell, "!") || strings.HasSuffix(cell, "?")
	return len(cell) > 3 && cell[0] == '#' && shouts && cell == strings.ToUpper(cell)
}

// split cuts l into cells, and takes more lines while a quoted cell is open. Between
// spaces, a quote that its line leaves open is part of a word.
func (r *recordReader) split(l line) (record, error) {
	r.cells = r.cells[:0]
	rest, spaces := l.text, r.delimiter == ' '
	hasQuotes := bytes.IndexByte(rest, '"') >= 0
	if hasQuotes {
		l.text = bytes.Clone(l.text) // a further line would overwrite it
		rest = l.text
	}
	for len(r.cells) < maxCells {
		if spaces || hasQuotes {
			rest = r.skipPadding(rest)
		}
		if spaces && len(rest) == 0 {
			return record{l, r.cells}, nil
		}
		var quoted []byte
		if hasQuotes && len(rest) > 0 && rest[0] == '"' && (!spaces || closesOnItsLine(rest[1:])) {
			var err error
			if quoted, rest, err = r.unquote(rest[1:], l.number); err != nil {
				return record{}, err
			}
		}
		end := r.cellEnd(rest)
		cell := rest[:end]
		if quoted != nil {
			cell = append(quoted, cell...)
		}
		r.cells = append(r.cells, cell)
		if end == len(rest) {
			return record{l, r.cells}, nil
		}
		rest = rest[end+1:]
	}
	return record{}, errs.New(ErrTooLarge, "line %d has more cells than the limit of %d", l.number, maxCells)
}

func (r *recordReader) skipPadding(text []byte) []byte {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && r.delimiter != '\t') {
		text = text[1:]
	}
	return text
}

func (r *recordReader) cellEnd(text []byte) int {
	if r.delimiter == ' ' {
		for i, c := range text {
			if c == ' ' || c == '\t' {
				return i
			}
		}
	} else if i := bytes.IndexByte(text, r.delimiter); i >= 0 {
		return i
	}
	return len(text)
}

// unquote reads a cell from after its opening quote to its closing one.
func (r *recordReader) unquote(text []byte, lineNumber int) (cell, rest []byte, err error) {
	for len(cell) < maxLine {
		before, after, found := bytes.Cut(text, []byte{'"'})
		cell = append(cell, before...)
		switch {
		case found && len(after) > 0 && after[0] == '"':
			cell, text = append(cell, '"'), after[1:]
		case found:
			return cell, after, nil
		default:
			l, err := r.lines.next()
			if errors.Is(err, io.EOF) {
				return nil, nil, errs.New(ErrFormat, "line %d: a quote is never closed", lineNumber)
			} else if err != nil {
				return nil, nil, err
			}
			cell, text = append(cell, '\n'), bytes.Clone(l.text)
		}
	}
	return nil, nil, errs.New(ErrTooLarge, "line %d: a quote is not closed within %s", lineNumber, memory.Size(maxLine))
}
