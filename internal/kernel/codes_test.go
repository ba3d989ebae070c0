package kernel

import (
	"bytes"
	"testing"
)

// bytesFrom returns n bytes from low to high, in two's complement. Half of them are one of those two.
func (c *trial[E]) bytesFrom(n, low, high int) []byte {
	return draw(c.arena, n, func() byte {
		return byte([]int{low, high, low + c.rng.IntN(high-low+1), low + c.rng.IntN(high-low+1)}[c.rng.IntN(4)])
	})
}

func (c *trial[E]) singles(n int) []float32 {
	return draw(c.arena, n, func() float32 { return float32(c.rng.NormFloat64()) })
}

func codeCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"squaredDistance": func(c *trial[E], n int) { c.result(c.fn.squaredDistance(c.integers(n), c.integers(n))) },
		"orderedDot": func(c *trial[E], n int) {
			c.ints.orderedDot(c.singles(OrderedSums), c.singles(n%4*OrderedSums), c.singles(n%4*OrderedSums))
		},
		"quantize": func(c *trial[E], n int) {
			words, bits := n%37, 1<<(n%4)
			size := span(32/bits, words, words+1)
			c.ints.quantize(c.bytesFrom(4*words, 0, 255), c.singles(size), c.singles(size), words+1, bits, 9.3, 0.5, -17, 21)
		},
		"dotFields": func(c *trial[E], n int) {
			for bits := 1; bits <= 8; bits *= 2 {
				words := n % 40 * bits / 2
				query := c.bytesFrom(span(8/bits, 4*words, 4*words+3), -LargestQuery, LargestQuery)
				place(c.arena, []int32{c.ints.dotFields(c.bytesFrom(4*words, 0, 255), query, words, 4*words+3, bits)})
			}
		},
		"dotCodes": func(c *trial[E], n int) {
			place(c.arena, []int32{c.ints.dotCodes(c.bytesFrom(4*n, 0, 255), c.bytesFrom(4*n, 0, 255), n, 2<<(n%3))})
		},
		"hamming": func(c *trial[E], n int) {
			place(c.arena, []int32{c.ints.hamming(c.bytesFrom(4*n, 0, 255), c.bytesFrom(4*n, 0, 255), n)})
		},
		"lowerBounds": func(c *trial[E], _ int) {
			place(c.arena, []float32{c.ints.lowerBounds(c.singles(BlockCodes), c.singles(3*BlockCodes), 0.3, -2, 1.7)})
		},
		"scanBlock": func(c *trial[E], n int) {
			rows := 2 * (n % 4)
			c.ints.scanBlock(c.singles(BlockCodes), c.bytesFrom(rows*BlockCodes, 0, 255), c.bytesFrom(32*rows, 0, LargestLookup), rows)
		},
	}
}

func TestLargestCodesDoNotOverflow(t *testing.T) {
	for _, b := range append(vectorBackends(), available...) {
		for _, dim := range []int{4096, 65536, 1 << 18} {
			k, full := b.Integers(), bytes.Repeat([]byte{255}, 8*dim)
			for bits := 1; bits <= 8; bits *= 2 {
				code, top := full[:dim*bits/8], int64(1)<<bits-1
				if got := k.DotFields(code, bytes.Repeat([]byte{LargestQuery}, dim), bits); got != top*LargestQuery*int64(dim) {
					t.Errorf("%s: DotFields of %d×%d bits is %d", b.Name, dim, bits, got)
				}
				if bits > 1 && k.DotCodes(code, code, bits) != top*top*int64(dim) {
					t.Errorf("%s: DotCodes of %d×%d bits overflows", b.Name, dim, bits)
				}
			}
			sums := make([]float32, BlockCodes)
			k.ScanBlock(sums, full, bytes.Repeat([]byte{LargestLookup}, 4*dim))
			if sums[0] != float32(LargestLookup*dim/4) || k.Hamming(full, make([]byte, len(full))) != int64(64*dim) {
				t.Errorf("%s: a scan or a count of %d overflows", b.Name, dim)
			}
		}
	}
}
