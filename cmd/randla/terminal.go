package main

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/term"
	"golang.org/x/text/width"
)

// isTerminal takes a reader or a writer.
func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func terminalWidth(stream any) (columns int) {
	if f, ok := stream.(*os.File); ok {
		columns, _, _ = term.GetSize(int(f.Fd()))
	}
	return cmp.Or(max(columns, 0), 80)
}

// harmless spells out, as Go does, what a terminal would obey and not show.
func harmless(text string) string {
	return escapeHidden(text, "", func(r rune) string { return strings.Trim(strconv.QuoteRune(r), "'") })
}

// harmlessJSON escapes what encoding/json lets through, such as the C1 controls.
func harmlessJSON(text string) string {
	return escapeHidden(text, "\n", func(r rune) string {
		if high, low := utf16.EncodeRune(r); high != utf8.RuneError {
			return fmt.Sprintf(`\u%04x\u%04x`, high, low)
		}
		return fmt.Sprintf(`\u%04x`, r)
	})
}

// harmlessLines is harmless for a message of several lines.
func harmlessLines(text string) string {
	return escapeHidden(text, "\n\t", func(r rune) string { return harmless(string(r)) })
}

// escapeHidden also turns each byte that is not UTF-8 into U+FFFD.
func escapeHidden(text, kept string, escape func(rune) string) string {
	var b strings.Builder
	b.Grow(len(text))
	for _, r := range text {
		if unicode.IsGraphic(r) || strings.ContainsRune(kept, r) {
			b.WriteRune(r)
		} else {
			b.WriteString(escape(r))
		}
	}
	return b.String()
}

// textWidth returns the number of cells that text takes on a terminal.
func textWidth(text string) (cells int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}

// shorten cuts text to a width, and marks the cut.
func shorten(text string, cells int) string {
	if textWidth(text) <= cells {
		return text
	}
	for i, r := range text {
		if cells -= textWidth(string(r)); cells < 1 {
			return text[:i] + "…"
		}
	}
	return text
}

// abridge cuts text to a width in its middle, since names that start alike differ at their ends.
func abridge(text string, cells int) string {
	if textWidth(text) <= cells {
		return text
	}
	start, end := len(text), 0
	for start > 0 {
		r, size := utf8.DecodeLastRuneInString(text[:start])
		if end+textWidth(string(r)) > cells/3 {
			break
		}
		start, end = start-size, end+textWidth(string(r))
	}
	return shorten(text, cells-end) + text[start:]
}
