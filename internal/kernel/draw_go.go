package kernel

import "math/bits"

func drawBelowGo[E Float](idx []int, val []E, words []uint32, bounds []int, scale E) {
	values := [2]E{scale, -scale}
	val, bounds = val[:len(idx)], bounds[:len(idx)]
	for p := range idx {
		high, low := words[2*p+1], words[2*p]
		row, _ := bits.Mul64(uint64(high)<<32|uint64(low&^1), uint64(bounds[p]))
		idx[p], val[p] = int(row), values[low&1]
	}
}

func drawBandsGo[E Float](idx []int, before, after []E, words []uint32, edges []int, scale E) {
	bands, scaled, signs := (*Bands)(edges), [2]E{scale, -scale}, [2]E{1, -1}
	before, after = before[:len(idx)], after[:len(idx)]
	for p, word := range words[:len(idx)] {
		idx[p], before[p], after[p] = bands.Row(p%GroupRows, word), scaled[word>>1&1], signs[word&1]
	}
}
