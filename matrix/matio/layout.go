package matio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/randla-go/randla/internal/errs"
)

// A layout says how to read a text table.
type layout struct {
	schema
	delimiter byte
	header    *sampleRow  // nil if there is none
	body      []sampleRow // the sample's rows of data; never empty
	// bodyStart is the line of body[0], or in a table of one column, where a
	// blank line may be a row, the line after the header.
	bodyStart  int
	statedRows string // by the first line of word2vec's text
	warnings   []error
	quiet      bool // whether the warnings are complete
}

// detectLayout finds the layout of s. named is the format that the options or the file's name give.
func detectLayout(s sample, named Format, opts ReadOptions) (*layout, error) {
	if opts.Format == Word2Vec {
		opts.Delimiter, opts.Header = cmp.Or(opts.Delimiter, ' '), HeaderNo
	}
	l := &layout{}
	if err := l.chooseDelimiter(s, named, opts); err != nil {
		return nil, err
	}
	rows := rowsOf(s.lines, l.delimiter)
	if len(rows) == 0 {
		records := recordReader{lines: &lineReader{unread: s.lines}, delimiter: l.delimiter}
		if _, err := records.next(); !isEnd(err) {
			return nil, err
		}
		return nil, errEmptyFile()
	}
	hasShape, err := l.startsWithShape(rows, named, opts)
	if err != nil {
		return nil, err
	}
	if hasShape {
		l.statedRows, rows, opts.Header = rows[0].cells[0], rows[1:], HeaderNo
	}
	undivided := *l
	err = l.findBody(rows, opts.Header)
	if err == nil && l.header == nil && opts.Header != HeaderNo {
		l.namesFromComment(s.lines)
	}
	first := rows[0]
	if l.header != nil {
		first = *l.header
	} else if len(l.body) > 0 {
		first = l.body[0]
	}
	if first.count(numberCell) > 0 && opts.Header != HeaderNo && first.isNamedBy(opts) {
		*l = undivided
		err = l.findBody(rows, HeaderYes)
	}
	if err != nil {
		return nil, err
	}
	if l.delimiter == ' ' || l.header != nil && l.width > 1 {
		l.includeComments(s.lines)
	}
	if l.width > 1 && (l.statedRows != "" || l.isWordVectors()) {
		l.unwanted = []int{0}
	}
	return l, nil
}

func (l *layout) chooseDelimiter(s sample, named Format, opts ReadOptions) error {
	if l.delimiter = byte(opts.Delimiter); l.delimiter != 0 {
		return nil
	}
	if l.delimiter = s.delimiter; l.delimiter != 0 {
		return nil
	}
	if named == TSV && s.contains('\t') {
		l.delimiter = '\t'
		return nil
	}
	l.delimiter = s.detectDelimiter()
	if l.delimiter != ',' && l.delimiter != ';' {
		return nil
	}
	switch serious, doubt := commaDoubt(rowsOf(s.lines, ',')); {
	case doubt == nil:
	case opts.Decimal == ',', serious && opts.Decimal == '.':
		l.delimiter = ';' // one column
	case serious:
		return settledBy("Decimal", doubt)
	case l.delimiter == ',' && opts.Decimal == 0:
		l.warn("Decimal", fmt.Errorf("%w; read as columns", doubt))
	}
	return nil
}

func (l *layout) warn(option string, err error) {
	if !l.quiet {
		l.warnings = append(l.warnings, settledBy(option, err))
	}
}

// numericColumns marks the columns that hold more numbers than text in the later
// rows, which are past any title and header. A column of words may have some numbers.
type numericColumns map[int]bool

func findNumericColumns(rows []sampleRow) numericColumns {
	surplus := map[int]int{} // of numbers over texts
	for _, row := range rows[len(rows)/2:] {
		if row.count(numberCell) == 0 { // In a short file, this may still be the header.
			continue
		}
		for j, kind := range row.kinds {
			switch kind {
			case numberCell:
				surplus[j]++
			case textCell:
				surplus[j]--
			case missingCell:
			}
		}
	}
	numeric := numericColumns{}
	for j, n := range surplus {
		if n > 0 {
			numeric[j] = true
		}
	}
	return numeric
}

