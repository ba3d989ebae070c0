// Package colname decides whether two column names match.
package colname

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Canonical returns name with single spaces between its words, and its accents composed.
func Canonical(name string) string { return norm.NFC.String(strings.Join(strings.Fields(name), " ")) }

// Folded is Canonical regardless of case.
func Folded(name string) string { return strings.ToLower(Canonical(name)) }
