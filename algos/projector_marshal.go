package algos

import (
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/projection"
	"github.com/randla-go/randla/internal/saved"
)

// docs/formats.md lays this out.
var projectorFormat = saved.Format{Name: "the saved projector", Magic: "RLPJ", Version: 1}

const invalidAxes = "a value that is not finite, a negative deviation, or the wrong number of names"

func validAxes(a projection.Axes, names []string) bool {
	isNegative := func(v float64) bool { return v < 0 }
	return allFinite(a.W.Data, a.Mean, a.Deviations) && !slices.ContainsFunc(a.Deviations, isNegative) && (names == nil || len(names) == a.W.Cols)
}

// MarshalBinary encodes p in a format that all later releases can read.
func (p *Projector) MarshalBinary() (_ []byte, err error) {
	defer abort.Recover(&err)
	k, d := p.Dims()
	switch {
	case k == 0:
		return nil, errNoProjector
	case !validAxes(p.axes, p.Names):
		return nil, errs.New(errs.ErrArgument, "algos: the projector has %s", invalidAxes)
	}
	data := saved.AppendFlags(projectorFormat.Begin(), p.axes.Mean != nil, p.Converged)
	data = saved.Order.AppendUint64(saved.Order.AppendUint32(data, uint32(k)), uint64(d))
	data = saved.AppendFloats(data, elementsOf(p.axes.W), p.axes.Mean, p.axes.Deviations)
	return saved.Seal(saved.AppendMap(saved.AppendStrings(data, p.Names), p.Metadata)), nil
}

// UnmarshalBinary decodes a saved projector into p. If the data is corrupt, it returns randla.ErrFormat and leaves p
// unchanged.
func (p *Projector) UnmarshalBinary(data []byte) (err error) {
	defer abort.Recover(&err)
	body, err := projectorFormat.Open(data)
	if err != nil {
		return err
	}
	hasMean, converged, k, d := body.Uint(1) != 0, body.Uint(1) != 0, body.Uint(4), body.Uint(8)
	wrongSize := projectorFormat.Refuse("has %d bytes, which do not fit %d×%d axes", len(data), k, d)
	if k == 0 || d == 0 || d > uint64(len(data))/k {
		return wrongSize
	}
	axes := projection.Axes{W: dense.Matrix{Data: body.Floats(k * d), Rows: int(k), Cols: int(d), Stride: int(d)}}
	if hasMean {
		axes.Mean, axes.Deviations = body.Floats(d), body.Floats(k)
	}
	names, metadata := body.Strings(), body.Map()
	switch {
	case body.Close() != nil:
		return wrongSize
	case !validAxes(axes, names):
		return projectorFormat.Refuse("has %s", invalidAxes)
	}
	*p = *newProjector(axes, converged)
	p.Names, p.Metadata = names, metadata
	return nil
}
