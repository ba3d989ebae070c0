package algos

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/projection"
	"github.com/randla-go/randla/internal/saved"
)

// A LinearModel predicts k targets from rows of d columns. It is safe for concurrent use as long as it is not modified.
//
// A prediction is the intercept plus a sum of products, computed in float64. These terms cancel if the columns are far
// from zero, so a prediction is accurate only to the rounding error of the largest product.
type LinearModel struct {
	// X holds the d×k coefficients. Intercept has k elements or is nil, as in a [Fit].
	X         *mat.Dense
	Intercept []float64
	// Names and Targets, if not nil, are the names of the columns and of the targets. The caller may set them, and
	// they are saved with the model.
	Names, Targets []string
	// Converged is copied from the [Fit].
	Converged bool
	// Metadata holds any strings that the caller wants to save with the model. The randla command uses it to record
	// how the columns were derived from a file; see docs/formats.md.
	Metadata map[string]string
}

// Model returns a model for making predictions from f. The model shares its coefficients with f.
func (f *Fit) Model() *LinearModel {
	return &LinearModel{X: f.X, Intercept: f.Intercept, Converged: f.Converged}
}

func (m *LinearModel) coefficients() (dense.Matrix, error) {
	if m == nil || m.X == nil || m.X.IsEmpty() {
		return dense.Matrix{}, errs.New(errs.ErrEmpty, "algos: the model has no coefficients")
	}
	x := dense.FromGonum(m.X)
	if m.Intercept != nil && len(m.Intercept) != x.Cols {
		return x, errs.New(errs.ErrShape, "algos: the model has %d×%d coefficients, but %d intercepts", x.Rows, x.Cols, len(m.Intercept))
	}
	return x, nil
}

// Predict sets dst to the predictions for the rows of A, which must have d columns. dst must be a *mat.Dense or a
// *matrix.Dense32, and is resized if it is empty. The computation uses float64.
func (m *LinearModel) Predict(dst mat.Mutable, a mat.Matrix) error {
	x, err := m.coefficients()
	if err != nil {
		return err
	}
	return mapRows(dst, a, x.Rows, x.Cols, func(out dense.Matrix, in operand.Matrix) {
		operand.Mul(out, in, x)
		if m.Intercept != nil {
			addToRows(out, m.Intercept)
		}
	}, nil)
}

// PredictRow sets dst, of length k, to the predictions for one row of length d. It does not allocate.
func (m *LinearModel) PredictRow(dst, row []float64) (err error) {
	defer abort.Recover(&err)
	x, err := m.coefficients()
	if err != nil {
		return err
	}
	if len(row) != x.Rows || len(dst) != x.Cols {
		return wrongLengths(len(dst), len(row), x.Cols, x.Rows)
	}
	out, buffer := dense.Borrow[float64](1, x.Cols)
	defer buffer.Release()
	if x.Cols == 1 && x.Contiguous() {
		out.Data[0] = dense.Dot(row, x.Data)
	} else {
		matvec.MulTrans(out.Data, 1, x, row, 0)
	}
	if m.Intercept != nil {
		dense.Axpy(out.Data, m.Intercept, 1)
	}
	return deliver(dst, out.Data, row)
}

// PredictSparse is like [LinearModel.PredictRow] for a sparse row, which has values[i] in column indices[i] and zeros
// elsewhere. The indices may be in any order, and the values of a repeated index are summed. The time is proportional
// to k times the number of values.
func (m *LinearModel) PredictSparse(dst []float64, indices []int, values []float64) error {
	return predictSparse(m, dst, indices, values)
}

// PredictSparse32 is like [LinearModel.PredictSparse] for float32 vectors. The computation uses float64.
func (m *LinearModel) PredictSparse32(dst []float32, indices []int, values []float32) error {
	return predictSparse(m, dst, indices, values)
}

func predictSparse[E dense.Float](m *LinearModel, dst []E, indices []int, values []E) error {
	x, err := m.coefficients()
	if err != nil {
		return err
	}
	// With one target, the general path would take longer than the sum. It still names any fault.
	if x.Cols == 1 && len(dst) == 1 && len(indices) == len(values) {
		var sum float64
		if m.Intercept != nil {
			sum = m.Intercept[0]
		}
		for i, j := range indices {
			if uint(j) >= uint(x.Rows) {
				sum = math.NaN()
				break
			}
			sum += x.Data[j*x.Stride] * float64(values[i])
		}
		if operand.Finite(float64(E(sum))) {
			dst[0] = E(sum)
			return nil
		}
	}
	p := projection.Affine(x, m.Intercept)
	return mapSparseRow(&p, dst, indices, values)
}

// docs/formats.md lays this out. The command shows its errors as they are.
var linearFormat = saved.Format{Name: "the saved model", Magic: "RLLM", Version: 1}

const invalidCoefficients = "a value that is not finite, or the wrong number of names"

func (m *LinearModel) valid(d, k int, x []float64) bool {
	return allFinite(x, m.Intercept) && (m.Names == nil || len(m.Names) == d) && (m.Targets == nil || len(m.Targets) == k)
}

// MarshalBinary encodes m in a format that all later releases can read.
func (m *LinearModel) MarshalBinary() (_ []byte, err error) {
	defer abort.Recover(&err)
	x, err := m.coefficients()
	if err != nil {
		return nil, err
	}
	values := elementsOf(x)
	if !m.valid(x.Rows, x.Cols, values) {
		return nil, errs.New(errs.ErrArgument, "algos: the model has %s", invalidCoefficients)
	}
	data := saved.AppendFlags(beginModel(linearFormat, m.Metadata), m.Intercept != nil, m.Converged)
	data = saved.Order.AppendUint32(saved.Order.AppendUint32(data, uint32(x.Rows)), uint32(x.Cols))
	data = saved.AppendStrings(saved.AppendStrings(saved.AppendFloats(data, values, m.Intercept), m.Names), m.Targets)
	return sealModel(data, m.Metadata), nil
}

// UnmarshalBinary sets m to the model encoded in data. If data is damaged, it returns randla.ErrFormat and leaves m
// unchanged.
func (m *LinearModel) UnmarshalBinary(data []byte) (err error) {
	defer abort.Recover(&err)
	body, metadata, err := openModel(linearFormat, data)
	if err != nil {
		return err
	}
	hasIntercept, loaded := body.Uint(1) != 0, LinearModel{Converged: body.Uint(1) != 0}
	d, k := body.Uint(4), body.Uint(4)
	x := body.Floats(d * k)
	if hasIntercept {
		loaded.Intercept = body.Floats(k)
	}
	loaded.Names, loaded.Targets, loaded.Metadata = body.Strings(), body.Strings(), metadata()
	if body.Close() != nil || d == 0 || k == 0 {
		return linearFormat.Refuse("has %d bytes, which do not fit %d×%d coefficients", len(data), d, k)
	}
	if !loaded.valid(int(d), int(k), x) {
		return linearFormat.Refuse("has %s", invalidCoefficients)
	}
	loaded.X = mat.NewDense(int(d), int(k), x)
	*m = loaded
	return nil
}
