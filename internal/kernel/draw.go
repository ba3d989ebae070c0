package kernel

// drawStep divides the number of entries that the assembly draws.
const drawStep = 8

// DrawBelow turns each pair of words into an entry of a sparse operator. With w the 64-bit
// integer whose low word comes first, idx[p] is ⌊(w − w mod 2)·bounds[p]/2⁶⁴⌋, and val[p] is
// −scale if w is odd and scale if it is even. The bounds must be below 2³².
//
//go:noinline
func (k *Set[E]) DrawBelow(idx []int, val []E, words []uint32, bounds []int, scale E) {
	n := len(idx)
	val, words, bounds = val[:n], words[:2*n], bounds[:n]
	whole := n & -drawStep
	k.fn.drawBelow(idx[:whole], val, words, bounds, scale)
	drawBelowGo(idx[whole:], val[whole:], words[2*whole:], bounds[whole:], scale)
}

// Bands divides the rows of a sketch into GroupRows ranges. It has their first rows, and then
// their heights.
type Bands [2 * GroupRows]int

// Row returns the row of band j that a random word selects. It ignores the two lowest bits.
func (b *Bands) Row(j int, word uint32) int {
	return b[j] + int(uint64(word>>2)*uint64(b[GroupRows+j])>>30)
}

// DrawGroups fills g from as many words, which take the bands in turn. Bit 1 of a word gives the
// sign of Before, whose magnitude is scale, and bit 0 that of After, whose magnitude is 1.
//
//go:noinline
func (k *Set[E]) DrawGroups(g Groups[E], words []uint32, bands *Bands, scale E) {
	n := len(words) & -GroupRows
	k.fn.drawBands(g.Rows[:n], g.Before[:n], g.After[:n], words, onStack(bands[:]), scale)
}
