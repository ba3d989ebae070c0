// The saved forms, whose layouts are in docs/formats.md.

package vector

import (
	"cmp"
	"errors"
	"math"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/saved"
)

var (
	quantizerFormat = saved.Format{Name: "vector: the saved quantizer", Magic: "RLQZ", Version: 1}
	codesFormat     = saved.Format{Name: "vector: the saved collection", Magic: "RLVC", Version: 1}
)

// recordNumbers is the size of a saved record without its planes.
const recordNumbers = 28

func appendSingles(data []byte, values ...float32) []byte {
	for _, v := range values {
		data = saved.Order.AppendUint32(data, math.Float32bits(v))
	}
	return data
}

func singleAt(data []byte, i int) float32 {
	return math.Float32frombits(saved.Order.Uint32(data[4*i:]))
}

func (q *Quantizer) appendBody(data []byte) []byte {
	data = append(saved.Order.AppendUint32(data, uint32(q.dim)), byte(q.bits), byte(q.metric)) //nolint:gosec // They were checked.
	return appendSingles(saved.Order.AppendUint64(data, q.seed), q.center[:q.dim]...)
}

// MarshalBinary encodes q so that [UnmarshalQuantizer] can restore it, in this or any later release.
func (q *Quantizer) MarshalBinary() ([]byte, error) {
	if q.Dim() == 0 {
		return nil, errNoQuantizer
	}
	return saved.Seal(q.appendBody(quantizerFormat.Begin())), nil
}

// UnmarshalQuantizer restores a quantizer that was saved by [Quantizer.MarshalBinary]. It returns randla.ErrFormat if
// data is damaged.
func UnmarshalQuantizer(data []byte) (*Quantizer, error) {
	body, err := quantizerFormat.Open(data)
	if err != nil {
		return nil, err
	}
	q, err := readQuantizer(quantizerFormat, body)
	if err = cmp.Or(body.Close(), err); err != nil {
		return nil, err
	}
	return q, nil
}

func readQuantizer(format saved.Format, body *saved.Body) (*Quantizer, error) {
	dim, bits, metric, seed := body.Uint(4), body.Uint(1), body.Uint(1), body.Uint(8)
	raw := body.Bytes(dim, 4)
	if metric >= uint64(len(metrics)) || dim > maxDim {
		return nil, format.Refuse("has the metric %d and the dimension %d, which this release does not allow", metric, dim)
	}
	center := make([]float32, len(raw)/4)
	for i := range center {
		center[i] = singleAt(raw, i)
	}
	q, err := NewQuantizer(len(center), int(bits), seed, QuantizerOptions{Center: center, Metric: metrics[metric]}) //nolint:gosec // one byte
	if err != nil && !errors.Is(err, errs.ErrMemory) {
		return nil, format.Refuse("is not valid: %v", err)
	}
	return q, err
}

// MarshalBinary encodes c and its quantizer so that [UnmarshalCodes] can restore them, in this or any later release.
func (c *Codes) MarshalBinary() (_ []byte, err error) {
	defer abort.Recover(&err)
	if c == nil || c.quantizer.Dim() == 0 {
		return nil, errNoCodes
	}
	room, order := make([]byte, c.quantizer.CodeSize()-summarySize), saved.Order
	data := c.quantizer.appendBody(codesFormat.Begin())
	data = order.AppendUint64(order.AppendUint64(data, uint64(c.added)), uint64(c.count)) //nolint:gosec // Neither is negative.
	data = memory.Grow(data, memory.Count(c.count+1, recordNumbers+len(room)))
	for i := range c.count {
		r := c.get(i, room)
		data = appendSingles(order.AppendUint64(data, uint64(r.id)), r.offset, r.factor, r.topFactor, r.topDeviation) //nolint:gosec // two's complement
		data = append(order.AppendUint16(order.AppendUint16(data, uint16(r.deviation)), uint16(r.length)), room...)
	}
	return saved.Seal(data), nil
}

// UnmarshalCodes restores a collection that was saved by [Codes.MarshalBinary]. It returns randla.ErrFormat if data
// is damaged.
func UnmarshalCodes(data []byte) (_ *Codes, err error) {
	defer abort.Recover(&err)
	body, err := codesFormat.Open(data)
	if err != nil {
		return nil, err
	}
	q, err := readQuantizer(codesFormat, body)
	if err != nil {
		return nil, err
	}
	added, count, size := body.Uint(8), body.Uint(8), recordNumbers+q.CodeSize()-summarySize
	records := body.Bytes(count, size)
	if err := body.Close(); err != nil {
		return nil, err
	}
	if added < count || added > math.MaxInt64/2 {
		return nil, codesFormat.Refuse("holds %d vectors, of %d that were added", count, added)
	}
	c := &Codes{quantizer: q, count: len(records) / size, added: int64(added)}
	if err := c.reserve(c.count); err != nil {
		return nil, err
	}
	for i := range c.count {
		raw := records[i*size:][:size]
		r := record{id: int64(saved.Order.Uint64(raw)), topFactor: singleAt(raw, 4), topDeviation: singleAt(raw, 5), planes: raw[recordNumbers:]} //nolint:gosec // two's complement
		r.summary = summary{offset: singleAt(raw, 2), factor: singleAt(raw, 3), errorSizes: errorSizes{short(saved.Order.Uint16(raw[24:])), short(saved.Order.Uint16(raw[26:]))}}
		if !r.isPlausible() {
			return nil, codesFormat.Refuse("has a damaged code, for the id %d", r.id)
		}
		c.set(i, r)
	}
	return c, nil
}

// isPlausible reports whether the numbers of r are in the range of those that an encoder gives.
func (r record) isPlausible() bool {
	for _, v := range [...]float32{r.factor, r.topFactor, r.topDeviation, r.deviation.value(), r.length.value()} {
		if !(0 <= v && v <= 0x1p64) {
			return false
		}
	}
	return math.Abs(float64(r.offset)) <= 2*largestSquare
}
