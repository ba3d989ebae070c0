package randla

import "github.com/randla-go/randla/internal/errs"

// These are the kinds of error that the packages of this module return. Test for them with [errors.Is]. The message of
// a returned error names the argument and its value.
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
	// ErrIllConditioned reports a problem that the requested method cannot
	// solve accurately, but another method can.
	ErrIllConditioned = errs.ErrIllConditioned
	// ErrFormat reports a file or saved bytes that are damaged, or are not
	// in a format that this release reads.
	ErrFormat = errs.ErrFormat
	// ErrChanged reports a source of rows that returned different data, or no
	// data, when it was read again.
	ErrChanged = errs.ErrChanged
	// ErrMemory reports a call that would need more memory than is available,
	// or than [SetMemoryLimit] allows. The message gives the amount needed and
	// the limit. The error also matches ErrArgument.
	//
	// The call leaves its destination, stream or model unchanged, unless it
	// passed its estimate and another goroutine then took the memory. In that
	// case a destination that you allocated may be partly written, and a partly
	// updated sketch.Stream or algos.PCAAccumulator returns ErrEmpty from then on.
	//
	// Methods that return a copy and no error, such as Stream.Sketch and
	// Oja.Components, panic with an error that matches ErrMemory if the system
	// does not have enough memory for the copy.
	ErrMemory = errs.ErrMemory
	// ErrBackend reports a back end that is unknown, or that this processor or
	// build cannot run.
	ErrBackend = errs.ErrBackend
)
