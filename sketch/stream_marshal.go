package sketch

import (
	"math"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/saved"
)

// The body of a saved stream is an operator's, with the columns of the sketch in
// place of those of S. Then come the number of spans and the first row and end of
// each (64 bits), S·[A 1] by rows, and the names.
var streamFormat = saved.Format{Name: "sketch: the saved stream", Magic: "RLST", Version: 1}

// MarshalBinary encodes s in a format that this and every later release can read.
func (s *Stream) MarshalBinary() (_ []byte, err error) {
	defer abort.Recover(&err)
	if !s.usable() {
		return nil, errNoStream
	}
	if _, _, found := operand.FindNotFinite(s.sum); found {
		return nil, errs.New(errs.ErrNotFinite, "sketch: the sums of the stream have overflowed: scale the data")
	}
	p := s.op.spec
	p.cols = s.sum.Cols - 1
	if s.Names != nil && len(s.Names) != p.cols {
		return nil, errs.New(errs.ErrShape, "sketch: the stream has %d columns and %d names", p.cols, len(s.Names))
	}
	data := p.appendTo(streamFormat.Begin())
	data = saved.Order.AppendUint64(data, uint64(len(s.spans)))
	for _, r := range s.spans {
		data = saved.Order.AppendUint64(saved.Order.AppendUint64(data, uint64(r.first)), uint64(r.end))
	}
	return saved.Seal(saved.AppendStrings(saved.AppendFloats(data, s.sum.Data), s.Names)), nil
}

// UnmarshalBinary restores a stream that was saved by [Stream.MarshalBinary]. If data is damaged, it returns
// randla.ErrFormat and leaves s unchanged.
func (s *Stream) UnmarshalBinary(data []byte) (err error) {
	defer abort.Recover(&err)
	body, err := streamFormat.Open(data)
	if err != nil {
		return err
	}
	p, err := readSpec(streamFormat, body)
	if err != nil {
		return err
	}
	op, err := unbounded(defaultSpec(p.kind, p.rows, 1, p.seed))
	switch {
	case err != nil:
		return streamFormat.Refuse("is invalid: %v", err)
	case op.nonzeros != p.nonzeros || p.cols == 0 || p.cols >= math.MaxInt32:
		return streamFormat.Refuse("has %d columns and %d nonzeros, which no stream has", p.cols, p.nonzeros)
	}
	var spans []span
	for raw, last := body.Bytes(body.Uint(8), 16), int64(-1); len(raw) > 0; raw = raw[16:] {
		r := span{int64(saved.Order.Uint64(raw)), int64(saved.Order.Uint64(raw[8:]))}
		if r.first <= last || r.end <= r.first || r.end > 1<<48 {
			return streamFormat.Refuse("has rows %d to %d out of order or range", r.first, r.end)
		}
		spans, last = append(spans, r), r.end
	}
	sum := dense.Mat[float64]{Data: body.Floats(uint64(p.rows) * uint64(p.cols+1)), Rows: p.rows, Cols: p.cols + 1, Stride: p.cols + 1}
	names := body.Strings()
	if err := body.Close(); err != nil {
		return err
	}
	if names != nil && len(names) != p.cols {
		return streamFormat.Refuse("has %d columns and %d names", p.cols, len(names))
	}
	if i, j, found := operand.FindNotFinite(sum); found {
		return streamFormat.Refuse("holds %v", sum.At(i, j))
	}
	*s = Stream{names, op, sum, spans}
	return nil
}
