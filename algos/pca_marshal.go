package algos

import (
	"bytes"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/pca"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/saved"
)

// docs/formats.md lays these out.
var (
	modelFormat       = saved.Format{Name: "the saved model", Magic: "RLPC", Version: 1}
	accumulatorFormat = saved.Format{Name: "algos: the saved accumulator", Magic: "RLPA", Version: 1}
	// weightedFormat adds the sum of the weights. It is written only if they were not all 1.
	weightedFormat = saved.Format{Name: accumulatorFormat.Name, Magic: accumulatorFormat.Magic, Version: 2}
)

const methodBytes = 11

// MarshalBinary encodes m in a format that all later releases can read.
func (m *PCAModel) MarshalBinary() (_ []byte, err error) {
	defer abort.Recover(&err)
	k, d, err := m.dims()
	if err != nil {
		return nil, err
	}
	values := m.arrays(elementsOf(dense.FromGonum(m.Components)))
	if !m.valid(values) {
		return nil, errs.New(errs.ErrArgument, "algos: the model has %s", invalidValues)
	}
	data := saved.AppendFlags(beginModel(modelFormat, m.Metadata), m.Scale != nil, m.Whiten, m.Converged)
	var method [methodBytes]byte
	copy(method[:], m.Method)
	data = append(data, method[:]...)
	for _, n := range []int{k, d, m.Iterations} {
		data = saved.Order.AppendUint32(data, uint32(n))
	}
	data = saved.Order.AppendUint64(data, uint64(m.Samples))
	return sealModel(saved.AppendStrings(saved.AppendFloats(data, values...), m.Names), m.Metadata), nil
}

const invalidValues = "a value that is not finite, a negative variance, a scale that is not positive, or the wrong number of names"

// arrays returns the numbers of m in the order in which they are saved.
func (m *PCAModel) arrays(components []float64) [][]float64 {
	return [][]float64{components, m.Variances, m.Ratios, m.Mean, m.Scale, {m.Unseen}}
}

func (m *PCAModel) valid(values [][]float64) bool {
	return allFinite(values...) && slices.Min(m.Variances) >= 0 && (m.Scale == nil || slices.Min(m.Scale) > 0) &&
		(m.Names == nil || len(m.Names) == len(m.Mean))
}

// UnmarshalBinary decodes a saved model into m. If the data is corrupt, it returns randla.ErrFormat and leaves m
// unchanged.
func (m *PCAModel) UnmarshalBinary(data []byte) (err error) {
	defer abort.Recover(&err)
	body, metadata, err := openModel(modelFormat, data)
	if err != nil {
		return err
	}
	scaled, loaded := body.Uint(1) != 0, PCAModel{Whiten: body.Uint(1) != 0, Converged: body.Uint(1) != 0}
	loaded.Method = Method(bytes.TrimRight(body.Bytes(methodBytes, 1), "\x00"))
	k, d := body.Uint(4), body.Uint(4)
	loaded.Iterations, loaded.Samples = int(body.Uint(4)), int64(body.Uint(8))
	components := body.Floats(k * d)
	loaded.Variances, loaded.Ratios, loaded.Mean = body.Floats(k), body.Floats(k), body.Floats(d)
	if scaled {
		loaded.Scale = body.Floats(d)
	}
	loaded.Unseen, loaded.Names, loaded.Metadata = math.Float64frombits(body.Uint(8)), body.Strings(), metadata()
	if body.Close() != nil || k == 0 || d == 0 {
		return modelFormat.Refuse("has %d bytes, which do not fit %d×%d components", len(data), k, d)
	}
	if !loaded.valid(loaded.arrays(components)) {
		return modelFormat.Refuse("has %s", invalidValues)
	}
	loaded.Components = mat.NewDense(int(k), int(d), components)
	*m = loaded
	return nil
}

// MarshalBinary encodes c in a format that all later releases can read.
func (c *PCAAccumulator) MarshalBinary() (_ []byte, err error) {
	defer abort.Recover(&err)
	if !c.usable() {
		return nil, errNoAccumulator
	}
	if err := c.flush(context.Background()); err != nil {
		return nil, err
	}
	s := c.moments
	s.RoundMean()
	values := [][]float64{s.Mean, s.Norms, s.Image.Data}
	for i := range s.Scatter.Rows {
		values = append(values, s.Scatter.Row(i)[i:])
	}
	if !allFinite(values...) {
		return nil, call.ErrOverflow
	}
	format := accumulatorFormat
	if s.Weight != float64(s.Count) {
		format, values = weightedFormat, append(values, []float64{s.Weight})
	}
	data := saved.Order.AppendUint32(saved.Order.AppendUint32(format.Begin(), uint32(len(s.Mean))), uint32(s.Image.Cols))
	data = saved.Order.AppendUint64(saved.Order.AppendUint64(data, c.seed), uint64(s.Count))
	return saved.Seal(saved.AppendFloats(data, values...)), nil
}

// UnmarshalBinary decodes a saved accumulator into c. If the data is corrupt, it returns randla.ErrFormat and leaves c
// unchanged.
func (c *PCAAccumulator) UnmarshalBinary(data []byte) (err error) {
	defer abort.Recover(&err)
	format := accumulatorFormat
	if weightedFormat.Begins(data) {
		format = weightedFormat
	}
	body, err := format.Open(data)
	if err != nil {
		return err
	}
	d, width, seed, rows := body.Uint(4), body.Uint(4), body.Uint(8), int64(body.Uint(8))
	size := d * width
	if width == 0 {
		size = d * (d + 1) / 2
	}
	mean, norms, values := body.Floats(d), body.Floats(d), body.Floats(size)
	weight := float64(rows)
	if format == weightedFormat {
		weight = math.Float64frombits(body.Uint(8))
	}
	if err := body.Close(); err != nil {
		return err
	}
	if d == 0 || width > d || rows < 0 || (weight > 0) != (rows > 0) || !call.InRange(weight, 0, math.MaxFloat64) || !allFinite(mean, norms, values) {
		return accumulatorFormat.Refuse("has %d columns, %d random vectors and %d rows, or a value that is not finite", d, width, rows)
	}
	s := pca.NewMoments(len(mean), width == 0)
	s.Count, s.Weight, s.Mean, s.Norms = rows, weight, mean, norms
	for i := range s.Scatter.Rows {
		values = values[copy(s.Scatter.Row(i)[i:], values):]
	}
	if width > 0 {
		s.SetSketch(dense.Matrix{Data: values, Rows: len(mean), Cols: int(width), Stride: int(width)}, seed)
	}
	*c = *newAccumulator(s, seed)
	return nil
}
