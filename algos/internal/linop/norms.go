package linop

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
)

// ColumnNorms sets dst[j] to the 2-norm of column j of a.
func ColumnNorms(dst []float64, a Operator) { operand.ColumnNorms(dst, Entries(a)) }

// Frobenius returns ‖A‖_F.
func Frobenius(a Operator) float64 { return operand.Frobenius(Entries(a)) }

// EstimateColumnNorms is [ColumnNorms], except that it samples an implicit operator, whose exact
// norms would cost a product for each column.
func EstimateColumnNorms(dst []float64, a Operator, seed uint64) {
	if a.Traits().Implicit {
		SampleColumnNorms(dst, a, nil, seed)
	} else {
		ColumnNorms(dst, a)
	}
}

// SampleColumnNorms sets dst to the norms of the columns to within a factor of about two, from the
// products of Aᵀ with Gaussian vectors. Unless unit is nil, it leaves out their parts along that vector.
func SampleColumnNorms(dst []float64, a Operator, unit []float64, seed uint64) {
	const samples = 16
	step := samples / 4
	if a.Traits().OneVector {
		step = 1
	}
	g, images := dense.Zeros(step, Rows(a)), dense.Zeros(step, len(dst))
	clear(dst)
	for first := 0; first < samples; first += step {
		for i := range step {
			rng.Normals(rng.New(seed, rng.TestMatrix), g.Row(i), uint64(first+i)<<40)
			dense.Scal(g.Row(i), 1/math.Sqrt(samples))
			if unit != nil {
				dense.Axpy(g.Row(i), unit, -dense.Dot(g.Row(i), unit))
			}
		}
		MulRows(images, Transposed(a), g)
		for i := range step {
			dense.Hypot(dst, images.Row(i))
		}
	}
}
