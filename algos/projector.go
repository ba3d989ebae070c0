package algos

import (
	"math"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/projection"
)

// A Projector gives the scores of a [PCAModel] as it was when the projector was made. It is
// immutable, and safe to share between goroutines.
type Projector struct {
	double projection.Map[float64]
	single *projection.Map[float32] // or nil if float32 lacks the range
}

// Projector prepares m for many calls.
func (m *PCAModel) Projector() (_ *Projector, err error) {
	defer abort.Recover(&err)
	if _, _, err := m.dims(); err != nil {
		return nil, err
	}
	w, p := m.axes(-1), new(Projector)
	if m.Scale != nil {
		dense.DivideColumns(w, m.Scale)
	}
	deviations := make([]float64, w.Rows)
	for i, variance := range m.Variances {
		if deviations[i] = math.Sqrt(variance); m.Whiten {
			deviations[i] = 1
		}
	}
	p.double, _ = projection.New[float64](w, m.Mean, deviations)
	if single, ok := projection.New[float32](w, m.Mean, deviations); ok {
		p.single = &single
	}
	return p, nil
}

// Dims returns the number of scores, and of columns in a row.
func (p *Projector) Dims() (k, d int) {
	if p == nil {
		return 0, 0
	}
	return p.double.Dims()
}

// Apply sets dst, of length k, to the scores of the row x, of length d. They may overlap. The
// arithmetic is float32, but a large mean costs no digit beyond those that x has lost. It
// allocates nothing.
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

var errNoProjector = errs.New(errs.ErrEmpty, "algos: the projector is nil or zero: make one with PCAModel.Projector")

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
