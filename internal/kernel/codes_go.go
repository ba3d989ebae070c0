package kernel

import (
	"encoding/binary"
	"math"
	mathbits "math/bits"
)

func orderedDotGo(sums, x, y []float32) {
	var s [OrderedSums]float32
	for ; len(x) >= OrderedSums; x, y = x[OrderedSums:], y[OrderedSums:] {
		u, v := (*[OrderedSums]float32)(x), (*[OrderedSums]float32)(y)
		for j := range s {
			s[j] += float32(u[j] * v[j])
		}
	}
	copy(sums, s[:])
}

func quantizeGo(dst []byte, levels, x []float32, stride, bits int, scale, offset, low, high float32) {
	const rounder = 0x1.8p23 // After adding it, the low bits are the nearest integer.
	for j := range len(dst) / 4 {
		var word uint32
		for f, i := 0, j; f < 32; f, i = f+bits, i+stride {
			v := float32(min(max(float32(x[i]*scale)+offset, low), high) + rounder)
			levels[i], word = v-rounder, word|math.Float32bits(v)&(1<<bits-1)<<f
		}
		binary.LittleEndian.PutUint32(dst[4*j:], word)
	}
}

func dotFieldsGo(code, query []byte, words, stride, bits int) (sum int32) {
	code, mask := code[:4*words], byte(1<<bits-1)
	for shift := 0; shift < 8; shift += bits {
		for i, q := range query[shift/bits*stride:][:len(code)] {
			sum += int32(code[i]>>(shift&7)&mask) * int32(int8(q)) //nolint:gosec // two's complement
		}
	}
	return sum
}

func dotCodesGo(x, y []byte, words, bits int) (sum int32) {
	x, mask := x[:4*words], byte(1<<bits-1)
	for shift := 0; shift < 8; shift += bits {
		for i, v := range y[:len(x)] {
			sum += int32(x[i]>>(shift&7)&mask) * int32(v>>(shift&7)&mask)
		}
	}
	return sum
}

func hammingGo(x, y []byte, words int) (sum int32) {
	for i := 0; i < 4*words; i += 4 {
		sum += int32(mathbits.OnesCount32(binary.LittleEndian.Uint32(x[i:]) ^ binary.LittleEndian.Uint32(y[i:]))) //nolint:gosec // at most 32
	}
	return sum
}

func scanBlockGo(dst []float32, block, tables []byte, rows int) {
	var sums [BlockCodes]uint16
	for r := range rows {
		table := (*[32]byte)(tables[32*r:])
		for p, c := range (*[BlockCodes]byte)(block[r*BlockCodes:]) {
			sums[p] += uint16(table[c&15] + table[16+c>>4])
		}
	}
	for slot := range dst[:BlockCodes] {
		dst[slot] += float32(sums[BlockPlace(slot)])
	}
}

func lowerBoundsGo(dst, terms []float32, slope, intercept, margin float32) (least float32) {
	least, t := float32(math.Inf(1)), (*[3 * BlockCodes]float32)(terms)
	for i, sum := range dst[:BlockCodes] {
		v := t[i] - float32(t[BlockCodes+i]*(float32(slope*sum)+intercept)) - float32(t[2*BlockCodes+i]*margin)
		if dst[i] = v; v < least {
			least = v
		}
	}
	return least
}
