package matio

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/errs"
)

// Rows and columns of numbers that are labels, and not data.

// isNamedBy reports whether the options name a cell of row, which proves it a header. A number
// that could be a position, or a slip for one, proves nothing.
func (row sampleRow) isNamedBy(opts ReadOptions) bool {
	s := schema{width: row.width, names: row.cells[:row.width]}
	names := func(spec string) bool {
		const small = 100
		from, _, _ := strings.Cut(spec, "-")
		if n, err := strconv.Atoi(strings.TrimSpace(from)); err == nil && n <= max(s.width, small) {
			return false
		}
		_, _, err := s.find(spec)
		return err == nil
	}
	lacks := func(name string) bool { return s.named(name) == nil }
	return slices.ContainsFunc(slices.Concat(opts.Columns, opts.Drop, opts.Target, opts.Labels), names) ||
		slices.ContainsFunc(opts.Categories, func(c Category) bool { return names(c.Column) }) ||
		len(opts.Wanted) > 0 && !slices.ContainsFunc(opts.Wanted, lacks)
}

// values returns the numbers in the given columns, with NaN for any other cell.
func (row sampleRow) values(columns []int) []float64 {
	values := make([]float64, len(columns))
	for k, j := range columns {
		if values[k] = math.NaN(); j < row.width && row.kinds[j] == numberCell {
			if v, err := parseNumber(row.cells[j], cmp.Or(impliedMark(row.cells[j]), '.'), 64); err == nil {
				values[k] = v
			}
		}
	}
	return values
}

// isAxis reports whether values run as years or wavelengths do: in even steps, or in one
// direction for too long to be chance.
func isAxis(values []float64) bool {
	const fewestEven, fewestSorted, jitter = 3, 8, 0.01
	if len(values) < fewestEven {
		return false
	}
	first, even := values[1]-values[0], true
	for j := 1; j < len(values); j++ {
		step := (values[j] - values[j-1]) / first
		if !(step > 0) {
			return false
		}
		even = even && math.Abs(step-1) <= jitter
	}
	return even || len(values) >= fewestSorted
}

// areTimes reports whether values are whole and rising, as time points and doses are.
func areTimes(values []float64) bool {
	for j, v := range values {
		if v != math.Trunc(v) || j > 0 && v <= values[j-1] {
			return false
		}
	}
	return true
}

// standsApart reports whether nearly every value of first is far outside its column in rest.
func standsApart(first []float64, rest [][]float64) bool {
	const ranges, share = 3, 0.9
	apart := 0
	for j, v := range first {
		least, most := math.Inf(1), math.Inf(-1)
		for _, row := range rest {
			if !math.IsNaN(row[j]) {
				least, most = min(least, row[j]), max(most, row[j])
			}
		}
		if least <= most && max(least-v, v-most) > ranges*(most-least) {
			apart++
		}
	}
	return float64(apart) >= share*float64(len(first))
}

// judgeNumbers decides whether a first row of numbers is a header. It warns if it says so, and
// if it has a doubt.
func (l *layout) judgeNumbers(rows []sampleRow, numeric numericColumns) bool {
	const fewestRows, fewestRowsAlone, fewestLabelsAlone, fewestYears = 3, 8, 4, 5
	columns, rest := slices.Sorted(maps.Keys(numeric)), make([][]float64, len(rows)-1)
	for i := range rest {
		rest[i] = rows[i+1].values(columns)
	}
	first, line := rows[0].values(columns), rows[0].number
	// A header may have an odd cell above a column of row numbers, or of a target.
	axis := isAxis(first) || len(first) > 2*fewestLabelsAlone && (isAxis(first[1:]) || isAxis(first[:len(first)-1]))
	// Where every row is in order, that of the first says little.
	ordinary := !slices.ContainsFunc(rest, func(row []float64) bool { return !isAxis(row) })
	apart := len(first) > 1 && len(rest) >= fewestRows && standsApart(first, rest)
	doubt := func(what string) { l.warn("Header", errs.New(ErrAmbiguous, "line %d %s", line, what)) }
	isCount := func(row sampleRow) bool {
		_, counts := countsAsHeader(row)
		return counts
	}
	switch start, counts := countsAsHeader(rows[0]); {
	case axis && apart && !ordinary:
		doubt("is in order, and far from the numbers below it; read as a header")
		return true
	case counts && start > 0 && len(first) >= fewestYears && !slices.ContainsFunc(rows[1:], isCount):
		doubt(fmt.Sprintf("counts the years from %d; read as a header", start))
		return true
	case counts:
		doubt(fmt.Sprintf("counts up from %d, as a header may; read as data", start))
	case axis && len(first) >= fewestLabelsAlone && !slices.ContainsFunc(rest, isAxis),
		rows[0].kinds[0] == textCell && len(first) >= fewestLabelsAlone && areTimes(first) && !slices.ContainsFunc(rest, areTimes):
		doubt("is in order, as a header may be; read as data")
	case apart && (axis || len(rest) >= fewestRowsAlone):
		doubt("is far from the numbers below it, as a header may be; read as data")
	}
	return false
}

// countsAsHeader recognizes consecutive years, and pandas' default names.
func countsAsHeader(row sampleRow) (start int, counts bool) {
	labels := row.cells[min(row.count(textCell), row.width):row.width]
	if len(labels) < 2 {
		return 0, false
	}
	start, err := strconv.Atoi(labels[0])
	return start, err == nil && (start == 0 || start >= 1900 && start <= 2100) && countsUp(labels, start)
}

var identifier = regexp.MustCompile(`(?i)^(|.*[ _.])(id|index|idx|row|no|nr)\.?$|[a-z](?-i:Id|ID)$`)

// rowNamesColumn matches what R's packages call the row names when they make them a column.
var rowNamesColumn = regexp.MustCompile(`(?i)^row[._ ]?names?$`)

// noteCounters warns of a column that is data, unasked, although it is named as the row names or
// in the sample only counts the rows.
func (l *layout) noteCounters(data []int, opts ReadOptions) {
	const fewestNamed, fewest = 3, 20
	if len(opts.Columns)+len(opts.Wanted) > 0 || len(data) == 1 {
		return
	}
	for _, j := range data {
		if l.names != nil && rowNamesColumn.MatchString(l.names[j]) {
			l.warn("Drop", fmt.Errorf("%s has the name of a column of row names, and was read as data", l.describe(j)))
			return
		}
		from := 1
		if j < l.body[0].width && l.body[0].cells[j] == "0" {
			from = 0
		}
		counted := 0
		for counted < len(l.body) && j < l.body[counted].width && l.body[counted].cells[j] == strconv.Itoa(from+counted) {
			counted++
		}
		if counted == len(l.body) && counted >= fewestNamed && (counted >= fewest || l.names != nil && identifier.MatchString(l.names[j])) {
			l.warn("Drop", fmt.Errorf("%s counts the rows from %d, and was read as data", l.describe(j), from))
			return
		}
	}
}
