package operand

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/matrix"
)

// Fill is [Target.Size] followed by compute. If compute does not return, as when an allocation
// is refused, a target that was empty becomes empty again. If the product with an input returns
// an error, any target is left as it was.
func (t Target) Fill(rows, cols int, compute func(), inputs ...Matrix) error {
	var (
		double mat.Dense
		single matrix.Dense32
	)
	if t.Single {
		single = *t.f32
	} else {
		double = *t.f64
	}
	if err := t.Size(rows, cols, inputs...); err != nil {
		return err
	}
	keepsElements := slices.ContainsFunc(inputs, Matrix.ReturnsErrors) && (!double.IsEmpty() || !single.IsEmpty())
	var old dense.Matrix
	if keepsElements {
		old = Copy[float64](t.matrix())
	}
	returned := false
	defer func() {
		switch {
		case returned:
		case keepsElements:
			t.Set(old)
		case t.Single:
			*t.f32 = single
		default:
			*t.f64 = double
		}
	}()
	compute()
	returned = true
	return nil
}

// Set copies m, which has the shape of t, to t.
func (t Target) Set(m dense.Matrix) {
	if t.Single {
		dense.Copy(Storage[float32](t), m)
	} else {
		dense.Copy(Storage[float64](t), m)
	}
}

func (t Target) matrix() Matrix {
	if t.Single {
		return FromDense(Storage[float32](t))
	}
	return FromDense(Storage[float64](t))
}
