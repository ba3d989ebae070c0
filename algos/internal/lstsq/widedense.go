package lstsq

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/graded"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// With Aᵀ = Q·R, the solution of least norm is x = Q·y, where y solves the same problem
// with the square Rᵀ in place of A. That factorization mixes the columns of A, so large
// ones would drown the others. They are eliminated first (graded.go), after the column of
// an intercept.

// A wideProblem is a dense copy of a wide regression, without the equation that gives the
// intercept.
type wideProblem struct {
	*solver
	graded.Elimination
	norms         []float64 // of the centred columns
	uncentredNorm float64   // of the means, as part of [ℓ A]
}

// wideByReflectors finds the slopes from a dense copy of A.
func wideByReflectors(s *solver) (*Fit, error) {
	// A is held twice, with a few numbers for each column, and then the square problem.
	n, d, k := float64(s.m.Rows), float64(s.m.Unknowns()), float64(s.m.B.Rows)
	if err := linop.CheckMemory("least squares on a dense copy of A", d*(2*n+3*k+8)+6*n*n); err != nil {
		return nil, err
	}
	all, buffer := dense.BorrowContext[float64](s.Ctx, s.m.Unknowns()+s.m.B.Rows, s.m.Rows)
	defer buffer.Release()
	e, err := newWideProblem(s, all)
	if err != nil {
		return nil, err
	}
	if err := e.EliminateAbove(s.Monitor, e.drowningLevel()); err != nil {
		return nil, err
	}
	fit, err := e.solveRest()
	if err == nil && e.restIsInDoubt(fit) || errors.Is(err, errs.ErrIllConditioned) && e.grading() > graded.EvenColumns {
		if err := e.EliminateAbove(s.Monitor, 0); err != nil {
			return nil, err
		}
		fit, err = e.solveRest()
	}
	if err != nil {
		return nil, err
	}
	fit.ForwardError = min(1, fit.ForwardError+e.eliminationError(fit))
	fit.Constant, fit.Collinear = s.constant, nil // In a wide A, every column depends on others.
	fit.Condition = min(fit.Condition*max(1, e.uncentredNorm/cmp.Or(fit.largest, e.uncentredNorm, 1)), math.MaxFloat64)
	return fit, nil
}

// eliminationError estimates the relative error that cancellation has left in the pivots,
// and in the columns that remain.
func (e *wideProblem) eliminationError(fit *Fit) float64 {
	roundings, slopes := dense.Roundoff/e.wideTolerance, fit.X.ColRange(e.m.Intercepts, fit.X.Cols)
	relative := roundings * e.Doubt
	_, reached := e.rest()
	for j, residual := range fit.EachResidual() {
		// The square problem lacks the equations that no column reaches.
		residual = dense.Hypotenuse(residual, dense.Norm(e.T.Row(len(e.Columns) + j)[reached.Cols:]))
		// As in figures.go, a residual adds a term with the square of the condition number.
		if norm := dense.Norm(slopes.Row(j)); e.Pivots > 0 && norm > 0 {
			relative = max(relative, roundings*e.Doubt*residual/dense.Hypotenuse(e.Columns[e.Pivots-1].Left, math.Sqrt(e.Ridge))/norm)
		}
		if _, noise, smallest := e.restSizes(fit); noise > 0 {
			var largest float64
			for c := range e.Live() {
				largest = max(largest, e.norms[c.Index])
			}
			doubt := roundings * noise / smallest
			ofResidual := relativeError(doubt*largest/smallest*residual, weightedNorm(slopes.Row(j), e.norms[:e.m.Cols]), dense.Norm(e.m.B.Row(j)))
			relative = max(relative, doubt+ofResidual)
		}
	}
	if hasUnevenWeights(e.m) {
		relative += e.ClearingError(e.Ridge)
	}
	return relative
}

// solveRest factors what elimination has left of Aᵀ, and solves the square problem.
func (e *wideProblem) solveRest() (*Fit, error) {
	at, b := e.rest()
	x := dense.Zeros(b.Rows, e.m.Unknowns())
	if at.Cols == 0 {
		return &Fit{X: x, Condition: 1, Method: householder, Converged: true}, nil
	}
	e.RaiseLargest(e.Ctx, at.Cols)
	f, err := factor.NewQR(e.Ctx, at)
	if err != nil {
		return nil, err
	}
	defer f.Release()
	r := f.R()
	if !dense.AllFinite(r) {
		return nil, e.m.NotFinite()
	}
	square := request{Monitor: e.Monitor, Options: e.Options, sharedScale: at.Cols - e.Pivots}
	square.RankTolerance, square.Operator, square.Rows = e.wideTolerance, nil, 0 // No sketch is shorter than a square.
	square.Statistics = false                                                    // Its unknowns are not the caller's.
	fit, err := solve(square, regression.New(operand.FromDense(dense.Transposed(r)).Until(e.Ctx), operand.FromDense(b).T(), nil, false))
	if err != nil {
		return nil, err
	}
	slopes := dense.Zeros(at.Rows, b.Rows)
	dense.Transpose(slopes.RowRange(0, at.Cols), fit.X)
	if err := f.MulQ(e.Ctx, slopes); err != nil {
		return nil, err
	}
	for i, column := range e.Columns {
		for j, v := range slopes.Row(i) {
			x.Set(j, e.m.Intercepts+column.Index, v)
		}
	}
	e.clearConstants(x)
	fit.X, fit.ForwardError = x, fit.ForwardError*e.magnification(r, fit.X, x)
	return &fit, nil
}

