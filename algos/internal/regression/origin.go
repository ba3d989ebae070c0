package regression

import (
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// A regression with an intercept can measure each column from any origin. The origin is subtracted
// from each element, which is exact for a column far from zero. Unlike a mean, it need not be
// accurate, because the intercept absorbs the difference.

// About returns the original problem about the given origin, which may be nil. See
// [operand.Shifted] for the cost.
func (p *Problem) About(origin []float64) (*Problem, error) {
	p = p.Original()
	if origin == nil {
		return p, nil
	}
	q := *p
	q.Origin, q.original = origin, p
	if p.IsStreamed() {
		return &q, nil
	}
	values := linop.ShiftMemory(p.A) + float64(p.Rows)*float64(p.sides.Rows)
	for _, c := range origin[:p.Cols] {
		if c != 0 && !p.Traits().Dense() {
			values += float64(p.Rows)
		}
	}
	if err := linop.CheckMemory("centring the columns", values); err != nil {
		return nil, err
	}
	q.setData(linop.Shifted(p.data, origin[:p.Cols]))
	if dense.Norm(origin[p.Cols:]) > 0 {
		q.fillSides(dense.ZerosContext(linop.Context(p.A), p.sides.Rows, p.Rows), origin[p.Cols:])
	}
	return &q, nil
}

// subtractFromRows subtracts c[i] from each element of row i.
func subtractFromRows(m dense.Matrix, c []float64) {
	for i, v := range c {
		if v != 0 {
			matvec.AddConstant(m.Row(i), -v)
		}
	}
}

// GuessOrigin returns, from a sample of the rows, the mean of each column that is far
// from zero beside its spread, and zero for the others. It returns nil if none is far. p must
// be the original problem.
func (p *Problem) GuessOrigin() (origin []float64) {
	if p.IsStreamed() {
		return p.source.origin
	}
	if p.Intercepts == 0 || p.weights.largest == 0 {
		return nil
	}
	s, a := sampleRows(p), linop.Entries(p.data)
	var values [tune.OriginSample]float64
	note := func(j int) {
		mean, far := s.mean(&values)
		if far && origin == nil {
			origin = memory.Make[float64](p.Cols + p.B.Rows)
		}
		if far {
			origin[j] = mean
		}
	}
	if stored, ok := operand.Stored[float64](a); ok && !a.Trans {
		for j := range p.Cols {
			for i, row := range s.rows[:s.count] {
				values[i] = stored.Data[row*stored.Stride+j]
			}
			note(j)
		}
	} else if !a.IsImplicit() || implicitIsSampled(p.Cols) {
		sample, buffer := dense.Borrow[float64](s.count, p.Cols)
		for i, row := range s.rows[:s.count] {
			operand.Read(sample.RowRange(i, i+1), a, row, 0)
		}
		for j := range p.Cols {
			for i := range s.count {
				values[i] = sample.Data[i*sample.Stride+j]
			}
			note(j)
		}
		buffer.Release()
	}
	for j := range p.B.Rows {
		for i, row := range s.rows[:s.count] {
			values[i] = p.B.At(j, row) / p.Lead[row]
		}
		note(p.Cols + j)
	}
	return origin
}

// A rowSample is the heaviest row, and then evenly spaced ones whose weight is not zero.
type rowSample struct {
	rows    [tune.OriginSample]int
	weights [tune.OriginSample]float64 // which add up to 1
	count   int
}

func sampleRows(p *Problem) (s rowSample) {
	spaced, total := min(len(s.rows)-1, p.Rows), 1.0
	s.rows[0], s.weights[0], s.count = p.weights.heaviestRow, 1, 1
	for i := range spaced {
		row := int((2*int64(i) + 1) * int64(p.Rows) / int64(2*spaced))
		root := p.Lead[row] / p.weights.largest
		if root > 0 && row != p.weights.heaviestRow {
			s.rows[s.count], s.weights[s.count] = row, root*root
			s.count, total = s.count+1, total+root*root
		}
	}
	for i := range s.weights {
		s.weights[i] /= total
	}
	return s
}

// mean returns the weighted mean of a column's sample, and whether that is far from
// zero. It is exact if the values are equal.
func (s *rowSample) mean(values *[tune.OriginSample]float64) (mean float64, far bool) {
	var offset, deviation float64
	for i := 1; i < s.count; i++ {
		d := s.weights[i] * (values[i] - values[0])
		offset, deviation = offset+d, deviation+math.Abs(d)
	}
	mean = values[0] + offset
	return mean, math.Abs(mean) > tune.FarOffset*deviation
}

// implicitIsSampled reports whether the products that read [tune.OriginSample] rows are few
// beside those that read all the columns.
func implicitIsSampled(cols int) bool { return cols >= 10*tune.OriginSample }
