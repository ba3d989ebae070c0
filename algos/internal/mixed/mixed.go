// Package mixed does the bulk of a decomposition in low precision, and corrects the result in the
// precision of the data.
//
// A sample of the rows decides whether to try (sample.go). The Gram matrix is then formed in low
// precision, and the residuals of its eigenvectors are measured against the data. They decide whether
// to stop, to correct the vectors, or to give up, in which case the caller works in float64
// (correct.go). Power iterations in low precision rely on the same sample (power.go).
package mixed

import (
	"sync/atomic"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

var forced atomic.Bool

// Force makes every method that can use low precision try it, however small the problem. It is for tests.
func Force(on bool) { forced.Store(on) }

// IsForced reports the setting of [Force].
func IsForced() bool { return forced.Load() }

// Fits reports whether there is memory for the Gram matrix of a, and for its eigenvectors.
func Fits(a linop.Operator) bool {
	rows, cols := a.Dims()
	return linop.CheckMemory("", operand.RoundedWorkspace(rows, cols)+2*float64(cols)*float64(cols)+tune.EigenWorkspace(cols)+2*float64(rows)) == nil
}

// isLarge reports whether a is dense, and large enough to repay a sample of so many rows.
func isLarge(a linop.Operator, sampled int) bool {
	const fewestElements = 1 << 20
	rows, cols := a.Dims()
	return a.Traits().Array && rows >= 8*sampled && rows >= fewestElements/cols && !linop.Shape(a).Scalar
}
