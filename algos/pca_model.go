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

// A PCAModel holds k principal components of data with d columns.
type PCAModel struct {
	// Components is k×d, with orthonormal rows. Each component is a row, as in scikit-learn. gonum's stat.PC.VectorsTo
	// returns them as columns, so code written for it needs Components.T().
	//
	// In each component, the element of largest magnitude is positive. If several elements tie to six digits, the first
	// of them is positive. The Start option overrides this convention.
	Components *mat.Dense
	// Variances holds the variance along each component, in decreasing order. The divisor is Samples − 1, or the sum of
	// the weights minus 1. A variance at the level of rounding error is set to exactly zero.
	Variances []float64
	// Ratios holds each variance as a fraction of the total variance of all d columns.
	Ratios []float64
	// Mean and Scale standardize a row x as (x − Mean)/Scale. A nil Scale means no scaling.
	Mean, Scale []float64
	// Whiten divides the scores by their standard deviations. The score of a component with zero variance is then zero.
	Whiten bool
	// Samples is the number of rows that the model was fitted to, excluding rows of zero weight.
	Samples int64
	// Names, if not nil, holds a name for each column. It is set by the caller, and saved with the model.
	Names []string

	// Unseen is the fraction of the variance that the method Sketched did not capture. Each ratio is then an
	// underestimate by at most Unseen. It is zero for the other methods.
	Unseen float64

	Method     Method // the method that was used
	Iterations int    // the number of power iterations
	// Converged reports whether the variances reached the requested Accuracy and Share. It is false if a nonzero
	// variance was lost in the rounding error of a larger one.
	Converged bool

	// Metadata is set by the caller, and saved with the model. The randla command uses it to record how the columns
	// were derived from a file, as described in docs/formats.md.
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

// Transform sets dst to the scores of the rows of A, which must have d columns. The scores of a row x are
// ((x − Mean)/Scale)·Componentsᵀ, whitened if Whiten is set. dst is a *mat.Dense or a *matrix.Dense32, and is resized
// if it is empty. If both dst and A are float32, the arithmetic may be float32.
//
// Transform does not copy the components for a small batch, but every call reads all of them, because the fields of m
// may have changed. A [Projector] avoids this, and is much faster for a few sparse rows.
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

// InverseTransform sets dst to the rows reconstructed from scores, which must have k columns. dst is as for
// [PCAModel.Transform].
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
