package matio

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/randla-go/randla/internal/errs"
)

// The layout of a table is found from its first lines: sampleLines of them, or
// fewer if they are long.
const (
	sampleLines    = 1000
	sampleBytes    = 64 << 10
	minSampleLines = 4
)

// A sample is the start of a text table.
type sample struct {
	lines     []line
	size      int  // in bytes
	delimiter byte // from a sep= line, or 0
}

var sepLine = regexp.MustCompile(`^"?(?i:sep)=([\t;|, :])"?[\t;|,]*$`)

// readSample reads the first lines. Of the comments that open the file it keeps
// the last, which may hold the names of the columns, and those that may be rows.
func readSample(r *lineReader) (sample, error) {
	var s sample
	for count := 0; count < sampleLines && s.size < maxLine && (s.size < sampleBytes || count < minSampleLines); {
		l, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return s, err
		}
		blank := len(bytes.TrimSpace(l.text)) == 0
		if count == 0 {
			if match := sepLine.FindSubmatch(l.text); match != nil {
				s.delimiter = match[1][0]
				continue
			}
			if blank {
				continue
			}
		}
		l.text = bytes.Clone(l.text)
		if count == 0 && isComment(l.text) {
			if n := len(s.lines); n > 0 && (n == sampleLines || s.size > sampleBytes || !mayBeWordRow(s.lines[n-1].text)) {
				s.lines = s.lines[:n-1]
			} else if n > 0 {
				s.size += len(s.lines[n-1].text)
			}
			s.lines = append(s.lines, l)
			continue
		}
		s.lines = append(s.lines, l)
		s.size += len(l.text) + 1
		count++
	}
	return s, nil
}

var arffStart = regexp.MustCompile(`^(?i:@relation)\s`)

// refuseForeign names the formats of text that show only after their comments, which may be long.
func (s sample) refuseForeign(opts ReadOptions) error {
	at := slices.IndexFunc(s.lines, func(l line) bool { return !isMarketComment(l.text) })
	if at < 0 {
		return nil
	}
	switch first := bytes.TrimSpace(s.lines[at].text); {
	case arffStart.Match(first):
		return errs.New(ErrFormat, "this is an ARFF file, which is not supported: save it as CSV")
	case len(opts.Labels)+len(opts.Categories)+len(opts.Wanted) == 0 && isLIBSVM(string(first[:min(len(first), headSize)]), false, opts):
		return settledBy("Format", errs.New(ErrFormat, "line %d has index:value pairs, as in the format %s", s.lines[at].number, LIBSVM))
	}
	return nil
}

// A sampleRow is a record with its cells decoded and classified.
type sampleRow struct {
	line
	cells []string
	kinds []cellKind
	width int // without trailing blank cells
}

func (r sampleRow) count(kind cellKind) int {
	n := 0
	for _, k := range r.kinds {
		if k == kind {
			n++
		}
	}
	return n
}

// rowsOf splits lines into rows. It stops at a record that is not complete.
func rowsOf(lines []line, delimiter byte) []sampleRow {
	records := recordReader{lines: &lineReader{unread: lines}, delimiter: delimiter}
	var rows []sampleRow
	for {
		rec, err := records.next()
		if err != nil {
			return rows
		}
		row := sampleRow{line: rec.line, width: rec.width()}
		for _, cell := range rec.cells {
			text := cellText(cell)
			row.cells, row.kinds = append(row.cells, text), append(row.kinds, kindOf(text))
		}
		rows = append(rows, row)
	}
}

// commonest returns the value that most rows give, and the largest on a tie.
func commonest(rows []sampleRow, measure func(sampleRow) int) int {
	counts, best := map[int]int{}, 0
	for _, row := range rows {
		n := measure(row)
		if counts[n]++; counts[n] > counts[best] || counts[n] == counts[best] && n > best {
			best = n
		}
	}
	return best
}

func cellCount(r sampleRow) int { return len(r.cells) }

func (s sample) contains(c byte) bool {
	return slices.ContainsFunc(s.lines, func(l line) bool { return bytes.IndexByte(l.text, c) >= 0 })
}

// detectDelimiter returns the delimiter that makes the most digits part of
// numbers. One that splits the rows wins over one that leaves them whole.
func (s sample) detectDelimiter() byte {
	best, bestScore := byte(';'), 0
	for _, delimiter := range []byte(strings.TrimSuffix(delimiters, ":")) {
		if delimiter != ';' && !s.contains(delimiter) {
			continue // the semicolon stands for all that leave one column
		}
		if score := scoreRows(rowsOf(s.lines, delimiter)); score > bestScore {
			best, bestScore = delimiter, score
		}
	}
	return best
}

func scoreRows(rows []sampleRow) int {
	width := commonest(rows[len(rows)/2:], cellCount)
	digits, hasHeader := 0, false
	for _, row := range rows {
		if digits == 0 && row.count(numberCell) == 0 {
			hasHeader = width > 1 && len(row.cells) == width
		}
		for j, cell := range row.cells {
			if row.kinds[j] == numberCell && !strings.Contains(cell, " ") {
				digits += len(cell) - strings.Count(cell, ",")
			}
		}
	}
	if hasHeader {
		digits *= 2
	}
	if width > 1 {
		return 2*digits + 1
	}
	return 2 * digits
}

var commaNumber = regexp.MustCompile(`^\s*[-+−]?(\d[\d.]*,\d+(?:[eE][-+]?\d+)?|\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+)\s*$`)

// commaDoubt considers whether rows, split at commas, are really one column of
// numbers such as 1,5 or 1,234. It returns nil if they cannot be. The doubt is
// serious if the file has a sign of it beyond the numbers' form.
func commaDoubt(rows []sampleRow) (serious bool, doubt error) {
	var example *sampleRow
	for i, row := range rows {
		if example == nil && row.count(numberCell) == 0 {
			if serious = len(row.cells) == 1; !serious {
				return false, nil // a header of several names
			}
			continue
		}
		if !commaNumber.Match(row.text) || kindOf(cellText(row.text)) != numberCell {
			return false, nil
		}
		if last := row.cells[len(row.cells)-1]; len(row.cells) > 1 {
			serious = serious || len(last) > 1 && last[0] == '0' && isDigits(last)
			if example == nil {
				example = &rows[i]
			}
		}
	}
	if example == nil {
		return false, nil
	}
	serious = serious || slices.ContainsFunc(rows, func(r sampleRow) bool { return len(r.cells) != len(example.cells) })
	return serious, errs.New(ErrAmbiguous, "line %d: %s can be %d columns or one number",
		example.number, excerpt(cellText(example.text)), len(example.cells))
}
