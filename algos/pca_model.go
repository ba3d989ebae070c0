package algos

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/projection"
)

// A PCAModel is k principal components of data with d columns.
type PCAModel struct {
	// Components is k×d, with orthonormal rows: each component is a row, as in
	// scikit-learn. gonum's stat.PC.VectorsTo has them as columns, so code
	// written for that needs Components.T().
	//
	// In each, the element of largest magnitude is positive; of several that
	// tie to six digits, the first is. The option Start overrides that.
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

var errNoComponents = errs.New(errs.ErrEmpty, "algos: the model has no components")

func (m *PCAModel) dims() (k, d int, err error) {
	if m == nil || m.Components == nil || m.Components.IsEmpty() {
		return 0, 0, errNoComponents
	}
	k, d = m.Components.Dims()
	if len(m.Variances) != k || len(m.Ratios) != k || len(m.Mean) != d || m.Scale != nil && len(m.Scale) != d {
		return 0, 0, errs.New(errs.ErrShape, "algos: the model has %d×%d components, but %d variances, %d ratios, %d means and %d scales",
			k, d, len(m.Variances), len(m.Ratios), len(m.Mean), len(m.Scale))
	}
	return k, d, nil
}

// axes returns the map to the scores. If the model whitens, each is multiplied by its standard
// deviation to the given power.
func (m *PCAModel) axes(power float64) projection.Axes {
	a := projection.Axes{W: dense.FromGonum(m.Components), Scale: m.Scale, Mean: m.Mean, Deviations: dense.Ones(len(m.Variances))}
	if m.Whiten {
		a.Factors = make([]float64, len(m.Variances))
	}
	for i, variance := range m.Variances {
		if !m.Whiten {
			a.Deviations[i] = math.Sqrt(variance)
		} else if variance != 0 {
			a.Factors[i] = math.Pow(math.Sqrt(variance), power)
		}
	}
	return a
}

// fewRows is the largest number of dense rows that do not repay preparing the components.
const fewRows = 16

// Transform sets dst to the scores of the rows of A, which has d columns. dst is a
// *mat.Dense or a *matrix.Dense32, and is resized if it is empty. If both are float32, the
// arithmetic may be too.
//
// A small batch copies no component. But the fields of m may have changed, so each call reads all
// of them once. A [Projector] does not, and is far faster for a few sparse rows.
func (m *PCAModel) Transform(dst mat.Mutable, a mat.Matrix) (err error) {
	defer abort.Recover(&err)
	k, d, err := m.dims()
	if err != nil {
		return err
	}
	axes := m.axes(-1)
	return mapRows(dst, a, d, k, func(out dense.Matrix, in operand.Matrix) {
		switch {
		case in.IsSparse():
			axes.ApplySparse(out, operand.SparseRows(in))
		case in.Rows <= fewRows:
			axes.ApplyFew(out, in)
		default:
			merged := axes.Merged()
			p, _ := projection.New[float64](merged)
			projectDense(&p, merged, out, in)
		}
	}, func(out dense.Mat[float32], in operand.Matrix) bool {
		if in.Rows <= fewRows {
			return false
		}
		p, ok := projection.New[float32](axes.Merged())
		if ok {
			p.ApplyRows(out, in)
		}
		return ok
	})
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
		scaled := operand.Copy[float64](in)
		dense.ScaleColumns(scaled, m.axes(1).Factors)
		operand.Mul(out, operand.FromDense(scaled), dense.FromGonum(m.Components))
		dense.ScaleColumns(out, m.Scale)
		addToRows(out, m.Mean)
	}, nil)
}
