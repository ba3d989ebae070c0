package algos

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// A PCAModel is k principal components of data with d columns.
type PCAModel struct {
	// Components is k×d, with orthonormal rows: each component is a row, as in
	// scikit-learn. gonum's stat.PC.VectorsTo has them as columns, so code
	// written for that needs Components.T().
	//
	// In each, the element of largest magnitude is positive; of several that
	// tie to six digits, the first is.
	Components *mat.Dense
	// Variances are those along the components, over Samples − 1 or the sum of
	// the weights less 1, in decreasing order.
	// One that is only rounding is exactly zero.
	Variances []float64
	// Ratios are their fractions of the total variance.
	Ratios []float64
	// Mean is subtracted from a row, which is then divided by Scale, unless
	// that is nil.
	Mean, Scale []float64
	// Whiten divides scores by their standard deviations. A score without
	// variance is then zero.
	Whiten bool
	// Samples is the number of rows that the model was fitted to, without
	// those of zero weight.
	Samples int64
	// Names, unless nil, has a name for each column. It is the caller's to
	// set, and is saved with the model.
	Names []string

	// Unseen is the fraction of the variance that the method Sketched did not
	// see. No ratio is too high, and none is too low by more than this. It is
	// zero for the other methods.
	Unseen float64

	Method     Method // the method that was used
	Iterations int    // its power steps
	// Converged reports whether the variances reached the accuracy, and the
	// Share, that were asked for. It is false if a variance that is not zero
	// was lost in the rounding of a larger one.
	Converged bool

	// Metadata is the caller's to set, and is saved with the model. The command keeps in it
	// how the columns were made from a file, as docs/formats.md says.
	Metadata map[string]string
}

func (m *PCAModel) dims() (k, d int, err error) {
	if m == nil || m.Components == nil || m.Components.IsEmpty() {
		return 0, 0, errs.New(errs.ErrEmpty, "algos: the model has no components")
	}
	k, d = m.Components.Dims()
	if len(m.Variances) != k || len(m.Ratios) != k || len(m.Mean) != d || m.Scale != nil && len(m.Scale) != d {
		return 0, 0, errs.New(errs.ErrShape, "algos: the model has %d×%d components, but %d variances, %d ratios, %d means and %d scales",
			k, d, len(m.Variances), len(m.Ratios), len(m.Mean), len(m.Scale))
	}
	return k, d, nil
}

// axes returns the components, each times its standard deviation to the given
// power if the model whitens.
func (m *PCAModel) axes(power float64) dense.Matrix {
	axes := dense.Clone(dense.FromGonum(m.Components))
	for i, variance := range m.Variances {
		if m.Whiten && variance == 0 {
			clear(axes.Row(i))
		} else if m.Whiten {
			dense.Scal(axes.Row(i), math.Pow(math.Sqrt(variance), power))
		}
	}
	return axes
}

// Transform sets dst to the scores of the rows of A, which has d columns. dst is a
// *mat.Dense or a *matrix.Dense32, and is resized if it is empty. If both are float32, so is
// the arithmetic. For one row at a time, a [Projector] is far faster.
func (m *PCAModel) Transform(dst mat.Mutable, a mat.Matrix) (err error) {
	defer abort.Recover(&err)
	p, err := m.Projector()
	if err != nil {
		return err
	}
	var single func(dense.Mat[float32], operand.Matrix)
	if p.single != nil {
		single = p.single.ApplyRows
	}
	k, d := p.Dims()
	return mapRows(dst, a, d, k, func(out dense.Matrix, in operand.Matrix) {
		if in.IsDense() {
			p.double.ApplyRows(out, in)
			return
		}
		centred, _ := linop.SubtractMean(linop.Of(in), m.Mean, nil)
		linop.ColScaled(centred, dense.Reciprocals(m.Scale)).Mul(out, dense.Transposed(m.axes(-1)))
	}, single)
}

// InverseTransform sets dst to the rows that have the given scores, of which there
// are k in a row. dst is as for Transform.
func (m *PCAModel) InverseTransform(dst mat.Mutable, scores mat.Matrix) (err error) {
	defer abort.Recover(&err)
	k, d, err := m.dims()
	if err != nil {
		return err
	}
	return mapRows(dst, scores, k, d, func(out dense.Matrix, in operand.Matrix) {
		axes := m.axes(1)
		dense.ScaleColumns(axes, m.Scale)
		operand.Mul(out, in, axes)
		addToRows(out, m.Mean)
	}, nil)
}
