package lstsq

import (
	"cmp"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

// Sketch-and-solve without a second look at the data: x = argmin ‖S·(M·x − b)‖. The
// figures of the tall problem are those that a Gaussian S of s rows gives on
// average, E‖r‖² = (1 + p/(s − p − 1))·‖r⋆‖² for p unknowns.

// Sketched is a regression that is known only by its sketch.
type Sketched struct {
	M    *linop.Op // stored in float64, and changed by the solve
	Kind sketch.Kind
	Rows int64 // of the data

	origin        []float64 // that was subtracted from the data, or nil
	single        bool      // whether the data was float32
	unevenWeights bool
}

const (
	// harmlessLoss is the relative error in x that the rounding of a sketch may cause in
	// a fit that counts as converged.
	harmlessLoss = 0x1p-30
	// sketchedRoots is the ratio between root weights beyond which a loss of rank, which
	// one pass cannot check, is blamed on them.
	sketchedRoots = 1e8
)

// sketchErrors is what separates the solution of a sketch from that of its data. The
// methods take a nil receiver for data that is at hand.
type sketchErrors struct {
	origin   []float64 // as linop has it, or nil
	lost     []float64 // for each column of A and B, the norm of the rounding that centring exposed
	roundoff float64   // of the data
	sampling float64   // the error in the image of x, over the residual of the sketch
	harmed   *bool     // whether that rounding has spoiled the fit
}

func (e *sketchErrors) lostIn(column int) float64 {
	if e == nil {
		return 0
	}
	return e.lost[column]
}

func (e *sketchErrors) noteLoss(harmful bool) {
	if e != nil && harmful {
		*e.harmed = true
	}
}

// centre takes from each column of a sketch, if it is far from zero, its projection on the
// sketched ones. The sums in that column had the given relative rounding at most, which
// remains. A column that is left with no more than the usual rounding is constant.
func (e *sketchErrors) centre(m *linop.Op, rounding, usual float64) {
	a, _ := operand.Stored[float64](m.Matrix)
	columns := dense.Zeros(m.Unknowns()+m.B.Rows, m.Rows)
	m.ReadTransposed(columns, 0)
	unit, origin := columns.Row(0), memory.Make[float64](columns.Rows-1)
	lead := memory.Clone(unit)
	norm := dense.Normalize(unit)
	copy(origin, e.origin)
	for j := range origin {
		column, mean := memory.Clone(columns.Row(1+j)), 0.0
		for range 2 { // The second projection removes the rounding of the first.
			step := (mean + dense.Dot(unit, column)/norm) - mean
			dense.Axpy(column, lead, -step)
			mean += step
		}
		switch size, rest := math.Abs(mean)*norm, dense.Norm(column); {
		case rest <= usual*size:
			clear(columns.Row(1 + j))
			origin[j] += mean
		case size > tune.FarOffset*rest:
			copy(columns.Row(1+j), column)
			origin[j], e.lost[j] = origin[j]+mean, rounding*size
		}
	}
	e.origin = origin
	dense.Transpose(a, columns.RowRange(1, m.Unknowns()))
	m.B = columns.RowRange(m.Unknowns(), columns.Rows)
}

// lostError bounds, as roundingError does, what the rounding of the sketch does to
// solution j.
func (f *refinement) lostError(j int) float64 {
	lost := memory.Make[float64](f.m.Unknowns())
	copy(lost[f.m.Intercepts:], f.sketch.lost)
	dense.Over(lost, f.p.norms)
	f.clearConstants(dense.RowVector(lost))
	share := dense.Norm(lost) / f.p.smallest
	dense.Times(lost, f.z.Row(j))
	return dense.Norm(lost) + f.bScale[j]*f.sketch.lost[f.m.Cols+j] + share*f.rhs[j].residual/math.Sqrt(float64(f.m.Rows))
}

// SolveSketched solves the sketch, and estimates the figures of the data.
func SolveSketched(monitor call.Monitor, data Sketched, opts Options) (Fit, error) {
	sm := data.M
	if sm.Rows < sm.Unknowns()+2 {
		return Fit{}, call.BadOption("a sketch of %d rows cannot determine %d unknowns and a residual", sm.Rows, sm.Unknowns())
	}
	// Without the data, nothing else tells a small singular value from the rounding of
	// the sketch's sums. Their terms have random signs, so it grows as a square root.
	rounding := 2 * dense.Roundoff * math.Sqrt(float64(data.Rows))
	e := &sketchErrors{
		origin: data.origin, lost: memory.Make[float64](sm.Cols + sm.B.Rows), roundoff: dense.Roundoff, harmed: new(bool),
		sampling: math.Sqrt(float64(sm.Unknowns()) / float64(sm.Rows-sm.Unknowns())),
	}
	if data.single {
		e.roundoff = dense.RoundoffOf[float32]()
	}
	if sm.Intercepts > 0 {
		// A sum of k terms with random signs has about √(k/6) roundings. A sparse sign sketch
		// has eight terms for each row of the data.
		terms := 8 * float64(data.Rows) / float64(sm.Rows)
		e.centre(sm, rounding, dense.Roundoff*max(constantSpread, math.Sqrt(terms/3)))
	}
	exact := solver{Monitor: monitor, raw: sm, sketch: e}
	exact.Options = Options{Method: auto, Ridge: opts.Ridge, RankTolerance: cmp.Or(opts.RankTolerance, embed.RankTolerance+rounding)}
	fit, err := exact.solveRaw()
	if err != nil {
		return Fit{}, err
	}
	if data.unevenWeights && fit.Rank < sm.Cols {
		fit.Converged, fit.ForwardError = false, 1
	}
	if *e.harmed && fit.Rank < sm.Cols {
		fit.ForwardError = 1
	}
	fit = exact.finish(fit)
	// The sketch's own residual has only s − p degrees of freedom.
	s, p := float64(sm.Rows), float64(fit.Rank+sm.Intercepts)
	least := fit.Residual * math.Sqrt(s/(s-p))
	fit.Excess = p / (s - p - 1)
	fit.Residual, fit.Estimated = least*math.Sqrt(1+fit.Excess), true
	dense.Scal(fit.Residuals, math.Sqrt(s/(s-p)*(1+fit.Excess)))
	if size := dense.Frobenius(sm.B); size > 0 {
		fit.BackwardError = max(fit.BackwardError, least*math.Sqrt(fit.Excess)/size)
	}
	fit.Method, fit.Kind, fit.SketchRows, fit.Iterations = sketchAndSolve, data.Kind, sm.Rows, 0
	fit.Converged = fit.Converged && !*e.harmed && (data.Kind != sketch.CountSketch || fit.Rank == sm.Cols)
	return *fit, nil
}
