package matio

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Tables whose rows start with a word, as word vectors do. Any text can be such a word.

// hasWords reports whether spaces separate the cells, and the rows start with words, under no header.
func (l *layout) hasWords() bool {
	isWord := func(row sampleRow) bool {
		return row.kinds[0] == textCell && strings.IndexFunc(row.cells[0], unicode.IsLetter) == 0
	}
	return l.delimiter == ' ' && l.header == nil && slices.ContainsFunc(l.body, isWord)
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

// hasShapeOfData reports whether text has the cells of a row, with numbers where the first has.
func (l *layout) hasShapeOfData(text []byte, from int) bool {
	cells, numbers := bytes.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '\t' }), 0
	if l.delimiter != ' ' {
		cells = bytes.Split(text, []byte{l.delimiter})
	}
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

// includeComments moves the start of the body above the lines with a # that lead up to it, so
// that they are judged as later ones are.
func (l *layout) includeComments(lines []line) {
	for _, above := range slices.Backward(lines) {
		switch {
		case above.number >= l.bodyStart, len(bytes.TrimSpace(above.text)) == 0:
		case isComment(above.text) && (l.header == nil || above.number > l.header.number):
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

// givesShape recognizes the first line of word2vec's text: the number of words, and of
// values for each.
func givesShape(rows []sampleRow) bool {
	if len(rows) < 2 || rows[0].width != 2 || !isDigits(rows[0].cells[0]) {
		return false
	}
	return rows[1].width > 2 && rows[0].cells[1] == strconv.Itoa(rows[1].width-1) && rows[1].count(numberCell) >= rows[1].width-1 &&
		slices.ContainsFunc(rows, func(row sampleRow) bool { return row.kinds[0] == textCell })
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
