package matio

import (
	"encoding/binary"
	"math"
	"slices"
)

// An element is the type of the values in a binary file.
type element struct {
	kind      byte // as in NumPy: 'f' float, 'i' signed, 'u' unsigned, 'b' bool
	size      int  // in bytes
	bigEndian bool
}

var hostIsBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// decode converts len(dst) elements from src, which it may overwrite.
func decode[E float](dst []E, src []byte, e element) {
	if e.bigEndian && e.size > 1 {
		for value := range slices.Chunk(src, e.size) {
			slices.Reverse(value)
		}
	}
	le := binary.LittleEndian
	switch {
	case e.kind == 'f' && e.size == 8:
		for i := range dst {
			dst[i] = E(math.Float64frombits(le.Uint64(src[8*i:])))
		}
	case e.kind == 'f' && e.size == 4:
		for i := range dst {
			dst[i] = E(math.Float32frombits(le.Uint32(src[4*i:])))
		}
	case e.kind == 'f':
		for i := range dst {
			dst[i] = E(fromFloat16(le.Uint16(src[2*i:])))
		}
	case e.kind == 'b':
		for i := range dst {
			dst[i] = E(min(src[i], 1))
		}
	case e.kind == 'u' && e.size == 1:
		for i := range dst {
			dst[i] = E(src[i])
		}
	case e.kind == 'u':
		for i := range dst {
			dst[i] = E(unsigned(src[e.size*i:], e.size))
		}
	default:
		unused := 64 - 8*e.size
		for i := range dst {
			dst[i] = E(int64(unsigned(src[e.size*i:], e.size)<<unused) >> unused)
		}
	}
}

func unsigned(b []byte, size int) uint64 {
	switch size {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(binary.LittleEndian.Uint16(b))
	case 4:
		return uint64(binary.LittleEndian.Uint32(b))
	}
	return binary.LittleEndian.Uint64(b)
}

func fromFloat16(bits uint16) float64 {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	var v float64
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent < 31:
		v = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		v = math.Inf(1)
	default:
		return math.NaN()
	}
	if bits>>15 != 0 {
		return -v
	}
	return v
}
