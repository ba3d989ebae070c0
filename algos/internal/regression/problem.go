// Package regression describes a least-squares problem, min ‖M·x − b‖, with
//
//	M = W^½·[1, (A − 1·cᵀ)·D],  b = W^½·(B − 1·c_Bᵀ)
//
// The weights W, the intercept column, the origin c and the scaling D are each optional, and M is never formed. A
// [Problem] is immutable. Its rows are in memory or come from a stream. The functions of this package accept both, and
// return the errors of a stream.
package regression

import (
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// A Problem is immutable: the methods that change something return a new one.
type Problem struct {
	// Rows is zero for a stream. Cols leaves out the intercept, and Intercepts is 1 or 0.
	Rows, Cols, Intercepts int
	// A is M without the column of the intercept. It is nil for a stream.
	A linop.Operator
	// B has a row for each right-hand side b. For a stream, the rows are empty.
	B dense.Matrix
	// Lead is the column ℓ of the intercept, or nil.
	Lead []float64
	// Origin has an element for each column of A, and then for each right-hand side. It may be nil.
	Origin []float64

	sides    dense.Matrix   // the rows of Lead and B together
	data     linop.Operator // A − 1·cᵀ
	targets  operand.Matrix // B as it was given
	weights  weights
	scale    []float64 // D
	original *Problem  // the problem about zero, or nil if that is this one
	source   *source   // or nil
	buffer   interface{ Release() }
}

// weights holds the diagonal of W^½.
type weights struct {
	roots []float64 // or nil for ones
	// The roots that are not zero range from smallest to largest.
	smallest, largest float64
	heaviestRow       int
	// equalized tells the blocks of a stream to replace each positive weight by 1.
	equalized bool
}

func newWeights(w []float64, rows int) weights {
	found := weights{roots: dense.CloneVector(w), smallest: 1, largest: 1, heaviestRow: rows / 2}
	if w == nil {
		return found
	}
	smallest, largest := math.Inf(1), 0.0
	for i, v := range w {
		found.roots[i] = math.Sqrt(v)
		if v > largest {
			largest, found.heaviestRow = v, i
		}
		if v < smallest && v > 0 {
			smallest = v
		}
	}
	found.smallest, found.largest = math.Sqrt(smallest), math.Sqrt(largest)
	return found
}

// New returns the problem for A and B, which may have no columns. w is the diagonal of W, or nil.
func New(a, b operand.Matrix, w []float64, intercept bool) *Problem {
	both := new(struct { // One allocation matters to a problem that takes microseconds.
		problem Problem
		storage linop.Storage
	})
	p := &both.problem
	*p = Problem{Rows: a.Rows, Cols: a.Cols, targets: b, weights: newWeights(w, a.Rows)}
	if intercept {
		p.Intercepts = 1
	}
	p.setData(both.storage.Of(a))
	height := p.Intercepts + b.Cols
	switch stored, ok := operand.Stored[float64](b); {
	case ok && w == nil && !intercept && b.Cols == 1 && stored.Contiguous():
		p.setSides(dense.RowVector(stored.Data[:b.Rows]))
	case a.Rows <= tune.CachedElements/height:
		var sides dense.Matrix
		sides, p.buffer = dense.Borrow[float64](height, a.Rows)
		p.fillSides(sides, nil)
	default:
		p.fillSides(dense.ZerosContext(a.Context(), height, a.Rows), nil)
	}
	return p
}

// FromSketch returns the problem whose M is [ℓ a]. The rows of sides are ℓ, if intercepts is 1, and
// the right-hand sides. origin is what was subtracted from the data before it was sketched.
func FromSketch(ctx context.Context, a, sides dense.Matrix, intercepts int, origin []float64) *Problem {
	p := &Problem{Rows: a.Rows, Cols: a.Cols, Intercepts: intercepts, Origin: origin, weights: newWeights(nil, a.Rows)}
	p.setData(linop.OfDense(ctx, a))
	p.setSides(sides)
	return p
}

func (p *Problem) setData(data linop.Operator) {
	p.data, p.A = data, linop.RowScaled(linop.ColScaled(data, p.scale), p.weights.roots)
}

func (p *Problem) setSides(sides dense.Matrix) {
	p.sides, p.B = sides, sides.RowRange(p.Intercepts, sides.Rows)
	if p.Intercepts > 0 {
		p.Lead = sides.Row(0)
	}
}

// fillSides computes ℓ and the right-hand sides, about the given origin, in sides.
func (p *Problem) fillSides(sides dense.Matrix, origin []float64) {
	p.setSides(sides)
	for i := range p.Lead {
		p.Lead[i] = 1
	}
	operand.Read(p.B, p.targets.T(), 0, 0)
	subtractFromRows(p.B, origin)
	dense.ScaleColumns(sides, p.weights.roots)
}

// Release returns the workspace of p to its pool. Neither p nor a problem derived from it may be
// used afterwards. Calling it is optional.
func (p *Problem) Release() {
	if p.buffer != nil {
		p.buffer.Release()
	}
}

// Original returns the problem about the origin zero.
func (p *Problem) Original() *Problem {
	if p.original != nil {
		return p.original
	}
	return p
}

// Data returns A as it was given, without the weights or the origin. It is nil for a stream.
func (p *Problem) Data() linop.Operator { return p.Original().data }

// WithData returns the original problem with another matrix, of as many rows, in place of A.
func (p *Problem) WithData(a linop.Operator) *Problem {
	q := *p.Original()
	q.Cols = linop.Cols(a)
	q.setData(a)
	return &q
}

// Scaled returns p with the given diagonal of D, which may be nil.
func (p *Problem) Scaled(factors []float64) *Problem {
	if factors == nil {
		return p
	}
	q := *p
	q.scale = factors
	if !p.IsStreamed() {
		q.setData(p.data)
	}
	return &q
}

// WithEqualWeights returns the original problem with each positive weight replaced by 1.
func (p *Problem) WithEqualWeights() *Problem {
	q := *p.Original()
	if p.weights.roots == nil {
		q.weights.equalized = true
		return &q
	}
	w := memory.Make[float64](p.Rows)
	for i, root := range p.weights.roots {
		w[i] = min(1, math.Ceil(root))
	}
	return New(linop.Entries(q.data), p.targets, w, p.Intercepts > 0)
}

// Unknowns returns the number of columns of M.
func (p *Problem) Unknowns() int { return p.Intercepts + p.Cols }

// IsStreamed reports whether each operation is a pass over a stream.
func (p *Problem) IsStreamed() bool { return p.source != nil }

// Traits returns those of A. A stream counts as dense, with the roundoff of its blocks so far.
func (p *Problem) Traits() linop.Traits {
	if p.IsStreamed() {
		return linop.Traits{Array: true, Roundoff: p.source.roundoff}
	}
	return p.A.Traits()
}

// RootWeights returns the smallest element of W^½ that is not zero, and the largest. For a stream
// they are those of the blocks read so far.
func (p *Problem) RootWeights() (smallest, largest float64) {
	if p.IsStreamed() {
		return p.source.smallestRoot, p.source.largestRoot
	}
	return p.weights.smallest, p.weights.largest
}

// Height returns the number of rows. That of a stream is known after its first pass.
func (p *Problem) Height() int {
	if p.IsStreamed() {
		return int(p.source.Rows)
	}
	return p.Rows
}

// WeightedRows is Height without the rows whose weight is zero.
func (p *Problem) WeightedRows() int {
	if p.IsStreamed() {
		return int(p.source.baseline.Rows)
	}
	rows := p.Rows
	for _, root := range p.weights.roots {
		if root == 0 {
			rows--
		}
	}
	return rows
}

// UnitLead returns ℓ/‖ℓ‖.
func (p *Problem) UnitLead() []float64 {
	unit := dense.CloneVector(p.Lead)
	dense.Normalize(unit)
	return unit
}

// NotFinite returns the error for a result that is not finite, as [linop.NotFinite] does.
func (p *Problem) NotFinite() error {
	if p.IsStreamed() { // The first pass has checked the data.
		return call.ErrOverflow
	}
	return linop.NotFinite(p.A, "A")
}

// ReadRows sets dst to the rows of M from first on.
func (p *Problem) ReadRows(dst dense.Matrix, first int) {
	dense.Transpose(dst.ColRange(0, p.Intercepts), p.sides.Block(0, first, p.Intercepts, dst.Rows))
	linop.Read(dst.ColRange(p.Intercepts, dst.Cols), p.A, first, 0)
}

// ReadTransposed sets dst to the transpose of dst.Cols rows of [M B], from first on.
func (p *Problem) ReadTransposed(dst dense.Matrix, first int) {
	if p.Intercepts > 0 {
		copy(dst.Row(0), p.Lead[first:])
	}
	linop.Read(dst.RowRange(p.Intercepts, p.Unknowns()), linop.Transposed(p.A), 0, first)
	dense.Copy(dst.RowRange(p.Unknowns(), dst.Rows), p.B.ColRange(first, first+dst.Cols))
}
