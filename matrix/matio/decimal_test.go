package matio

import (
	"math"
	"math/big"
	"strconv"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

func TestScanRoundsAsStrconv(t *testing.T) {
	random := testutil.Rand(1)
	check := func(text string) {
		for _, single := range []bool{false, true} {
			s := newDecimalScanner('.', single)
			want, err := strconv.ParseFloat(text, s.bits)
			// What follows a number must not become part of it.
			got, n := s.scan([]byte(text + []string{"", ",12345678", ":\xff/", "\xb9\xba12345678"}[random.IntN(4)]))
			// The readers refuse a cell that the scanner does not take whole, such as "1e".
			if (n == len(text)) != (err == nil) || err == nil && math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%s in %d bits: got %v of length %d, want %v, %v", text, s.bits, got, n, want, err)
			}
		}
	}
	for _, text := range []string{
		"0", "-0", "-0.0e999", "1.", ".5", ".", "-", "1e", "1e+", "9007199254740993", "16777217", "9999999999999999999",
		"18446744073709551616", "0.00000000000000000000000001", "1.7976931348623157e308", "1.7976931348623159e308",
		"2.2250738585072011e-308", "5e-324", "3.4028235e38", "3.4028236e38", "1.1754943e-38", "0.99999999999999999",
	} {
		check(text)
	}
	trials := 40_000
	if testutil.Brief() {
		trials = 2000
	}
	for range trials {
		x := math.Float64frombits(random.Uint64() &^ (1 << 52)) // an even exponent is finite
		check(strconv.FormatFloat(x, 'e', random.IntN(22)-1, 64))
		check(strconv.FormatFloat(random.NormFloat64()*math.Pow10(random.IntN(20)-10), 'f', random.IntN(24)-1, 64))
		// The hard cases lie half way between two neighbours.
		for _, precision := range []int{24, 53} {
			tie := new(big.Float).SetUint64(random.Uint64()>>(63-precision) | 1<<precision | 1)
			check(tie.SetMantExp(tie, random.IntN(160)-100).Text('e', 15+random.IntN(4)))
		}
	}
}
