package operand

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/matrix"
)

// Fill is [Target.Size] followed by compute. If compute does not return, as when an allocation
// is refused, a target that was empty becomes empty again.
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
	returned := false
	defer func() {
		switch {
		case returned:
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
