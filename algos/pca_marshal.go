package algos

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
)

// modelHeader begins version 1 of a saved model. Float64 values follow: the
// components by rows, the variances, the ratios, the mean, and the scale if there
// is one. Last comes a CRC-32 of all that. The order is little-endian.
type modelHeader struct {
	Magic                     [4]byte
	Version                   uint16
	Scaled, Whiten, Converged bool
	Method                    [11]byte // padded with zeros
	K, D, Iterations          uint32
	Samples                   int64
}

const (
	modelMagic   = "RLPC"
	modelVersion = 1
)

// MarshalBinary saves m in a form that every later release reads.
func (m *PCAModel) MarshalBinary() ([]byte, error) {
	k, d, err := m.dims()
	if err != nil {
		return nil, err
	}
	h := modelHeader{
		Magic: [4]byte([]byte(modelMagic)), Version: modelVersion, Scaled: m.Scale != nil, Whiten: m.Whiten, Converged: m.Converged,
		K: uint32(k), D: uint32(d), Iterations: uint32(m.Iterations), Samples: m.Samples,
	}
	copy(h.Method[:], m.Method)
	values := slices.Concat(dense.Clone(dense.FromGonum(m.Components)).Data, m.Variances, m.Ratios, m.Mean, m.Scale)
	if !m.valid(values) {
		return nil, errs.New(errs.ErrArgument, "algos: the model has %s", invalidValues)
	}
	data, err := binary.Append(nil, binary.LittleEndian, h)
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), err
}

const invalidValues = "a value that is not finite, a negative variance, or a scale that is not positive"

func (m *PCAModel) valid(values []float64) bool {
	return finite(dense.RowVector(values)) && slices.Min(m.Variances) >= 0 && (m.Scale == nil || slices.Min(m.Scale) > 0)
}

// UnmarshalBinary sets m to a saved model. Damaged data gives [randla.ErrFormat],
// and leaves m as it was.
func (m *PCAModel) UnmarshalBinary(data []byte) error {
	refuse := func(format string, args ...any) error {
		return errs.New(errs.ErrFormat, "algos: the saved model "+format, args...)
	}
	var h modelHeader
	start, err := binary.Decode(data, binary.LittleEndian, &h)
	end := len(data) - crc32.Size
	switch {
	case !bytes.HasPrefix(data, []byte(modelMagic)):
		return refuse("does not begin with %q", modelMagic)
	case err != nil || end < start:
		return refuse("is cut short, at %d bytes", len(data))
	case h.Version != modelVersion:
		return refuse("has version %d, and this release reads version %d", h.Version, modelVersion)
	case binary.LittleEndian.Uint32(data[end:]) != crc32.ChecksumIEEE(data[:end]):
		return refuse("is damaged or cut short: its checksum does not match")
	}
	vectors := uint64(h.K) + 1
	if h.Scaled {
		vectors++
	}
	if h.K == 0 || h.D == 0 || max(h.K, h.D) > math.MaxInt32 || (end-start)%8 != 0 || uint64(end-start)/8 != vectors*uint64(h.D)+2*uint64(h.K) {
		return refuse("has %d bytes, which do not fit %d×%d components", len(data), h.K, h.D)
	}
	k, d, values := int(h.K), int(h.D), make([]float64, (end-start)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[start+8*i:]))
	}
	rest := values
	take := func(n int) (taken []float64) {
		taken, rest = rest[:n:n], rest[n:]
		return taken
	}
	loaded := PCAModel{
		Components: mat.NewDense(k, d, take(k*d)), Variances: take(k), Ratios: take(k), Mean: take(d), Whiten: h.Whiten, Samples: h.Samples,
		Method: Method(bytes.TrimRight(h.Method[:], "\x00")), Iterations: int(h.Iterations), Converged: h.Converged,
	}
	if h.Scaled {
		loaded.Scale = take(d)
	}
	if !loaded.valid(values) {
		return refuse("has %s", invalidValues)
	}
	*m = loaded
	return nil
}
