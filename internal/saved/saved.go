// Package saved implements the container format of every object that randla stores: four bytes that name the format, a
// 16-bit version, a body, and a CRC-32 (IEEE) of all the preceding bytes. Numbers are little-endian.
package saved

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"maps"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

// Order is the order of the bytes in a number.
var Order = binary.LittleEndian

// A Format is one kind of saved value.
type Format struct {
	Name    string // what errors call it
	Magic   string
	Version uint16
}

// KindOf names what a file holds, given its start, or returns nothing. No text has the zero
// byte of a version.
func KindOf(head string) string {
	if len(head) < 6 || head[5] != 0 {
		return ""
	}
	return map[string]string{
		"RLOP": "a sketching operator", "RLRO": "a rotation", "RLST": "a sketch",
		"RLPC": "a PCA model", "RLPA": "a PCA accumulator", "RLLM": "a regression model", "RLNY": "a kernel model",
		"RLPJ": "a projector", "RLQZ": "a quantizer", "RLVC": "a collection of codes",
	}[head[:4]]
}

// Begin returns the bytes to which a body is appended.
func (f Format) Begin() []byte { return Order.AppendUint16([]byte(f.Magic), f.Version) }

// AppendFlags appends each flag as a byte, 0 or 1.
func AppendFlags(data []byte, flags ...bool) []byte {
	for _, flag := range flags {
		data = append(data, map[bool]byte{true: 1}[flag])
	}
	return data
}

// trailer is the room that is left after an array, so that the names and the checksum seldom
// cause a copy of it.
const trailer = 1 << 12

// AppendFloats appends each value of each array as 8 bytes.
func AppendFloats(data []byte, arrays ...[]float64) []byte {
	count := 1 // for the checksum
	for _, values := range arrays {
		count += len(values)
	}
	if need := memory.Count(count, 8); need > cap(data)-len(data) {
		data = memory.Grow(data, need+min(need, trailer))
	}
	for _, values := range arrays {
		for _, v := range values {
			data = Order.AppendUint64(data, math.Float64bits(v))
		}
	}
	return data
}

// AppendStrings appends the number of strings, and then the length and the bytes
// of each. The numbers have 32 bits.
func AppendStrings(data []byte, values []string) []byte {
	data = Order.AppendUint32(data, uint32(len(values)))
	for _, v := range values {
		data = memory.Grow(data, 4+len(v)+crc32.Size)
		data = append(Order.AppendUint32(data, uint32(len(v))), v...)
	}
	return data
}

// AppendMap appends the keys in order, and then their values, each as AppendStrings does.
func AppendMap(data []byte, m map[string]string) []byte {
	keys, values := slices.Sorted(maps.Keys(m)), make([]string, len(m))
	for i, key := range keys {
		values[i] = m[key]
	}
	return AppendStrings(AppendStrings(data, keys), values)
}

// Next returns the version after f.
func (f Format) Next() Format {
	f.Version++
	return f
}

// Seal appends the checksum.
func Seal(data []byte) []byte { return Order.AppendUint32(data, crc32.ChecksumIEEE(data)) }

// Begins reports whether data has the magic and the version of f.
func (f Format) Begins(data []byte) bool { return bytes.HasPrefix(data, f.Begin()) }

// Refuse returns an ErrFormat whose message is the name and then the given words.
func (f Format) Refuse(format string, args ...any) error {
	return errs.New(errs.ErrFormat, f.Name+" "+format, args...)
}

// A Body is the part of a body that has not been read. Reading past its end gives
// zeros, and Close reports that.
type Body struct {
	format Format
	rest   []byte
	size   int
	short  bool
}

// Open checks the envelope of data.
func (f Format) Open(data []byte) (*Body, error) {
	start, end := len(f.Magic)+2, len(data)-crc32.Size
	switch {
	case !bytes.HasPrefix(data, []byte(f.Magic)):
		return nil, f.Refuse("is a file of another kind, or is damaged at its start")
	case end < start:
		return nil, f.Refuse("is cut short, at %d bytes", len(data))
	case Order.Uint16(data[len(f.Magic):]) != f.Version:
		return nil, f.Refuse("has version %d, and this release reads version %d", Order.Uint16(data[len(f.Magic):]), f.Version)
	case Order.Uint32(data[end:]) != crc32.ChecksumIEEE(data[:end]):
		return nil, f.Refuse("is damaged or cut short: the checksum of its %d bytes does not match", len(data))
	}
	return &Body{format: f, rest: data[start:end], size: len(data)}, nil
}

// Bytes returns the next count items of the given size, or nil if there are not
// that many. So a count that a body claims costs no memory unless it is true.
func (b *Body) Bytes(count uint64, size int) []byte {
	if b.short = b.short || count > uint64(len(b.rest)/size); b.short {
		return nil
	}
	n := int(count) * size
	taken := b.rest[:n:n]
	b.rest = b.rest[n:]
	return taken
}

// Uint returns the next unsigned integer of the given number of bytes.
func (b *Body) Uint(size int) uint64 {
	var word [8]byte
	copy(word[:], b.Bytes(1, size))
	return Order.Uint64(word[:])
}

// Floats returns the next count values, or none if there are not that many.
func (b *Body) Floats(count uint64) []float64 {
	raw := b.Bytes(count, 8)
	values := memory.MakeData[float64](len(raw) / 8)
	for i := range values {
		values[i] = math.Float64frombits(Order.Uint64(raw[8*i:]))
	}
	return values
}

// Strings returns what AppendStrings wrote, which is nil if that was none.
func (b *Body) Strings() (values []string) {
	for left := b.Uint(4); left > 0 && !b.short; left-- {
		values = memory.Append(values, string(b.Bytes(b.Uint(4), 1)))
	}
	return values
}

// Map returns what AppendMap wrote, which is nil if that was empty.
func (b *Body) Map() map[string]string {
	keys, values := b.Strings(), b.Strings()
	if b.short = b.short || len(keys) != len(values); b.short || keys == nil {
		return nil
	}
	m := make(map[string]string, len(keys))
	for i, key := range keys {
		m[key] = values[i]
	}
	return m
}

// Close returns an error unless exactly the whole body has been read.
func (b *Body) Close() error {
	if b.short || len(b.rest) > 0 {
		return b.format.Refuse("has %d bytes, which do not fit its contents", b.size)
	}
	return nil
}
