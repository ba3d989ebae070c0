// Package call holds what all methods have in common: cancellation, progress
// reports, and the errors for bad options and overflow.
package call

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
)

// A Monitor carries the caller's context and progress callback.
type Monitor struct {
	Ctx    context.Context
	Report func(stage string, done, total int) // or nil
}

// Step reports progress, and returns an error if the call should stop.
func (m Monitor) Step(stage string, done, total int) error {
	if m.Report != nil {
		m.Report(stage, done, total)
	}
	return m.Ctx.Err()
}

// Silent returns m without its reports.
func (m Monitor) Silent() Monitor { return Monitor{Ctx: m.Ctx} }

// LargestOrder is the largest order of a dense square factor, which then takes 8 GiB.
const LargestOrder = 1 << 15

// ErrOverflow is the error for finite data whose result is not finite.
var ErrOverflow = errs.New(errs.ErrNotFinite, "algos: the result overflows: scale the data")

// BadOption returns an error of the kind randla.ErrArgument.
func BadOption(format string, args ...any) error {
	return errs.New(errs.ErrArgument, "algos: "+format, args...)
}

// InRange reports whether least ≤ v ≤ most, which is false for a NaN.
func InRange(v, least, most float64) bool { return least <= v && v <= most }

// ErrNoWeight is the error for weights that are all zero.
var ErrNoWeight = BadOption("every weight is zero")

// CheckWeights returns an error unless weights is nil, or n finite numbers that are
// not negative.
func CheckWeights(weights []float64, n int) error {
	if weights != nil && len(weights) != n {
		return errs.New(errs.ErrShape, "algos: A has %d rows but there are %d weights", n, len(weights))
	}
	for i, w := range weights {
		if !dense.Finite(w) {
			return errs.New(errs.ErrNotFinite, "algos: weight %d (counting from 0) is %v", i, w)
		}
		if w < 0 {
			return BadOption("weight %d (counting from 0) is %v, which is negative", i, w)
		}
	}
	return nil
}
