package matio

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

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
