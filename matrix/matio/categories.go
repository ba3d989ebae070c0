package matio

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/pages"
)

// A Category describes a column of a text table that is converted to indicator columns. The matrix has one column for
// each level, with 1 in the rows that have that level and 0 in the others.
type Category struct {
	// Column is the name or number of the column. If Levels is empty, it may be a range.
	Column string `json:"column"`
	// Levels lists the values that a cell may hold; any other value is an error. If it is empty, the levels are those
	// found in the file, sorted bytewise, or numerically if all are numbers. Composed and decomposed spellings of an
	// accent are then one level, which is stored in composed form (NFC). Levels that are given are not normalized: if
	// they include both spellings, a cell matches the level that is spelled as it is.
	Levels []string `json:"levels"`
	// Reference omits the indicator column of the first level, as a model with an intercept requires.
	Reference bool `json:"reference"`
}

// Names returns the names of the indicator columns, such as "town=Kiel".
func (c Category) Names() []string {
	var names []string
	for _, level := range c.Levels[min(c.omitted(), len(c.Levels)):] {
		names = append(names, c.Column+"="+level)
	}
	return names
}

// omitted returns the number of levels that have no indicator.
func (c Category) omitted() int {
	if c.Reference {
		return 1
	}
	return 0
}

// A levelCoder gives each level of a column a number, which stands in the matrix until the
// indicators are made.
type levelCoder struct {
	Category
	codes map[string]int
	fixed bool // whether the levels were given
}

// newLevelCoders returns a coder for each categorical column, by its position in the file.
func newLevelCoders(s schema, sel selection, opts ReadOptions) (map[int]*levelCoder, error) {
	coders := map[int]*levelCoder{}
	for _, c := range opts.Categories {
		first, last, err := s.find(c.Column)
		if err != nil {
			return nil, err
		}
		for j := first; j <= last; j++ {
			switch {
			case coders[j] != nil:
				return nil, errs.New(errs.ErrArgument, "%s is listed twice", s.describe(j))
			case !slices.Contains(sel.data, j):
				return nil, errs.New(errs.ErrArgument, "%s is to be categorical, but it is a target or is left out", s.describe(j))
			}
			coder := &levelCoder{Category{strconv.Itoa(j + 1), slices.Clone(c.Levels), c.Reference}, map[string]int{}, len(c.Levels) > 0}
			if s.names != nil && s.names[j] != "" && len(s.named(s.names[j])) == 1 {
				coder.Column = s.names[j]
			}
			for code, level := range c.Levels {
				coder.codes[level] = code
			}
			if coders[j] = coder; len(coder.codes) < len(c.Levels) {
				return nil, errs.New(errs.ErrArgument, "a level of %s is listed twice", s.describe(j))
			}
			coder.addComposedSpellings()
		}
	}
	return coders, nil
}

// addComposedSpellings lets every spelling of a level that was given find it.
func (c *levelCoder) addComposedSpellings() {
	for code, level := range c.Levels {
		composed := norm.NFC.String(level)
		if _, taken := c.codes[composed]; !taken {
			c.codes[composed] = code
		}
	}
}

// levelOf returns the level in a cell. pandas writes 3 as 3.0 in a column that has a gap.
func levelOf(cell []byte) string {
	text := cellText(cell)
	if whole, found := strings.CutSuffix(text, ".0"); found && isDigits(strings.TrimPrefix(whole, "-")) {
		return whole
	}
	return text
}

// lacksLevel reports whether a cell of column j is a missing value that drops its row. A word for one
// is a level unless such rows are to be dropped, since NA may be Namibia, or "no alley".
func (r *textReader) lacksLevel(rec record, j int) (bool, error) {
	level := levelOf(rec.cells[j])
	if _, known := r.coders[j].codes[level]; known || !isMissing(level) || strings.EqualFold(level, "none") {
		return false, nil
	}
	if level == "" || r.dropMissing {
		_, _, err := r.parseCell(rec, j)
		return true, err
	}
	if !r.coders[j].fixed {
		r.warnOnce("level", func() error {
			return settledBy("DropMissing", fmt.Errorf("line %d, %s: %s, and any like it, was read as a level", rec.number, r.describe(j), excerpt(level)))
		})
	}
	return false, nil
}

// encodeLevels puts the codes of a row that is kept into r.row.
func (r *textReader) encodeLevels(rec record) error {
	const mostLevels = 1 << 24 // float32 counts no further
	for k, j := range r.data {
		c := r.coders[j]
		if c == nil {
			continue
		}
		level := levelOf(rec.cells[j])
		code, known := c.codes[level]
		if !known {
			level = norm.NFC.String(level)
			code, known = c.codes[level]
		}
		switch {
		case known:
		case c.fixed:
			return errs.New(ErrFormat, "line %d, %s: the level %s has not been seen before: the known ones are %s",
				rec.number, r.describe(j), excerpt(level), listOf(c.Levels, 40))
		case len(c.Levels) == mostLevels:
			return errs.New(ErrTooLarge, "%s has more levels than the limit of %d", r.describe(j), mostLevels)
		default:
			const overhead = 96 // in the list and the map
			code, c.codes[level], c.Levels = len(c.Levels), len(c.Levels), append(c.Levels, level)
			r.levelBytes += int64(len(level) + overhead)
		}
		r.row[k] = float64(code)
	}
	return nil
}

