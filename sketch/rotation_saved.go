package sketch

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/randla-go/randla/internal/errs"
)

// Version 1 of a saved rotation is the magic, then in little-endian order the
// version (16 bits), dimension (32), seed (64) and a CRC-32 of all before it.
const (
	rotationMagic   = "RLRO"
	rotationVersion = 1
	rotationBytes   = 22
)

// MarshalBinary returns 22 bytes from which [UnmarshalRotation] makes r again.
func (r *Rotation) MarshalBinary() ([]byte, error) {
	if r.Dim() == 0 {
		return nil, errNoRotation
	}
	order := binary.LittleEndian
	data := order.AppendUint16([]byte(rotationMagic), rotationVersion)
	data = order.AppendUint64(order.AppendUint32(data, uint32(r.dim)), r.seed)
	return order.AppendUint32(data, crc32.ChecksumIEEE(data)), nil
}

// UnmarshalRotation returns the rotation whose MarshalBinary gave data, in this
// release or an earlier one. Damaged data gives [randla.ErrFormat].
func UnmarshalRotation(data []byte) (*Rotation, error) {
	refuse := func(format string, args ...any) (*Rotation, error) {
		return nil, errs.New(errs.ErrFormat, "sketch: the saved rotation "+format, args...)
	}
	switch order := binary.LittleEndian; {
	case len(data) < 6 || string(data[:4]) != rotationMagic:
		return refuse("does not begin with %q and a version", rotationMagic)
	case order.Uint16(data[4:]) != rotationVersion:
		return refuse("has version %d, and this release reads version %d", order.Uint16(data[4:]), rotationVersion)
	case len(data) != rotationBytes:
		return refuse("has %d bytes, want %d", len(data), rotationBytes)
	case order.Uint32(data[18:]) != crc32.ChecksumIEEE(data[:18]):
		return refuse("is damaged: its checksum does not match")
	}
	dim := binary.LittleEndian.Uint32(data[6:])
	if dim == 0 || dim > maxRotationDim {
		return refuse("has dimension %d, want 1 to %d", dim, maxRotationDim)
	}
	return NewRotation(int(dim), binary.LittleEndian.Uint64(data[10:]))
}
