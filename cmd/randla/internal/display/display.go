// Package display prepares strings and numbers for a person to read, on a terminal or in a plot.
//
// Names that come from a file can contain control characters and can have any length. The
// Escape functions make such text safe to print, and Truncate and Abridge limit its width.
package display

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Escape replaces each non-graphic character with its Go escape sequence, so that a terminal
// shows the character instead of interpreting it. Invalid UTF-8 bytes become U+FFFD.
func Escape(text string) string { return escape(text, "", goEscape) }

// EscapeLines is like [Escape], but preserves newlines and tabs.
func EscapeLines(text string) string { return escape(text, "\n\t", goEscape) }

// EscapeJSON escapes the non-graphic characters that encoding/json leaves in its output, such
// as the C1 controls. It preserves newlines, and the result decodes to the same value.
func EscapeJSON(text string) string { return escape(text, "\n", jsonEscape) }

func goEscape(r rune) string { return strings.Trim(strconv.QuoteRune(r), "'") }

func jsonEscape(r rune) string {
	if high, low := utf16.EncodeRune(r); high != utf8.RuneError {
		return fmt.Sprintf(`\u%04x\u%04x`, high, low)
	}
	return fmt.Sprintf(`\u%04x`, r)
}

func escape(text, preserved string, sequence func(rune) string) string {
	var b strings.Builder
	b.Grow(len(text))
	for _, r := range text {
		if unicode.IsGraphic(r) || strings.ContainsRune(preserved, r) {
			b.WriteRune(r)
		} else {
			b.WriteString(sequence(r))
		}
	}
	return b.String()
}

// Width returns the number of terminal cells that text occupies. East Asian wide characters
// occupy two cells, and combining marks occupy none.
func Width(text string) int {
	cells := 0
	for _, r := range text {
		cells += runeWidth(r)
	}
	return cells
}

func runeWidth(r rune) int {
	if unicode.In(r, unicode.Mn, unicode.Me) {
		return 0
	}
	kind := width.LookupRune(r).Kind()
	if kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

// Truncate limits text to the given number of cells by replacing its end with an ellipsis.
func Truncate(text string, cells int) string {
	if Width(text) <= cells {
		return text
	}
	for i, r := range text {
		cells -= runeWidth(r)
		if cells < 1 {
			return text[:i] + "…"
		}
	}
	return text
}

// Abridge limits text to the given number of cells by replacing its middle with an ellipsis.
// It suits column names, which often differ only at the end.
func Abridge(text string, cells int) string {
	if Width(text) <= cells {
		return text
	}
	suffixStart, suffixWidth := len(text), 0
	for suffixStart > 0 {
		r, size := utf8.DecodeLastRuneInString(text[:suffixStart])
		if suffixWidth+runeWidth(r) > cells/3 {
			break
		}
		suffixStart -= size
		suffixWidth += runeWidth(r)
	}
	return Truncate(text, cells-suffixWidth) + text[suffixStart:]
}

// Number formats v with the given number of significant digits. A value below 1e15 whose
// integer part has more digits than that is written in full, because with an exponent it would
// look smaller than its neighbours in a table.
func Number(v float64, digits int) string {
	if size := math.Abs(v); size >= math.Pow10(digits-1) && size < 1e15 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', digits, 64)
}