// tally counts the numbers and the texts that row has in the numeric columns.
func (c numericColumns) tally(row sampleRow) (numbers, texts int) {
	for j, kind := range row.kinds {
		if c[j] && kind == numberCell {
			numbers++
		} else if c[j] && kind == textCell {
			texts++
		}
	}
	return numbers, texts
}

// findBody divides rows into a title, a header and the data.
func (l *layout) findBody(rows []sampleRow, header Header) error {
	numeric := findNumericColumns(rows)
	firstData := slices.IndexFunc(rows, func(row sampleRow) bool {
		numbers, texts := numeric.tally(row)
		return numbers > texts
	})
	if firstData < 0 {
		firstData = min(1, len(rows)-1)
	}
	data := rows[firstData:]
	l.width = commonest(data, cellCount)
	widest := slices.MaxFunc(data, func(a, b sampleRow) int { return a.width - b.width })
	l.width = min(l.width, widest.width)

	// The data start after the last row of words. The header is the last
	// such row that spans the table.
	start := 0
	for i, row := range rows[:firstData] {
		if numbers, _ := numeric.tally(row); row.count(textCell) == 0 || numbers > 0 && !l.isTitle(row) {
			continue
		}
		sure := i == firstData-1 && l.header == nil && (l.delimiter != ' ' || header == HeaderYes)
		switch names := l.namesIn(row, data, sure); {
		case names == nil && l.header == nil:
			start = i + 1
		case names != nil && l.header != nil && header != HeaderYes && mayBeData(row):
			return errHeaderOrData(row)
		case names != nil && l.header != nil && givesUnits(row, *l.header):
			start = i + 1
		case names != nil && header != HeaderNo:
			l.header, l.names, start = &rows[i], names, i+1
		}
	}
	if l.header == nil && header != HeaderNo {
		isHeader, err := l.judgeFirstRow(rows[start:], numeric, header)
		if err != nil {
			return err
		}
		if isHeader {
			l.header, l.names = &rows[start], rows[start].cells[:rows[start].width]
			start++
		}
	}
	if l.body = rows[start:]; len(l.body) == 0 {
		return errEmptyFile()
	}
	l.bodyStart = l.body[0].number
	if l.header != nil {
		l.adoptNames()
		if l.width == 1 {
			l.bodyStart = rows[start-1].number + 1 + strings.Count(rows[start-1].cells[0], "\n")
			if header != HeaderYes && mayBeData(*l.header) {
				l.warn("Header", fmt.Errorf("%w; read as a header", errHeaderOrData(*l.header)))
			}
		}
		if above := rows[start-1].number; above != l.header.number {
			l.warnings = append(l.warnings, fmt.Errorf("skipped line %d, which looks like the units of the columns", above))
		}
		start = slices.IndexFunc(rows, func(row sampleRow) bool { return row.number == l.header.number })
	}
	if start > 0 {
		l.warnings = append(l.warnings, fmt.Errorf("skipped the title above line %d, which starts %s",
			rows[start].number, excerpt(cellText(rows[0].text))))
	}
	return nil
}

var numberWord = regexp.MustCompile(`(?:^|\s)[^\pL\s]*\p{Nd}[^\pL\s]*(?:\s|$)`)

// mayBeData recognizes a row with a misspelled number, such as "$5" or "about 5".
func mayBeData(row sampleRow) bool {
	return slices.ContainsFunc(row.cells, numberWord.MatchString)
}

func errHeaderOrData(row sampleRow) error {
	return settledBy("Header", errs.New(ErrAmbiguous,
		"line %d mixes text and numbers, so it can be a header or data: %s", row.number, excerpt(cellText(row.text))))
}

// givesUnits recognizes a row such as "-,kg,(cm)" below the header.
func givesUnits(row, header sampleRow) bool {
	bracketed := func(cell string) bool { return strings.HasPrefix(cell, "(") || strings.HasPrefix(cell, "[") }
	return row.count(textCell) < header.count(textCell) || slices.ContainsFunc(row.cells, bracketed)
}

// isTitle recognizes a row with a number in it as a title all the same.
func (l *layout) isTitle(row sampleRow) bool {
	return row.kinds[0] == textCell && (row.width < l.width || l.delimiter == ' ' && row.width != l.width)
}

