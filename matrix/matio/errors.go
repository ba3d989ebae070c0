package matio

import (
	"errors"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/errs"
)

// Errors that are specific to files. Functions in this package may also return the errors of package randla and of the
// operating system.
var (
	// ErrFormat reports content that is damaged or unsupported, such as text where a number is required.
	ErrFormat = errs.ErrFormat
	// ErrMissing reports a cell that is empty, or that holds a marker for a missing value, such as NA.
	ErrMissing = errors.New("missing value")
	// ErrAmbiguous reports content that can be read in two ways.
	ErrAmbiguous = errors.New("ambiguous content")
	// ErrTooLarge reports input that exceeds a limit. For a memory limit, the error also matches randla.ErrMemory.
	ErrTooLarge = errors.New("input too large")
)

// An OptionError is an error or a warning that can be resolved by setting a field of [ReadOptions]. A program can use
// it to refer the user to the corresponding flag or setting.
type OptionError struct {
	Option string // the name of the field, such as "Decimal"
	Err    error
}

// Error returns the message of Err.
func (e *OptionError) Error() string { return e.Err.Error() }

// Unwrap returns Err.
func (e *OptionError) Unwrap() error { return e.Err }

func settledBy(option string, err error) error {
	return &OptionError{Option: option, Err: err}
}

func errEmptyFile() error {
	return errs.New(errs.ErrEmpty, "the file has no rows of numbers")
}

func errAllMissing() error {
	return errs.New(errs.ErrEmpty, "every row has a missing value")
}

// excerpt quotes text from a file, so that it is short and safe on a terminal.
func excerpt(text string) string { return quoteStart(text, 40) }

// listOf quotes the first names, each up to a length.
func listOf(names []string, longest int) string {
	const shown = 20
	var list []string
	for _, name := range names[:min(shown, len(names))] {
		list = append(list, quoteStart(name, longest))
	}
	if len(names) > shown {
		list = append(list, "…")
	}
	return strings.Join(list, ", ")
}

func quoteStart(text string, longest int) string {
	count := 0
	for i := range text {
		if count++; count > longest {
			return strconv.Quote(text[:i]) + "…"
		}
	}
	return strconv.Quote(text)
}
