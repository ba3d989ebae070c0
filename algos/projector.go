package algos

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/projection"
)

// A Projector maps rows of d columns to k scores. It is a snapshot of a PCA, SVD or sparse PCA result, prepared for
// repeated use, and takes about 24·k·d bytes. It is safe for concurrent use as long as its fields are not modified.
type Projector struct {
	// Names, if not nil, holds a name for each column. Names and Metadata are set by the caller, and saved with the
	// projector.
	Names    []string
	Metadata map[string]string
	// Converged is copied from the result that the projector was made from.
	Converged bool

	axes         projection.Axes
	double       projection.Map[float64]
	sparseDouble *projection.SparseMap[float64]
	// These are nil if float32 lacks the range.
	single       *projection.Map[float32]
	sparseSingle *projection.SparseMap[float32]
}

// newProjector takes over axes, which must be merged.
func newProjector(axes projection.Axes, converged bool) *Projector {
	p := &Projector{Converged: converged, axes: axes, sparseDouble: projection.NewSparseMap(axes)}
	p.double, _ = projection.New[float64](axes)
	if single, ok := projection.New[float32](axes); ok {
		p.single, p.sparseSingle = &single, projection.Narrowed(p.sparseDouble)
	}
	return p
}

// Projector returns a projector that computes the same scores as [PCAModel.Transform]. Later changes to m do not
// affect it.
func (m *PCAModel) Projector() (_ *Projector, err error) {
	defer abort.Recover(&err)
	if _, _, err := m.dims(); err != nil {
		return nil, err
	}
	p := newProjector(m.axes(-1).Merged(), m.Converged)
	p.Names, p.Metadata = slices.Clone(m.Names), maps.Clone(m.Metadata)
	return p, nil
}

// Projector returns a projector that maps a row x to x·V. It maps the rows of A to the rows of U·diag(S), like the
// transform method of scikit-learn's TruncatedSVD.
func (r *SVDResult) Projector() (_ *Projector, err error) {
	defer abort.Recover(&err)
	if r == nil || r.V == nil || r.V.IsEmpty() {
		return nil, errs.New(errs.ErrEmpty, "algos: the result has no right vectors")
	}
	return newProjector(projection.Axes{W: dense.Transposed(dense.FromGonum(r.V))}, r.Converged), nil
}

// Projector returns a projector that maps a row x to the inner products of x − Mean with the components.
func (r *SparsePCAResult) Projector() (_ *Projector, err error) {
	defer abort.Recover(&err)
	if r == nil {
		return nil, errNoComponents
	}
	return (&PCAModel{Components: r.Components, Variances: r.Variances, Ratios: r.Ratios, Mean: r.Mean, Converged: r.Converged}).Projector()
}

// Dims returns the number of scores, k, and the number of input columns, d.
func (p *Projector) Dims() (k, d int) {
	if p == nil {
		return 0, 0
	}
	return p.axes.W.Rows, p.axes.W.Cols
}

// Apply sets dst, of length k, to the scores of the row x, of length d. dst and x may overlap. The arithmetic is
// float32 if the model fits its range. A large mean is subtracted before the product, so it causes no error beyond the
// rounding of x itself. Apply does not allocate.
func (p *Projector) Apply(dst, x []float32) error {
	if err := p.check(len(dst), len(x)); err != nil {
		return err
	}
	if p.single == nil {
		return project(&p.double, dst, x)
	}
	return project(p.single, dst, x)
}

// Apply64 is Apply in float64.
func (p *Projector) Apply64(dst, x []float64) error {
	if err := p.check(len(dst), len(x)); err != nil {
		return err
	}
	return project(&p.double, dst, x)
}

// ApplySparse is Apply for a sparse row that holds values[i] in column indices[i]. The indices may be in any order,
// and values with the same index are summed. It does not allocate. It takes O(k) time for each value, and for each
// column whose mean is large compared with the standard deviation of the scores.
func (p *Projector) ApplySparse(dst []float32, indices []int, values []float32) error {
	switch {
	case p == nil || p.sparseDouble == nil:
		return errNoProjector
	case p.sparseSingle == nil:
		return mapSparseRow(p.sparseDouble, dst, indices, values)
	}
	return mapSparseRow(p.sparseSingle, dst, indices, values)
}

// ApplySparse64 is ApplySparse in float64.
func (p *Projector) ApplySparse64(dst []float64, indices []int, values []float64) error {
	if p == nil || p.sparseDouble == nil {
		return errNoProjector
	}
	return mapSparseRow(p.sparseDouble, dst, indices, values)
}

// Transform sets dst to the scores of the rows of A, which must have d columns. dst is a *mat.Dense or a
// *matrix.Dense32, and is resized if it is empty. If both dst and A are float32, the arithmetic is as in
// [Projector.Apply]. For a sparse A, the time depends on the number of nonzeros rather than on d.
func (p *Projector) Transform(dst mat.Mutable, a mat.Matrix) error {
	k, d := p.Dims()
	if k == 0 {
		return errNoProjector
	}
	return mapRows(dst, a, d, k, func(out dense.Matrix, in operand.Matrix) {
		if in.IsSparse() {
			projection.ApplySparseRows(p.sparseDouble, out, operand.SparseRows(in))
		} else {
			projectDense(&p.double, p.axes, out, in)
		}
	}, func(out dense.Mat[float32], in operand.Matrix) bool {
		if p.single != nil {
			p.single.ApplyRows(out, in)
		}
		return p.single != nil
	})
}

// projectDense takes a dense or an implicit matrix. p is prepared from the merged axes.
func projectDense(p *projection.Map[float64], axes projection.Axes, out dense.Matrix, in operand.Matrix) {
	if in.IsDense() {
		p.ApplyRows(out, in)
		return
	}
	centred := linop.Of(in)
	if axes.Mean != nil {
		centred, _ = linop.SubtractMean(centred, axes.Mean, nil)
	}
	centred.Mul(out, dense.Transposed(axes.W))
}

var errNoProjector = errs.New(errs.ErrEmpty, "algos: the projector is nil or zero: make one with the method Projector of a result")

func (p *Projector) check(dst, x int) error {
	switch k, d := p.Dims(); {
	case k == 0:
		return errNoProjector
	case dst != k || x != d:
		return wrongLengths(dst, x, k, d)
	}
	return nil
}

// project works in precision W on vectors of precision E.
func project[W, E dense.Float](p *projection.Map[W], dst, x []E) (err error) {
	defer abort.Recover(&err)
	room, buffer := dense.Borrow[W](1, len(x)+len(dst))
	defer buffer.Release()
	in, out := room.Data[:len(x)], room.Data[len(x):]
	dense.Copy(dense.RowVector(in), dense.RowVector(x))
	p.Apply(out, in)
	return deliver(dst, out, x)
}
