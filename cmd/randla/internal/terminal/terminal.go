// Package terminal lays out reports and shows progress on a text terminal.
//
// A [Page] collects labelled fields and tables, and fits them to the width of the terminal.
// A [Meter] shows the progress of a long computation on a single line.
package terminal

import (
	"io"
	"os"

	"golang.org/x/term"
)

const defaultWidth = 80

// IsInput reports whether r reads from a terminal.
func IsInput(r io.Reader) bool {
	f, ok := r.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// IsOutput reports whether w writes to a terminal.
func IsOutput(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Width returns the number of columns of the terminal that w writes to. It returns 80 if w is
// not a terminal or its size is unknown.
func Width(w io.Writer) int {
	f, ok := w.(*os.File)
	if !ok {
		return defaultWidth
	}
	columns, _, err := term.GetSize(int(f.Fd()))
	if err != nil || columns <= 0 {
		return defaultWidth
	}
	return columns
}