// sorted returns the category with its levels in their final order.
func (c *levelCoder) sorted() Category {
	if c.fixed {
		return c.Category
	}
	final := c.Category
	if final.Levels = slices.Sorted(slices.Values(c.Levels)); !slices.ContainsFunc(c.Levels, func(level string) bool { return !isNumber(level, '.') }) {
		slices.SortStableFunc(final.Levels, func(a, b string) int {
			x, _ := parseNumber(a, '.', 64)
			y, _ := parseNumber(b, '.', 64)
			return cmp.Compare(x, y)
		})
	}
	return final
}

// An expansion turns rows that hold codes into rows that hold indicators.
type expansion struct {
	categories []Category
	names      []string
	positions  []int   // in the file, of each new column
	places     [][]int // for each old column and code, the new column or -1. A number has one place
	coded      []bool
}

func (r *textReader) expansion() (*expansion, error) {
	e := &expansion{}
	for _, j := range r.data {
		names, places, c := []string{fmt.Sprintf("column %d", j+1)}, []int{len(e.names)}, r.coders[j]
		if r.names != nil {
			names[0] = r.names[j]
		}
		if c != nil {
			final := c.sorted()
			names, places, e.categories = final.Names(), make([]int, len(c.Levels)), append(e.categories, final)
			for rank, level := range final.Levels {
				if places[c.codes[level]] = len(e.names) + rank - c.omitted(); rank < c.omitted() {
					places[c.codes[level]] = -1
				}
			}
		}
		e.names, e.positions = append(e.names, names...), append(e.positions, slices.Repeat([]int{j}, len(names))...)
		e.places, e.coded = append(e.places, places), append(e.coded, c != nil)
	}
	if len(e.names) == 0 {
		return nil, errs.New(errs.ErrEmpty, "no column is left for the matrix, since %s has only its reference level", r.describe(r.data[0]))
	}
	return e, nil
}

// isSparse reports whether so many rows are mostly zeros, and too large to store those.
func (e *expansion) isSparse(rows int) bool {
	const large, emptiness = 1 << 24, 16
	return float64(rows)*float64(len(e.names)) > large && len(e.names) > emptiness*len(e.places)
}

// each calls set with the new entries of codes.
func (e *expansion) each(codes mat.Matrix, set func(i, j int, v float64)) {
	rows, _ := codes.Dims()
	for i := range rows {
		for k, places := range e.places {
			if v := codes.At(i, k); !e.coded[k] {
				set(i, places[0], v)
			} else if j := places[int(v)]; j >= 0 {
				set(i, j, 1)
			}
		}
	}
}

// expandLevels replaces the codes in t.
func expandLevels[E float](t *Table, e *expansion, opts ReadOptions) (err error) {
	rows, stored := t.Matrix.Dims()
	cols, codes := len(e.names), t.Matrix
	t.Names, t.Columns, t.Categories = e.names, e.positions, e.categories
	if e.isSparse(rows) {
		if err := checkSparseSize(int64(rows), int64(cols), float64(rows)*float64(stored), bytesPerTriplet, opts); err != nil {
			return err
		}
		entries := newTriplets(rows * stored)
		e.each(codes, entries.add)
		t.Matrix, err = entries.compress(rows, cols)
		return err
	}
	if err := checkValues[E](int64(rows), int64(cols+stored), opts); err != nil {
		return err
	}
	values := pages.MakeData[E](rows * cols)
	e.each(codes, func(i, j int, v float64) { values[i*cols+j] = E(v) })
	t.Matrix, err = wrap(values, cols)
	return err
}

// noteLevels warns of a categorical column that has nearly a level for each row, or two that
// differ only in case.
func (r *textReader) noteLevels() {
	const fewest = 20
	for _, j := range r.data {
		c := r.coders[j]
		if c == nil || c.fixed {
			continue
		}
		if len(c.Levels) >= fewest && len(c.Levels) > r.rows/2 {
			r.warn("Labels", fmt.Errorf("%s has %d levels in %d rows, so it may name the rows", r.describe(j), len(c.Levels), r.rows))
		}
		if pair := c.sameButForCase(); pair != nil {
			r.warnings = append(r.warnings, fmt.Errorf("%s: %s and %s differ only in case, and were read as two levels",
				r.describe(j), excerpt(pair[0]), excerpt(pair[1])))
		}
	}
}

// sameButForCase returns the first two levels that differ only in case, or nil.
func (c *levelCoder) sameButForCase() []string {
	fold, seen := cases.Fold(), map[string]string{}
	for _, level := range c.Levels {
		key := fold.String(level)
		if earlier, found := seen[key]; found {
			return []string{earlier, level}
		}
		seen[key] = level
	}
	return nil
}

// surveyLevels reads the whole of in, and returns its categories and any warnings.
func surveyLevels(in *input, opts ReadOptions) ([]Category, []error, error) {
	r, err := newTextReader(in, opts)
	if err != nil {
		return nil, nil, err
	}
	r.labels = labelStore{}
	var text textBudget
	for limit := opts.memoryLimit(); err == nil; r.dropped = r.dropped[:0] {
		_, err = r.next()
		if r.levelBytes > limit {
			err = opts.errMemory(fmt.Sprintf("the levels in %d rows", r.rows), limit)
		} else if err == nil {
			err = text.check(r.levelBytes)
		}
	}
	if !isEnd(err) {
		return nil, nil, err
	}
	var categories []Category
	for _, j := range r.data {
		if c := r.coders[j]; c != nil && len(c.Levels) == 0 {
			return nil, nil, errAllMissing()
		} else if c != nil {
			categories = append(categories, c.sorted())
		}
	}
	return categories, r.warnings, nil
}
