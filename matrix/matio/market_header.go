package matio

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/errs"
)

const marketBanner = "%%MatrixMarket"

// bannerLine also matches a damaged banner, so that the entries below it are not
// taken for a table.
var bannerLine = regexp.MustCompile(`(?i)^[^%#]*(%+\s*matrix\s*market.*\b(matrix|vector)\b|%+matrixmarket|%%.*\b(matrix|vector)\s+(coordinate|array)\b)`)

// isMarket looks for the banner among the comments that open a file.
func isMarket(head string) bool {
	for text := range strings.FieldsFuncSeq(decodeHead(head), func(c rune) bool { return c == '\n' || c == '\r' }) {
		if bannerLine.MatchString(text) {
			return true
		}
		if !isMarketComment([]byte(text)) {
			break
		}
	}
	return false
}

// A marketHeader describes the entries of a Matrix Market file.
type marketHeader struct {
	vector, coordinate, pattern bool
	// mirror is the factor from an entry to its image across the diagonal: 1
	// in a symmetric matrix, -1 in a skew-symmetric one, and otherwise 0.
	mirror     float64
	rows, cols int64
	entries    int64 // only of a coordinate file
}

func (r *marketReader) readHeader() error {
	for {
		l, err := r.lines.next()
		if errors.Is(err, io.EOF) {
			return errs.New(ErrFormat, "the file has no %s line", marketBanner)
		} else if err != nil {
			return err
		}
		if bannerLine.Match(l.text) {
			if err := r.parseBanner(cellText(l.text)); err != nil {
				return err
			}
			return r.readSize()
		}
	}
}

func (h *marketHeader) parseBanner(text string) error {
	words := strings.Fields(strings.ToLower(text))
	if strings.TrimLeft(words[0], "%") != "matrixmarket" {
		return errs.New(ErrFormat, "the Matrix Market banner %s must start with %s", excerpt(text), marketBanner)
	}
	if len(words) != 5 {
		return errs.New(ErrFormat, "the Matrix Market banner has %d words after %s, want 4: object, format, field and symmetry",
			len(words)-1, marketBanner)
	}
	object, format, field, symmetry := words[1], words[2], words[3], words[4]
	if field == "complex" {
		return errs.New(ErrFormat, "the Matrix Market file holds complex numbers, and only real ones are supported")
	}
	for _, part := range []struct {
		name, word string
		known      []string
	}{
		{"object", object, []string{"matrix", "vector"}},
		{"format", format, []string{"coordinate", "array"}},
		{"field", field, []string{"real", "double", "integer", "unsigned-integer", "pattern"}},
		{"symmetry", symmetry, []string{"general", "symmetric", "skew-symmetric", "hermitian"}},
	} {
		if !slices.Contains(part.known, part.word) {
			return errs.New(ErrFormat, "the Matrix Market %s is %s, want one of %s", part.name, excerpt(part.word), strings.Join(part.known, ", "))
		}
	}
	h.vector, h.coordinate, h.pattern = object == "vector", format == "coordinate", field == "pattern"
	h.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[symmetry]
	switch {
	case h.pattern && !h.coordinate:
		return errs.New(ErrFormat, "a Matrix Market array cannot be a pattern")
	case h.vector && h.mirror != 0:
		return errs.New(ErrFormat, "a Matrix Market vector cannot be %s", symmetry)
	}
	return nil
}

func (r *marketReader) readSize() error {
	if err := r.nextLine(); errors.Is(err, io.EOF) {
		return errs.New(ErrFormat, "the file ends inside its header, before the line with the size")
	} else if err != nil {
		return err
	}
	r.cols = 1
	sizes, names := []*int64{&r.rows}, "rows"
	if !r.vector {
		sizes, names = append(sizes, &r.cols), names+" columns"
	}
	if r.coordinate {
		sizes, names = append(sizes, &r.entries), names+" entries"
	}
	for _, size := range sizes {
		n, err := strconv.ParseInt(string(r.word()), 10, 64)
		switch {
		case n < 0:
			return r.problem(ErrFormat, "has a negative size")
		case errors.Is(err, strconv.ErrRange):
			return r.problem(ErrTooLarge, "has a size past 2⁶³")
		case err != nil:
			return r.problem(ErrFormat, "is not a size of the form %q", names)
		}
		*size = n
	}
	switch {
	case len(r.word()) > 0:
		return r.problem(ErrFormat, "is not a size of the form %q", names)
	case r.rows == 0 || r.cols == 0:
		return errs.New(errs.ErrEmpty, "the %d×%d matrix is empty", r.rows, r.cols)
	case r.mirror != 0 && r.rows != r.cols:
		return errs.New(ErrFormat, "a matrix with a symmetry must be square, not %d×%d", r.rows, r.cols)
	}
	return nil
}
