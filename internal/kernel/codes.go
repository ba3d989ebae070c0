package kernel

import (
	"unsafe"
)

// A code is little-endian words of 32 bits, each of which holds 32/bits fields, from its low end.

const (
	// OrderedSums divides the length of the vectors of [IntegerSet.OrderedDot].
	OrderedSums = 32
	// BlockCodes is the number of codes in a block of [IntegerSet.ScanBlock].
	BlockCodes = 64
	// LargestQuery bounds the magnitudes in a query.
	LargestQuery = 64
	// LargestLookup bounds the entries of a table.
	LargestLookup = 63

	// burstBytes keeps the sums of a call within 32 bits.
	burstBytes = 1 << 14
)

// OrderedDot returns xᵀy, with the same bits on every back end. work has room for OrderedSums values.
func (k *IntegerSet) OrderedDot(x, y, work []float32) (sum float64) {
	for i := 0; i < len(x); i += burst {
		end := min(i+burst, len(x))
		k.fn.orderedDot(work[:OrderedSums], x[i:end], y[i:end])
		for _, v := range work[:OrderedSums] {
			sum += float64(v)
		}
	}
	return sum
}

// A Grid rounds x to the integer nearest to x·Scale + Offset, from Low to High.
type Grid struct{ Scale, Offset, Low, High float32 }

// Quantize rounds finite values to a grid, with the same bits on every back end. For each word j of
// dst and each field f, it sets levels[i] from x[i], where i = f·stride + j, and the field to the low
// bits of that level. bits is 1, 2, 4 or 8.
func (k *IntegerSet) Quantize(dst []byte, levels, x []float32, stride, bits int, g Grid) {
	last := (32/bits-1)*stride + len(dst)/4 - 1
	_, _ = levels[last], x[last]
	for i := 0; i < len(dst); i += burstBytes {
		k.fn.quantize(dst[i:min(i+burstBytes, len(dst))], levels[i/4:], x[i/4:], stride, bits, g.Scale, g.Offset, g.Low, g.High)
	}
}

// DotFields returns Σ (field g of code[i])·int8(query[g·len(code) + i]), over g < 8/bits.
func (k *IntegerSet) DotFields(code, query []byte, bits int) (sum int64) {
	stride := len(code)
	if 8*stride > bits*len(query) {
		panic("kernel: the query is too short")
	}
	for ; len(code) > burstBytes; code, query = code[burstBytes:], query[burstBytes:] {
		sum += int64(k.fn.dotFields(code, query, burstBytes/4, stride, bits))
	}
	return sum + int64(k.fn.dotFields(code, query, len(code)/4, stride, bits))
}

// MaxShortCode is the longest code for [IntegerSet.DotShortFields].
const MaxShortCode = burstBytes

// DotShortFields is [IntegerSet.DotFields] without its loop and its check, so that it is inlined.
func (k *IntegerSet) DotShortFields(code, query []byte, bits int) int32 {
	return k.fn.dotFields(code, query, len(code)>>2, len(code), bits)
}

// DotCodes returns the sum of the products of the fields of x and y, for 2, 4 or 8 bits.
func (k *IntegerSet) DotCodes(x, y []byte, bits int) (sum int64) {
	for y = y[:len(x)]; len(x) > burstBytes; x, y = x[burstBytes:], y[burstBytes:] {
		sum += int64(k.fn.dotCodes(x, y, burstBytes/4, bits))
	}
	return sum + int64(k.fn.dotCodes(x, y, len(x)/4, bits))
}

// Hamming returns the number of bits in which the words of x and y differ.
func (k *IntegerSet) Hamming(x, y []byte) (sum int64) {
	for y = y[:len(x)]; len(x) > burstBytes; x, y = x[burstBytes:], y[burstBytes:] {
		sum += int64(k.fn.hamming(x, y, burstBytes/4))
	}
	return sum + int64(k.fn.hamming(x, y, len(x)/4))
}

// BlockPlace returns where a block keeps the first byte of one of its codes. The later bytes are
// BlockCodes apart, and their number is even.
func BlockPlace(slot int) int { return slot%16*4 + slot/16 }

// ScanBlock sets each of BlockCodes sums to the values that its code selects from the tables. Byte r
// of a code selects one of tables[32·r:] by its low half, and one of tables[32·r+16:] by its high half.
func (k *IntegerSet) ScanBlock(sums []float32, block, tables []byte) {
	const burstRows = 512
	rows := len(block) / BlockCodes
	_ = tables[32*rows-1]
	clear(sums[:BlockCodes])
	for r := 0; r < rows; r += burstRows {
		k.fn.scanBlock(sums, block[r*BlockCodes:], tables[32*r:], min(burstRows, rows-r))
	}
}

// LowerBounds replaces each sum of a block with offset − factor·(slope·sum + intercept) − deviation·margin,
// and returns the least. terms has the offsets, then the factors, then the deviations.
func (k *IntegerSet) LowerBounds(sums *[BlockCodes]float32, terms *[3 * BlockCodes]float32, slope, intercept, margin float32) float32 {
	return k.fn.lowerBounds(sums[:], terms[:], slope, intercept, margin)
}

// PrefetchBytes asks for the start of x to be brought into cache.
func PrefetchBytes(x []byte) {
	const most = 2048
	if len(x) >= 4 {
		words := unsafe.Slice((*float32)(unsafe.Pointer(&x[0])), min(len(x), most)/4)
		For[float32]().Prefetch(words, 0, 1, len(words))
	}
}
