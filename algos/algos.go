package algos

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/sketch"
)

// A Method selects the algorithm that a function uses. Each function lists the methods that it accepts.
type Method string

// Auto is the default method of every function. It selects the fastest method that is accurate for the input.
// The choice never depends on timing.
const Auto Method = "auto"

// Exact computes the full factorization or product, without randomization.
const Exact Method = "exact"

// Progress describes how much of a computation is complete. Progress callbacks run on the caller's goroutine.
type Progress struct {
	// Stage is a short, human-readable name of the current stage. The names may change between releases.
	Stage string
	// Done is the number of steps completed in this stage, and Total is the maximum number of steps.
	// Total is zero if it is not known.
	Done, Total int
}

func monitor(ctx context.Context, progress func(Progress)) call.Monitor {
	m := call.Monitor{Ctx: ctx}
	if progress != nil {
		m.Report = func(stage string, done, total int) { progress(Progress{stage, done, total}) }
	}
	return m
}

func checkMethod(method Method, methods ...Method) error {
	if method != "" && !slices.Contains(methods, method) {
		return call.BadOption("unknown method %q: the methods are %v", method, slices.Clone(methods))
	}
	return nil
}

func checkKind(kind sketch.Kind) error {
	if kind != "" && !slices.Contains(sketch.Kinds(), kind) {
		return call.BadOption("unknown kind of sketch %q: the kinds are %v", kind, sketch.Kinds())
	}
	return nil
}

func checkWeights(weights []float64, n int) error {
	if err := call.CheckWeights(weights, n); err != nil || weights == nil || slices.Max(weights) > 0 {
		return err
	}
	return call.ErrNoWeight
}

// withRowAccess is [linop.WithRowAccess] for an operand.
func withRowAccess(a operand.Matrix) (operand.Matrix, error) {
	op, err := linop.WithRowAccess(linop.Of(a))
	if err != nil {
		return a, err
	}
	return linop.Entries(op), nil
}

// gonum returns m as a gonum matrix of its own, which may be empty.
func gonum(m dense.Matrix) *mat.Dense {
	switch {
	case m.Empty():
		return &mat.Dense{}
	case m.Stride > m.Cols: // It would keep a larger matrix alive.
		m = dense.Clone(m)
	}
	return dense.Gonum(m)
}
