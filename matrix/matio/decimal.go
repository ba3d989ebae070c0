package matio

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"strings"
	"sync"
)

const (
	maxDigits = 19 // that always fit in a uint64
	maxPower  = 330
)

// A power of ten lies in [mantissa, mantissa+1)·2^(exponent−64), and the top
// bit of its mantissa is set.
type power struct {
	mantissa uint64
	exponent int
}

type powerTable [2*maxPower + 1]power

var powersOfTen = sync.OnceValue(func() *powerTable {
	var table powerTable
	truncated := func(x *big.Float) power {
		exponent := x.MantExp(x)
		mantissa, _ := x.SetMantExp(x, 64).Uint64()
		return power{mantissa, exponent}
	}
	n, one, ten := big.NewInt(1), big.NewFloat(1), big.NewInt(10)
	for k := range maxPower + 1 {
		exact := new(big.Float).SetInt(n)
		table[maxPower-k] = truncated(new(big.Float).SetPrec(64).SetMode(big.ToZero).Quo(one, exact))
		table[maxPower+k] = truncated(exact)
		n.Mul(n, ten)
	}
	return &table
})

// A decimalScanner reads the usual spelling of a number, correctly rounded, in
// a fraction of the time that strconv takes.
type decimalScanner struct {
	mark   byte // the decimal mark; with 0, only whole numbers are read
	bits   int  // of the result: 32 or 64
	powers *powerTable
}

func newDecimalScanner(mark byte, single bool) decimalScanner {
	if single {
		return decimalScanner{mark, 32, powersOfTen()}
	}
	return decimalScanner{mark, 64, powersOfTen()}
}

// scan reads a sign, digits with a decimal mark, and an exponent from the start
// of text. It returns their length, which is 0 if there is no number in range.
func (s *decimalScanner) scan(text []byte) (v float64, n int) {
	if len(text) == 0 {
		return 0, 0
	}
	// Signs come at random, so they are handled without a branch.
	var negative uint64
	if text[0] == '-' {
		negative = 1
	}
	if n = int(negative); text[0] == '+' {
		n = 1
	}
	start := n
	var mantissa uint64
	for ; n < len(text) && text[n]-'0' <= 9; n++ {
		mantissa = 10*mantissa + uint64(text[n]-'0')
	}
	digits, exponent := n-start, 0
	if n < len(text) && text[n] == s.mark && s.mark != 0 {
		first := n + 1
		mantissa, n = scanDigits(mantissa, text, first)
		digits, exponent = digits+n-first, first-n
	}
	if digits == 0 {
		return 0, 0
	}
	for i := start; digits > maxDigits && (text[i] == '0' || text[i] == s.mark); i++ {
		if text[i] == '0' {
			digits--
		}
	}
	if n+1 < len(text) && text[n]|0x20 == 'e' {
		written, length := scanExponent(text[n+1:])
		if length == 0 {
			return 0, 0
		}
		exponent, n = exponent+written, n+1+length
	}
	if digits <= maxDigits {
		if magnitude, ok := s.round(mantissa, exponent); ok {
			return math.Float64frombits(magnitude | negative<<63), n
		}
	}
	v, err := strconv.ParseFloat(strings.Replace(string(text[:n]), ",", ".", 1), s.bits)
	if err != nil {
		return 0, 0
	}
	return v, n
}

var smallPowers = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// scanDigits appends the digits from text[i] on to those of x, eight at a time.
func scanDigits(x uint64, text []byte, i int) (value uint64, end int) {
	const ones = 0x0101010101010101
	for i+8 <= len(text) {
		word := binary.LittleEndian.Uint64(text[i:]) ^ '0'*ones
		// A carry can only spoil the bytes after the first that is no digit.
		count := bits.TrailingZeros64(((word+0x76*ones)|word)&(0x80*ones)) / 8
		word <<= uint(64 - 8*count)
		word = (10*word + word>>8) & 0x00ff00ff00ff00ff
		word = (100*word + word>>16) & 0x0000ffff0000ffff
		x = x*smallPowers[count] + (10000*word+word>>32)&0xffffffff
		if count < 8 {
			return x, i + count
		}
		i += 8
	}
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		x = 10*x + uint64(text[i]-'0')
	}
	return x, i
}

// scanExponent reads a sign and up to four digits. Without digits, n is 0.
func scanExponent(text []byte) (exponent, n int) {
	if text[0] == '-' || text[0] == '+' {
		n = 1
	}
	first := n
	for ; n < min(len(text), first+4) && text[n]-'0' <= 9; n++ {
		exponent = 10*exponent + int(text[n]-'0')
	}
	if n == first {
		return 0, 0
	}
	if text[0] == '-' {
		exponent = -exponent
	}
	return exponent, n
}

// round returns the float64 bits of mantissa·10^exponent, rounded to the
// scanner's precision. As in the method of Eisel and Lemire, it multiplies by a
// truncated power, and gives up when the truncation could change the result.
func (s *decimalScanner) round(mantissa uint64, exponent int) (magnitude uint64, ok bool) {
	if mantissa == 0 {
		return 0, true
	}
	if exponent < -maxPower || exponent > maxPower {
		return 0, false
	}
	p, zeros := s.powers[maxPower+exponent], bits.LeadingZeros64(mantissa)
	product, _ := bits.Mul64(mantissa<<(zeros&63), p.mantissa)
	short := ^product >> 63
	product <<= short
	// The number is in [product, product+4)·2^(scale−63).
	scale := p.exponent + 63 - zeros - int(short)
	dropped, maxScale := uint(64-53), 1022
	if s.bits == 32 {
		dropped, maxScale = 64-24, 126
	}
	half := uint64(1) << (dropped - 1)
	if half-product&(2*half-1) < 4 || scale < -maxScale || scale > maxScale {
		return 0, false
	}
	rounded := (product>>(dropped-1) + 1) >> 1
	// The leading bit of rounded, and any carry, add to the exponent.
	return uint64(scale+1022)<<52 + rounded<<(dropped-11), true
}
