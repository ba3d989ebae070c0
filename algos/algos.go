package algos

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
)

// A Method is a way to solve a problem. Each call lists those that it takes.
type Method string

// Auto is the default of every call. It picks the fastest method that is accurate for
// the input. Its choice never depends on timing.
const Auto Method = "auto"

// Progress says how far a call has come. A callback receives it on the caller's
// goroutine.
type Progress struct {
	// Stage is a word or two for people to read. Stages may change between
	// releases.
	Stage string
	// Done counts the steps of this stage so far, of at most Total. Total is
	// zero if it is not known.
	Done, Total int
}

// A monitor connects a long call to its caller.
type monitor struct {
	ctx      context.Context
	progress func(Progress)
}

// step reports progress, and returns an error if the call should stop.
func (m monitor) step(stage string, done, total int) error {
	if m.progress != nil {
		m.progress(Progress{stage, done, total})
	}
	return m.ctx.Err()
}

const roundoff = 0x1p-53

// A block is a dense matrix of the precision that results have.
type block = dense.Mat[float64]

func newBlock(rows, cols int) block { return dense.New[float64](rows, cols) }

func dot(x, y []float64) float64          { return kernel.For[float64]().Dot(x, y) }
func scale(x []float64, alpha float64)    { kernel.For[float64]().Scale(x, alpha) }
func axpy(y, x []float64, alpha float64)  { kernel.For[float64]().Axpy(y, x, alpha) }
func finite(m block) bool                 { _, _, found := operand.FindNotFinite(m); return !found }
func inRange(v, least, most float64) bool { return least <= v && v <= most }

// normalize scales x to unit norm, unless it is zero, and returns its old norm.
func normalize(x []float64) float64 {
	norm := dense.Norm(x)
	if norm > 0 {
		kernel.For[float64]().Divide(x, norm)
	}
	return norm
}

// reciprocalPower returns a power of two near 1/size, by which scaling is exact.
func reciprocalPower(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, min(max(-exponent, -1020), 1020))
}

func badOption(format string, args ...any) error {
	return errs.New(errs.ErrArgument, "algos: "+format, args...)
}

// notFinite explains a result that is not finite: by the position of a NaN or an
// infinity in a, or else as an overflow.
func notFinite(name string, a operand.Matrix) error {
	if err := operand.CheckFinite("algos: "+name, a); err != nil {
		return err
	}
	return errOverflow
}

var errOverflow = errs.New(errs.ErrNotFinite, "algos: the result overflows: scale the data")

// Exact is the method that takes no random step: a whole factorization or product.
const Exact Method = "exact"

// orientation returns the sign that makes the element of x of largest magnitude
// positive. Of several that tie to six digits it takes the first, so that
// rounding does not decide.
func orientation(x []float64) float64 {
	var largest float64
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	for _, v := range x {
		if math.Abs(v) >= (1-1e-6)*largest {
			return math.Copysign(1, v)
		}
	}
	return 1
}
