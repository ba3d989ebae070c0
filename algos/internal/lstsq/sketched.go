package lstsq

import (
	"cmp"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

// Sketch-and-solve without a second look at the data: x = argmin ‖S·(M·x − b)‖. The
// figures of the tall problem are those that a Gaussian S of s rows gives on
// average, E‖r‖² = (1 + p/(s − p − 1))·‖r⋆‖² for p unknowns.

// Sketched is a regression that is known only by its sketch.
type Sketched struct {
	// A, Sides and Intercepts are the arguments of [regression.FromSketch]. The solve changes A and Sides.
	A, Sides   dense.Matrix
	Intercepts int
	Kind       sketch.Kind
	// Rows counts those of the data, and RootWeight is the square root of the sum of their weights.
	Rows       int64
	RootWeight float64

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
	lost     []float64 // for each column of A and B, the norm of the rounding that centring exposed
	roundoff float64   // of the data
	sampling float64   // the error in the image of x, over the residual of the sketch
	harmed   *bool     // whether that rounding has spoiled the fit

	// These are the fields of Sketched.
	rows       int64
	rootWeight float64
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
func (e *sketchErrors) centre(data *Sketched, rounding, usual float64) {
	// These have a row for each column of A, and then for each right-hand side.
	d, lead := data.A.Cols, data.Sides.Row(0)
	columns, origin := dense.Zeros(len(e.lost), data.A.Rows), memory.Make[float64](len(e.lost))
	dense.Transpose(columns.RowRange(0, d), data.A)
	dense.Copy(columns.RowRange(d, columns.Rows), data.Sides.RowRange(1, data.Sides.Rows))
	copy(origin, data.origin)
	unit := memory.Clone(lead)
	norm := dense.Normalize(unit)
	for j := range origin {
		column, mean := memory.Clone(columns.Row(j)), 0.0
		for range 2 { // The second projection removes the rounding of the first.
			step := (mean + dense.Dot(unit, column)/norm) - mean
			dense.Axpy(column, lead, -step)
			mean += step
		}
		switch size, rest := math.Abs(mean)*norm, dense.Norm(column); {
		case rest <= usual*size:
			clear(columns.Row(j))
			origin[j] += mean
		case size > tune.FarOffset*rest:
			copy(columns.Row(j), column)
			origin[j], e.lost[j] = origin[j]+mean, rounding*size
		}
	}
	data.origin = origin
	dense.Transpose(data.A, columns.RowRange(0, d))
	dense.Copy(data.Sides.RowRange(1, data.Sides.Rows), columns.RowRange(d, columns.Rows))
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
	height, unknowns := data.A.Rows, data.Intercepts+data.A.Cols
	if height < unknowns+2 {
		return Fit{}, call.BadOption("a sketch of %d rows cannot determine %d unknowns and a residual", height, unknowns)
	}
	// Without the data, nothing else tells a small singular value from the rounding of
	// the sketch's sums. Their terms have random signs, so it grows as a square root.
	rounding := 2 * dense.Roundoff * math.Sqrt(float64(data.Rows))
	e := &sketchErrors{
		lost: memory.Make[float64](data.A.Cols + data.Sides.Rows - data.Intercepts), roundoff: dense.Roundoff, harmed: new(bool),
		sampling: math.Sqrt(float64(unknowns) / float64(height-unknowns)), rows: data.Rows, rootWeight: data.RootWeight,
	}
	if data.single {
		e.roundoff = dense.RoundoffOf[float32]()
	}
	if data.Intercepts > 0 {
		// A sum of k terms with random signs has about √(k/6) roundings. A sparse sign sketch
		// has eight terms for each row of the data.
		terms := 8 * float64(data.Rows) / float64(height)
		e.centre(&data, rounding, dense.Roundoff*max(constantSpread, math.Sqrt(terms/3)))
	}
	sm := regression.FromSketch(monitor.Ctx, data.A, data.Sides, data.Intercepts, data.origin)
	exact := request{Monitor: monitor, sketch: e}
	exact.Options = Options{
		Method: auto, Ridge: opts.Ridge, AutoRidge: opts.AutoRidge, Ridges: opts.Ridges, RankTolerance: cmp.Or(opts.RankTolerance, rank.Tolerance+rounding),
	}
	fit, err := solve(exact, sm)
	if err != nil {
		return Fit{}, err
	}
	if data.unevenWeights && fit.Rank < sm.Cols {
		fit.Converged, fit.ForwardError = false, 1
	}
	if *e.harmed && fit.Rank < sm.Cols {
		fit.ForwardError = 1
	}
	fit.finish(sm, exact.Options)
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
	return fit, nil
}
