package linop

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// ConstantSpread is the largest root mean square deviation, in roundings of its mean, of a
// column that counts as constant.
const ConstantSpread = 4

// Centred returns the operator of A − 1·meanᵀ. spreads are the standard deviations
// of the columns, or nil if they are not known.
//
// Subtracting the mean from a product is free, but cancels log₁₀(mean/spread) digits.
// Where that matters, the mean is subtracted from each element before the product.
// The far columns of an implicit A are stored for that, unless they are too many.
func (op *Op) Centred(mean, spreads []float64) *Op {
	c := &Op{Matrix: op.Matrix, u: dense.Ones(op.Rows), v: mean, given: op}
	var far []int
	for j := range mean {
		if spreads == nil || math.Abs(mean[j]) > tune.HarmlessOffset*spreads[j] {
			far = append(far, j)
		}
	}
	switch {
	case op.Form == operand.Sparse:
		if spreads == nil {
			far = nil
		}
		c.centreFullColumns(far)
	case far == nil:
	case op.IsDense():
		return &Op{Matrix: c.entries(), given: op}
	case len(far) <= tune.LargestPanel/op.Rows:
		c.centreColumns(far, shiftImplicit)
	}
	return c
}

// PendingMean returns the part of the mean that is subtracted from products, or nil.
func (op *Op) PendingMean() []float64 { return op.v }

// centreColumns moves the mean of some columns from the rank-one term into A.
func (op *Op) centreColumns(columns []int, shift func(a operand.Matrix, moved []int, c []float64) operand.Matrix) {
	origin := memory.Make[float64](op.Cols)
	op.v = dense.CloneVector(op.v)
	for _, j := range columns {
		origin[j], op.v[j] = op.v[j], 0
	}
	op.Matrix = shift(op.Matrix, columns, origin).Until(op.Context())
}

// centreFullColumns centres, in a copy of a sparse A, the columns that are more than
// half full, and the far ones. Only weights can give another a mean above its spread.
func (op *Op) centreFullColumns(far []int) {
	var full []int
	for j, n := range op.ColumnCounts() {
		if _, isFar := slices.BinarySearch(far, j); isFar || n > op.Rows/2 && op.v[j] != 0 {
			full = append(full, j)
		}
	}
	if full != nil {
		op.centreColumns(full, shiftSparse)
	}
}

// ColumnCounts returns the number of entries in each column of a sparse A.
func (op *Op) ColumnCounts() []int {
	s, _ := operand.StoredSparse(op.Matrix)
	counts := memory.Make[int](op.Cols)
	if op.Trans {
		for j := range counts {
			counts[j] = s.Ptr[j+1] - s.Ptr[j]
		}
		return counts
	}
	for _, j := range s.Idx[s.Ptr[0]:s.Ptr[op.Rows]] {
		counts[j]++
	}
	return counts
}
