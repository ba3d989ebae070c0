package randla

import "github.com/randla-go/randla/internal/errs"

// The kinds of error that the packages of this module return. Match them with
// [errors.Is]; the error's own text names the argument and its value.
var (
	// ErrShape reports a length or dimensions that do not fit the call or
	// the other arguments.
	ErrShape = errs.ErrShape
	// ErrEmpty reports a nil or empty matrix or vector.
	ErrEmpty = errs.ErrEmpty
	// ErrNotFinite reports a NaN or an infinity where a number is needed.
	ErrNotFinite = errs.ErrNotFinite
	// ErrArgument reports a size, option or value that is out of range.
	ErrArgument = errs.ErrArgument
	// ErrOverlap reports a destination that shares memory with an input.
	ErrOverlap = errs.ErrOverlap
	// ErrIllConditioned reports a problem that the method asked for cannot
	// solve accurately. Another method can.
	ErrIllConditioned = errs.ErrIllConditioned
	// ErrFormat reports a file or saved bytes that are damaged, or are not
	// in a format that this release reads.
	ErrFormat = errs.ErrFormat
	// ErrChanged reports a source of rows that gave other data, or none, when
	// it was read again.
	ErrChanged = errs.ErrChanged
	// ErrMemory reports a call that was refused, because it would need more memory
	// than there is, or than [SetMemoryLimit] allows.
	// The text gives the need and the limit. It matches ErrArgument too.
	ErrMemory = errs.ErrMemory
	// ErrBackend reports a back end that is unknown or cannot run here.
	ErrBackend = errs.ErrBackend
)
