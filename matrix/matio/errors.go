package matio

import (
	"errors"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/errs"
)

// The kinds of error that are particular to files. Errors of package randla's
// kinds, and those of the operating system, are returned too.
var (
	// ErrFormat reports content that is damaged, or of a kind that matio
	// does not read, such as text where a number is needed.
	ErrFormat = errs.ErrFormat
	// ErrMissing reports an empty cell, or one that holds NA or the like.
	ErrMissing = errors.New("missing value")
	// ErrAmbiguous reports content that can be read in two ways.
	ErrAmbiguous = errors.New("ambiguous content")
	// ErrTooLarge reports input that is past a limit. If that is a limit on
	// memory, the error matches randla.ErrMemory too.
	ErrTooLarge = errors.New("input too large")
)

// An OptionError is an error or a warning that a field of [ReadOptions] can
// settle. A program uses it to point to its own flag or setting.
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