// magnification returns the factor by which the forward error of x may exceed that of the solution y
// of the square problem, whose matrix is Rᵀ. There each unknown counts by its scale in R. But Q spreads
// its error over the columns from that position on, where it counts by the largest of their norms.
func (e *wideProblem) magnification(r, y, x dense.Matrix) float64 {
	scales, norms := graded.RowNorms(e.Ctx, r), memory.Make[float64](len(e.Columns))
	for i := range scales {
		scales[i] = dense.Hypotenuse(scales[i], math.Sqrt(e.Ridge))
	}
	shareScale(scales[min(e.Pivots, len(scales)):])
	var largest, ratio float64
	for i, c := range slices.Backward(e.Columns) {
		norms[c.Index] = dense.Hypotenuse(e.norms[c.Index], math.Sqrt(e.Ridge))
		if c.Left > 0 {
			largest = max(largest, norms[c.Index])
		}
		if i < len(scales) && scales[i] > 0 {
			ratio = max(ratio, largest/scales[i])
		}
	}
	worst := 1.0
	for j := range x.Rows {
		if factor := ratio * weightedNorm(y.Row(j), scales) / weightedNorm(x.Row(j)[e.m.Intercepts:], norms); factor > worst {
			worst = factor
		}
	}
	return worst
}

// newWideProblem reads [M B] into all, transposed, and eliminates the intercept.
func newWideProblem(s *solver, all dense.Matrix) (*wideProblem, error) {
	d := s.m.Cols
	s.m.ReadTransposed(all, 0)
	e := &wideProblem{solver: s, Elimination: graded.Elimination{T: all, Columns: memory.Make[graded.Column](d)}}
	var c split
	if s.m.Intercepts > 0 {
		c.lead = graded.Reflect(s.Ctx, all)
		c.along, e.T = dense.Transposed(all.Block(1, 0, all.Rows-1, 1)).Data, all.Block(1, 1, all.Rows-1, all.Cols-1)
	}
	c.rest = graded.RowNorms(s.Ctx, e.T)
	e.norms = c.rest
	if !dense.Finite(c.rest...) || !dense.Finite(c.along...) {
		return nil, s.m.NotFinite()
	}
	if s.m.Intercepts > 0 {
		if err := s.centre(c); err != nil {
			return nil, err
		}
		e.uncentredNorm = math.Abs(c.lead)
	}
	for j := range e.Columns {
		size := c.rest[j]
		if s.minSizes != nil {
			size = max(size, s.minSizes[j])
		}
		e.Columns[j] = graded.Column{Index: j, Left: c.rest[j], Noise: s.wideTolerance * size}
		if s.rounding != nil {
			e.Columns[j].Noise += s.rounding[1+j]
		}
		if _, constant := slices.BinarySearch(s.constant, j); constant {
			e.Columns[j].Left = 0
			clear(e.T.Row(j))
		} else if s.m.Intercepts > 0 {
			e.uncentredNorm = dense.Hypotenuse(e.uncentredNorm, c.mean(s.m.Origin, j)*c.lead)
		}
	}
	return e, nil
}

// drowningLevel returns the norm above which a column is large beside those that, twice
// over, are enough to span the space.
func (e *wideProblem) drowningLevel() float64 {
	if e.grading() <= graded.EvenColumns {
		return math.Inf(1)
	}
	var sizes []float64
	for c := range e.Live() {
		sizes = append(sizes, c.Left)
	}
	slices.Sort(sizes)
	return graded.EvenColumns * max(sizes[max(len(sizes)-2*e.T.Cols, 0)], math.Sqrt(e.Ridge))
}

// rest returns Tᵀ and the right-hand sides, without the equations that no column reaches.
func (e *wideProblem) rest() (at, b dense.Matrix) {
	t := e.T
	if e.Pivots == len(e.Columns) || e.Columns[e.LargestFrom(e.Pivots)].Left == 0 {
		t = t.ColRange(0, e.Pivots)
	}
	return t.RowRange(0, len(e.Columns)), t.RowRange(len(e.Columns), t.Rows)
}

// grading returns the ratio of the largest live column to the smallest that the penalty
// does not hide. Each has the size that its rounding implies.
func (e *wideProblem) grading() float64 {
	least, most := math.Inf(1), 0.0
	for c := range e.Live() {
		if c.Noise < least {
			least = c.Noise
		}
		if c.Noise > most {
			most = c.Noise
		}
	}
	return most / cmp.Or(max(least, e.wideTolerance*math.Sqrt(e.Ridge)), 1)
}

// restSizes returns the largest norm and the largest rounding among the columns that remain, and an
// estimate of their smallest singular value.
func (e *wideProblem) restSizes(fit *Fit) (largest, noise, smallestValue float64) {
	for c := range e.Live() {
		largest, noise = max(largest, c.Left), max(noise, c.Noise)
	}
	return largest, noise, dense.Hypotenuse(largest, math.Sqrt(e.Ridge)) / fit.scaledCondition
}

// restIsInDoubt reports whether sharing a scale may have cost the fit digits or rank, or
// let the rounding of some column pass for rank.
func (e *wideProblem) restIsInDoubt(fit *Fit) bool {
	largest, noise, smallestValue := e.restSizes(fit)
	if noise > 2*e.wideTolerance*largest && estimateMargin*noise > smallestValue {
		return true
	}
	grading := e.grading()
	return min(grading, fit.scaledCondition) > graded.EvenColumns || fit.Rank < e.T.Cols && grading > graded.EvenColumns*graded.EvenColumns
}