var columnGap = regexp.MustCompile(`\s{2,}|\t`)

// namesIn returns the column names in row, or nil if it does not span data.
// sure is as for [omitsRowNames].
func (l *layout) namesIn(row sampleRow, data []sampleRow, sure bool) []string {
	names := row.cells[:row.width]
	switch {
	case row.width == l.width:
		return names
	case row.width == l.width-1 && omitsRowNames(row, data, sure):
		return append([]string{""}, names...)
	case l.delimiter == ' ':
		// In aligned columns, a name may have single spaces in it.
		if names = columnGap.Split(cellText(row.text), -1); len(names) == l.width {
			return names
		}
	case row.width > l.width, len(row.cells) >= l.width && row.count(textCell) > 1 && row.count(numberCell) == 0:
		return names
	}
	return nil
}

// omitsRowNames recognizes R's write.table, whose header has no cell above the
// names of the rows. Those may be any numbers only if it is sure that header is
// not a title that was split into words.
func omitsRowNames(header sampleRow, data []sampleRow, sure bool) bool {
	if header.text[0] == '"' && data[0].text[0] == '"' {
		return true
	}
	anyNames := sure && len(header.cells) < len(data[0].cells) // A last name that is empty is still a cell.
	for i, row := range data {
		if !anyNames && row.kinds[0] != textCell && row.cells[0] != strconv.Itoa(i+1) {
			return false
		}
	}
	return header.width > 1 && header.count(numberCell) == 0 && len(data) > 1
}

// judgeFirstRow decides whether the first row, which is not plainly a header,
// is one all the same.
func (l *layout) judgeFirstRow(rows []sampleRow, numeric numericColumns, header Header) (bool, error) {
	first := rows[0]
	numbers, texts := numeric.tally(first)
	switch {
	case header == HeaderYes, first.count(numberCell) == 0 && first.count(textCell) > 0:
		return true, nil
	case len(rows) == 1:
		return false, nil
	case first.cells[0] == "" && countsUp(first.cells[1:first.width], 0) && rows[1].cells[0] != "":
		return true, nil // pandas' default names, beside its index
	case numbers > 0 && texts > 0:
		return false, errHeaderOrData(first)
	}
	return l.judgeNumbers(rows, numeric), nil
}

func countsUp(cells []string, from int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(from+i) {
			return false
		}
	}
	return len(cells) > 0
}

// namesFromComment takes names from a comment right above the data, which is
// where numpy.savetxt puts them.
func (l *layout) namesFromComment(lines []line) {
	at := slices.IndexFunc(lines, func(x line) bool { return x.number+1 == l.body[0].number })
	if at < 0 || !isComment(lines[at].text) {
		return
	}
	comment := lines[at]
	comment.text = bytes.TrimLeft(comment.text, "# \t")
	rows := rowsOf([]line{comment}, l.delimiter)
	if len(rows) == 1 && rows[0].width == l.width && rows[0].count(numberCell) == 0 {
		l.header, l.names = &rows[0], rows[0].cells[:l.width]
		l.adoptNames()
	}
}

// adoptNames fits the names to the table, and finds the columns without one.
func (l *layout) adoptNames() {
	if cells := max(len(l.names), len(l.header.cells)); cells < l.width {
		l.warnings = append(l.warnings, fmt.Errorf("the header in line %d has %d cells for %d columns, so the last have no name",
			l.header.number, cells, l.width))
	}
	l.width = max(l.width, len(l.names))
	names := make([]string, l.width)
	for j, name := range l.names {
		names[j] = unguardName(name)
	}
	l.names = names
	leading := true
	for j, name := range names {
		unnamed := name == "" || strings.HasPrefix(name, "Unnamed: ")
		leading = leading && unnamed
		filled := func(row sampleRow) bool { return j < row.width && row.cells[j] != "" }
		if leading || unnamed && !slices.ContainsFunc(l.body, filled) {
			l.unwanted = append(l.unwanted, j)
		}
	}
	if !utf8.Valid(l.header.text) {
		l.warnings = append(l.warnings, errors.New("the column names are not UTF-8; read as Windows-1252"))
	}
}
