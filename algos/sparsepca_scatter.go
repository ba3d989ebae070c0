package algos

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/scratch"
)

// A scatterMatrix is ZᵀZ, where Z is unit times the centred samples. It is never
// formed. Dense samples are centred a tile at a time, before any product, so that
// a large mean costs no digits.
type scatterMatrix struct {
	x    operand.Matrix
	mean []float64
	unit float64 // a power of two that keeps squares in range
}

func newScatter(x operand.Matrix) (*scatterMatrix, error) {
	s := &scatterMatrix{x: x, mean: make([]float64, x.Cols), unit: 1}
	weights := slices.Repeat([]float64{1 / float64(x.Rows)}, x.Rows)
	applyToVector(s.mean, x.T(), weights)
	size := product.Frobenius(x)
	if !operand.Finite(size) {
		return nil, notFinite("X", x)
	}
	if x.Form == operand.Sparse {
		s.centreFullColumns()
	} else if x.Form != operand.Implicit {
		correction := newBlock(1, x.Cols)
		s.sumTiles(correction, func(sum, z block) { matvec.MulTrans(sum.Row(0), 1, z, weights[:z.Rows], 1) })
		axpy(s.mean, correction.Row(0), 1)
	}
	s.unit = reciprocalPower(size)
	return s, nil
}

// centreFullColumns centres, in a copy of the values, the columns of a sparse
// matrix that have no zero. The mean of any other is at most √n deviations, and
// can be taken from a product afterwards.
func (s *scatterMatrix) centreFullColumns() {
	columns := operand.SparseRows(s.x.T())
	columns.Val = slices.Clone(columns.Val)
	for j := range s.mean {
		if _, values := columns.Row(j); len(values) == s.x.Rows {
			first := values[0]
			for i := range values {
				values[i] -= first
			}
		}
	}
	s.x = operand.FromSparse(&columns).T()
}

// sumTiles sets dst to the sum of what add adds for each tile of rows of Z.
func (s *scatterMatrix) sumTiles(dst block, add func(sum, z block)) {
	height := operand.BlockRows(s.x.Cols)
	share := height * parallel.Parts(parallel.Parts(s.x.Rows, height), 8)
	sums, buffer := scratch.Mat[float64](parallel.Parts(s.x.Rows, share)*dst.Rows, dst.Cols)
	defer buffer.Release()
	dense.Zero(sums)
	ones := filled(height, 1.0)
	parallel.Ranges(s.x.Rows, share, func(from, to int) {
		tile, buffer := scratch.Mat[float64](height, s.x.Cols)
		defer buffer.Release()
		for i := from; i < to; i += height {
			z := tile.RowRange(0, min(height, to-i))
			operand.Read(z, s.x, i, 0)
			matvec.RankOne(z, -1, ones[:z.Rows], s.mean)
			dense.Scale(z, s.unit)
			add(sums.Block(from/share*dst.Rows, 0, dst.Rows, dst.Cols), z)
		}
	})
	dense.Zero(dst)
	for i := 0; i < sums.Rows; i += dst.Rows {
		dense.AddScaled(dst, sums.RowRange(i, i+dst.Rows), 1)
	}
}

// apply sets each row of y to ZᵀZ times that row of v.
func (s *scatterMatrix) apply(y, v block) {
	if s.x.Form == operand.Sparse || s.x.Form == operand.Implicit {
		scores, buffer := scratch.Mat[float64](v.Rows, s.x.Rows)
		defer buffer.Release()
		applyToRows(scores, s.x, v)
		for i := range scores.Rows {
			s.centre(scores.Row(i))
		}
		applyToRows(y, s.x.T(), scores)
		dense.Scale(y, s.unit)
		return
	}
	// With the vectors as columns, the products read each tile where it lies.
	columns, sums := dense.Transposed(v), newBlock(y.Cols, y.Rows)
	s.sumTiles(sums, func(sum, z block) {
		scores, buffer := scratch.Mat[float64](z.Rows, v.Rows)
		defer buffer.Release()
		if v.Rows == 1 {
			matvec.Mul(scores.Data, 1, z, columns.Data, 0)
			matvec.MulTrans(sum.Data, 1, z, scores.Data, 1)
			return
		}
		gemm.Mul(scores, 1, gemm.N(z), gemm.N(columns), 0)
		gemm.Mul(sum, 1, gemm.T(z), gemm.N(scores), 1)
	})
	dense.Transpose(y, sums)
}

// centre scales x and takes its mean away: twice, for the rounding of the first.
func (s *scatterMatrix) centre(x []float64) {
	scale(x, s.unit)
	for range 2 {
		var sum float64
		for _, v := range x {
			sum += v
		}
		for i := range x {
			x[i] -= sum / float64(len(x))
		}
	}
}

func (s *scatterMatrix) diagonal() []float64 {
	d, n := make([]float64, s.x.Cols), s.x.Rows
	switch {
	case s.x.Form == operand.Sparse:
		columns := operand.SparseRows(s.x.T())
		for j := range d {
			_, values := columns.Row(j)
			var mean float64
			for _, v := range values {
				mean += v * s.unit / float64(n)
			}
			d[j] = float64(n-len(values)) * mean * mean
			for _, v := range values {
				d[j] += (v*s.unit - mean) * (v*s.unit - mean)
			}
		}
	case s.x.Form == operand.Implicit && n > len(d):
		values := make([]float64, n)
		for j := range d {
			operand.Read(dense.Column(values), s.x, 0, j)
			s.centre(values)
			d[j] = dot(values, values)
		}
	default:
		s.sumTiles(dense.RowVector(d), func(sum, z block) {
			for i := range z.Rows {
				for j, v := range z.Row(i) {
					sum.Data[j] += v * v
				}
			}
		})
	}
	return d
}
