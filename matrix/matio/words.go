package matio

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/randla-go/randla/internal/errs"
)

// Tables whose rows start with a word, as word vectors do. Any text can be such a word.

// hasWords reports whether spaces separate the cells, and the rows start with words, under no header.
// Below word2vec's first line, a number is a word too.
func (l *layout) hasWords() bool {
	isWord := func(row sampleRow) bool {
		return row.kinds[0] == textCell && strings.IndexFunc(row.cells[0], unicode.IsLetter) == 0
	}
	return l.delimiter == ' ' && l.header == nil && (l.statedRows != "" || slices.ContainsFunc(l.body, isWord))
}

// isWordVectors reports whether most rows of the sample are a word and then numbers alone.
func (l *layout) isWordVectors() bool {
	vectors := 0
	for _, row := range l.body {
		if row.kinds[0] == textCell && row.count(numberCell) == l.width-1 {
			vectors++
		}
	}
	return l.hasWords() && 2*vectors > len(l.body)
}

// cellsOf splits one line as a row is split. It returns nil if a quote stays open.
func (l *layout) cellsOf(text []byte) [][]byte {
	records := recordReader{lines: &lineReader{}, delimiter: l.delimiter}
	rec, _ := records.split(line{text: text})
	return rec.cells
}

// hasShapeOfData reports whether text has the cells of a row, with numbers where the first has.
func (l *layout) hasShapeOfData(text []byte, from int) bool {
	cells, numbers := l.cellsOf(text), 0
	if len(cells) != l.width {
		return false
	}
	for j := from; j < min(l.width, l.body[0].width); j++ {
		if l.body[0].kinds[j] != numberCell {
			continue
		}
		if numbers++; kindOf(cellText(cells[j])) == textCell {
			return false
		}
	}
	return numbers > 0
}

// includeComments moves the start of the body above the lines with a # and the empty rows that lead
// up to it, so that they are judged as later ones are.
func (l *layout) includeComments(lines []line) {
	for _, above := range slices.Backward(lines) {
		switch {
		case above.number >= l.bodyStart, len(bytes.TrimSpace(above.text)) == 0:
		case isComment(above.text) && (l.header == nil || above.number > l.header.number):
			l.bodyStart = above.number
		case l.header != nil && (record{cells: l.cellsOf(above.text)}).isEmptyRow():
			l.bodyStart = above.number
		default:
			return
		}
	}
}

// mayBeWordRow reports whether a line with a # ends in two numbers.
func mayBeWordRow(text []byte) bool {
	cells := bytes.Fields(text)
	n := len(cells)
	return n > 2 && kindOf(cellText(cells[n-1])) == numberCell && kindOf(cellText(cells[n-2])) == numberCell
}

// startsWithShape reports whether rows start with the first line of word2vec's text: the number
// of words, and of values for each. If the keys are all numbers, the format must have been named.
func (l *layout) startsWithShape(rows []sampleRow, named Format, opts ReadOptions) (bool, error) {
	first := rows[0]
	isShape := first.width == 2 && isDigits(first.cells[0]) && isDigits(first.cells[1])
	fits := isShape && len(rows) > 1 && first.cells[1] == strconv.Itoa(rows[1].width-1)
	switch {
	case opts.Format == Word2Vec && !isShape:
		return false, errNoShape(cellText(first.text))
	case opts.Format == Word2Vec && len(rows) == 1:
		return false, errEmptyFile()
	case opts.Format == Word2Vec && !fits:
		return false, errs.New(ErrFormat, "the first line promises %s values for each word, but line %d has %d",
			excerpt(first.cells[1]), rows[1].number, rows[1].width-1)
	case opts.Format == Word2Vec:
		return true, nil
	case !fits, l.delimiter != ' ', opts.Header == HeaderYes, rows[1].width == 2, rows[1].count(numberCell) < rows[1].width-1:
		return false, nil
	case named == Word2Vec, slices.ContainsFunc(rows, func(row sampleRow) bool { return row.kinds[0] == textCell }):
		return true, nil
	}
	return false, settledBy("Format", errs.New(ErrAmbiguous,
		"line %d can be a short row, or the shape of a file in the format %s: %s", first.number, Word2Vec, excerpt(cellText(first.text))))
}

func errNoShape(start string) error {
	return errs.New(ErrFormat, "word2vec starts with the number of words and of values for each, but this file starts with %s", excerpt(start))
}

// closesOnItsLine reports whether text, which follows a quote, has the one that ends the cell.
func closesOnItsLine(text []byte) bool {
	for {
		_, after, found := bytes.Cut(text, []byte{'"'})
		if !found || len(after) == 0 || after[0] != '"' {
			return found
		}
		text = after[1:]
	}
}
