package matio

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseShort parses digits with an optional minus and decimal mark, in at most
// 15 characters. Both sides of its division are exact, so the result is
// correctly rounded.
func parseShort(cell []byte, mark byte) (v float64, ok bool) {
	negative := len(cell) > 0 && cell[0] == '-'
	if negative {
		cell = cell[1:]
	}
	if len(cell) == 0 || len(cell) > 15 {
		return 0, false
	}
	var mantissa int64
	decimals := -1
	for i, c := range cell {
		switch digit := c - '0'; {
		case digit <= 9:
			mantissa = mantissa*10 + int64(digit)
		case c == mark && mark != 0 && decimals < 0 && len(cell) > 1:
			decimals = len(cell) - 1 - i
		default:
			return 0, false
		}
	}
	v = float64(mantissa) / powersOfTen[max(decimals, 0)]
	if negative {
		v = -v
	}
	return v, true
}

// respell maps the other spellings of signs, exponents and thousands
// separators to one each.
var respell = strings.NewReplacer(
	"\u2212", "-", "\u2013", "-", "D", "e", "d", "e",
	"\u00a0", " ", "\u2009", " ", "\u202f", " ", "'", " ", "\u2019", " ",
)

// parseNumber parses text with the given decimal mark. The other mark, spaces
// or apostrophes may group thousands. The errors are those of strconv.
func parseNumber(text string, mark byte, bits int) (float64, error) {
	if strings.ContainsAny(text, "xX_") {
		return 0, strconv.ErrSyntax
	}
	text = respell.Replace(text)
	sign := ""
	if strings.HasPrefix(text, "-") || strings.HasPrefix(text, "+") {
		sign, text = text[:1], text[1:]
	}
	whole, fraction, hasMark := strings.Cut(text, string(mark))
	if i := strings.IndexAny(whole, "., "); i >= 0 {
		groups := strings.Split(whole, whole[i:i+1])
		if !areThousands(groups) {
			return 0, strconv.ErrSyntax
		}
		whole = strings.Join(groups, "")
	}
	if hasMark {
		whole += "." + fraction
	}
	v, err := strconv.ParseFloat(sign+whole, bits)
	if math.IsNaN(v) {
		return 0, strconv.ErrSyntax
	}
	return v, err
}

func areThousands(groups []string) bool {
	if first := groups[0]; !isDigits(first) || len(first) > 3 || first[0] == '0' {
		return false
	}
	for _, group := range groups[1:] {
		if len(group) != 3 || !isDigits(group) {
			return false
		}
	}
	return true
}

func isDigits(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == ""
}

func isNumber(text string, mark byte) bool {
	_, err := parseNumber(text, mark, 64)
	return !errors.Is(err, strconv.ErrSyntax)
}

// impliedMark returns the only decimal mark with which text is a number, or 0.
func impliedMark(text string) byte {
	switch point, comma := isNumber(text, '.'), isNumber(text, ','); {
	case point && !comma:
		return '.'
	case comma && !point:
		return ','
	}
	return 0
}

func isMissing(text string) bool {
	switch strings.ToLower(text) {
	case "", "na", "n/a", "<na>", "nan", "-nan", "+nan", "null", "none", "?", "-", ".", "\u2013", "\u2014":
		return true
	}
	return isSpreadsheetError(text)
}

type cellKind int

const (
	missingCell cellKind = iota
	numberCell
	textCell
)

func kindOf(text string) cellKind {
	switch {
	case isMissing(text):
		return missingCell
	case isDigits(text), isNumber(text, '.'), isNumber(text, ','):
		return numberCell
	}
	return textCell
}
