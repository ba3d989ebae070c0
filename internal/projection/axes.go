package projection

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
)

// Axes is the function x ↦ diag(Factors)·W·diag(Scale)⁻¹·(x − Mean), on the storage of a model.
type Axes struct {
	W                    dense.Matrix // k×d
	Factors, Scale, Mean []float64    // each nil if it has no effect
	// Deviations are the usual sizes of the k elements of an image. They matter only with a Mean.
	Deviations []float64
}

// Merged returns the same function on storage of its own, without Factors and Scale.
func (a Axes) Merged() Axes {
	w := dense.Clone(a.W)
	if a.Factors != nil {
		dense.ScaleRows(w, a.Factors)
	}
	if a.Scale != nil {
		dense.DivideColumns(w, a.Scale)
	}
	return Axes{W: w, Mean: dense.CloneVector(a.Mean), Deviations: dense.CloneVector(a.Deviations)}
}

// ApplyFew sets each row of dst to the image of that row of x. It prepares nothing, and holds a dense
// copy of x, so it suits a few rows.
func (a Axes) ApplyFew(dst dense.Matrix, x operand.Matrix) {
	rows, buffer := dense.Borrow[float64](x.Rows, x.Cols)
	defer buffer.Release()
	operand.Read(rows, x, 0, 0)
	if a.Mean != nil {
		matvec.SubtractRow(rows, a.Mean)
	}
	a.applyCentred(dst, rows)
}

// applyCentred destroys rows.
func (a Axes) applyCentred(dst, rows dense.Matrix) {
	if a.Scale != nil {
		dense.DivideColumns(rows, a.Scale)
	}
	if rows.Rows == 1 {
		matvec.Mul(dst.Row(0), 1, a.W, rows.Row(0), 0)
	} else {
		gemm.Mul(dst, 1, gemm.N(rows), gemm.T(a.W), 0)
	}
	dense.ScaleColumns(dst, a.Factors)
}

// Restricted returns the function of only the given columns, and the image that the others add
// when they are zero. Finding that image reads all of W once, unless there is no Mean.
func (a Axes) Restricted(columns []int) (part Axes, rest []float64) {
	pick := func(x []float64) []float64 {
		if x == nil {
			return nil
		}
		picked := dense.Zeros(1, len(columns))
		dense.GatherColumns(picked, dense.RowVector(x), columns, dense.Ones(len(columns)))
		return picked.Data
	}
	part = Axes{W: dense.Zeros(a.W.Rows, len(columns)), Factors: a.Factors, Scale: pick(a.Scale), Mean: pick(a.Mean), Deviations: a.Deviations}
	dense.GatherColumns(part.W, a.W, columns, dense.Ones(len(columns)))
	image := dense.Zeros(1, a.W.Rows)
	if a.Mean != nil {
		centred, buffer := dense.Borrow[float64](1, a.W.Cols)
		defer buffer.Release()
		clear(centred.Data)
		dense.Axpy(centred.Row(0), a.Mean, -1)
		for _, j := range columns {
			centred.Data[j] = 0
		}
		a.applyCentred(image, centred)
	}
	return part, image.Data
}
