package linop

import (
	"cmp"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// regression is what the operator of a least-squares problem has beyond other ones.
type regression struct {
	b           operand.Matrix           // as the caller gave it
	firstTarget int                      // the column of b that is row 0 of B
	buffer      *scratch.Buffer[float64] // of a small B, or nil

	// heaviest is the row of the largest weight. The root weights that are not zero
	// run from lightestRoot to heaviestRoot.
	heaviest                   int
	lightestRoot, heaviestRoot float64

	// If origin is not nil, Matrix is the dense unshifted − 1·originᵀ.
	origin    []float64
	unshifted operand.Matrix

	// A stream applies these to each of its blocks.
	blockOrigin  []float64
	equalWeights bool
}

// Regression returns the operator W^½·[1 A], or W^½·A without an intercept, that
// carries the right-hand sides W^½·B. weights is the diagonal of W, or nil for ones.
func Regression(a, b operand.Matrix, weights []float64, intercept bool) *Op {
	op := &Op{Matrix: a, left: dense.CloneVector(weights), regression: regression{b: b, heaviest: a.Rows / 2, lightestRoot: 1, heaviestRoot: 1}}
	stored, ok := operand.Stored[float64](b)
	if ok && weights == nil && b.Cols == 1 && stored.Contiguous() {
		op.B = dense.RowVector(stored.Data[:b.Rows])
	} else if b.Rows <= tune.CachedElements/b.Cols {
		op.B, op.buffer = dense.Borrow[float64](b.Cols, b.Rows)
		operand.Read(op.B, b.T(), 0, 0)
	} else {
		op.B = operand.Copy[float64](b.T())
	}
	if weights != nil {
		op.takeRoots()
		dense.ScaleColumns(op.B, op.left)
	}
	if intercept {
		op.Intercepts, op.lead = 1, op.left
		if weights == nil {
			op.lead = dense.Ones(a.Rows)
		}
	}
	return op
}

// Weighted returns op with its rows multiplied by the roots of weights, which may be nil.
func (op Op) Weighted(weights []float64) *Op {
	op.heaviest, op.lightestRoot, op.heaviestRoot = op.Rows/2, 1, 1
	if weights != nil {
		op.left = dense.CloneVector(weights)
		op.takeRoots()
	}
	return &op
}

// WithOnes returns op with the column of an intercept, and no right-hand side.
func (op Op) WithOnes() *Op {
	if op.B = (dense.Matrix{Cols: op.Rows}); op.left == nil {
		return op.WithIntercept(dense.Ones(op.Rows))
	}
	return op.WithIntercept(op.left)
}

// Release gives back the workspace of a regression, and ends its use. That is optional.
func (op *Op) Release() {
	if op.buffer != nil {
		op.buffer.Release()
	}
}

// takeRoots replaces the weights by their square roots, and notes their range.
func (op *Op) takeRoots() {
	least, most := math.Inf(1), 0.0
	for i, w := range op.left {
		op.left[i] = math.Sqrt(w)
		if w > most {
			most, op.heaviest = w, i
		}
		if w < least && w > 0 {
			least = w
		}
	}
	op.lightestRoot, op.heaviestRoot = math.Sqrt(least), math.Sqrt(most)
}

// RootWeights returns the smallest element of W^½ that is not zero, and the largest.
// For a stream they are those of the blocks read so far.
func (op *Op) RootWeights() (lightest, heaviest float64) {
	if op.IsStreamed() {
		return op.stream.RootWeights()
	}
	return op.lightestRoot, op.heaviestRoot
}

// WithEqualWeights returns the regression in which every weight but zero is 1. op must
// not be shifted.
func (op Op) WithEqualWeights() *Op {
	if op.IsStreamed() || op.left == nil {
		op.equalWeights = true
		return &op
	}
	weights := memory.Make[float64](op.Rows)
	for i, root := range op.left {
		if root > 0 {
			weights[i] = 1
		}
	}
	return Regression(op.Matrix, op.b, weights, op.Intercepts > 0).Targets(op.firstTarget, op.firstTarget+op.B.Rows)
}

// Targets returns op with only the right-hand sides from to to−1.
func (op Op) Targets(from, to int) *Op {
	op.B, op.firstTarget = op.B.RowRange(from, to), op.firstTarget+from
	return &op
}

// sides returns ℓ and the right-hand sides as the rows of a matrix, and a function that
// frees it.
func (op *Op) sides() (dense.Matrix, func()) {
	if op.Intercepts == 0 {
		return op.B, func() {}
	}
	m, buffer := dense.Borrow[float64](1+op.B.Rows, op.Rows)
	dense.Copy(m.RowRange(0, 1), dense.RowVector(op.lead[:op.Rows]))
	dense.Copy(m.RowRange(1, m.Rows), op.B)
	return m, buffer.Release
}

// readBesideSides is Read for the matrix that has ℓ and the right-hand sides as further columns.
func (op *Op) readBesideSides(dst dense.Matrix, i, j int) {
	inA := min(max(op.Cols-j, 0), dst.Cols)
	if inA > 0 {
		op.Read(dst.ColRange(0, inA), i, j)
	}
	for k := inA; k < dst.Cols; k++ {
		side := op.lead
		if target := j + k - op.Cols - op.Intercepts; target >= 0 {
			side = op.B.Row(target)
		}
		for row, v := range side[i : i+dst.Rows] {
			dst.Data[row*dst.Stride+k] = v
		}
	}
}

// DataRoundoff returns the unit roundoff of the type in which A is stored.
func (op *Op) DataRoundoff() float64 {
	if cmp.Or(op.given, op).Form == operand.Dense32 || op.IsStreamed() && op.stream.single {
		return dense.RoundoffOf[float32]()
	}
	return dense.Roundoff
}

// LeadNorm returns ‖ℓ‖.
func (op *Op) LeadNorm() float64 { return dense.Norm(op.lead[:op.Rows]) }

// UnitLead returns ℓ/‖ℓ‖.
func (op *Op) UnitLead() []float64 {
	unit := dense.CloneVector(op.lead[:op.Rows])
	dense.Normalize(unit)
	return unit
}

// WeightedRows returns the number of rows whose weight is not zero, or for a stream a bound on it.
func (op *Op) WeightedRows() int {
	rows := op.Rows
	for _, root := range op.left {
		if root == 0 {
			rows--
		}
	}
	return rows
}
