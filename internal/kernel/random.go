package kernel

// RandomBlock is the number of words that Random makes at a time.
const RandomBlock = 4 * counters

// counters is the number of Threefry counters behind one block.
const counters = 64

// Random fills dst, whose length is a multiple of RandomBlock, with the blocks
// of a key's stream from first on. Word 64w+i of block b is word w of
// Threefry-4×32-20 at the counter 64b+i.
func (k *Set[E]) Random(dst []uint32, key [4]uint32, first uint64) {
	const parity = 0x1bd11bda
	extended := [5]uint32{key[0], key[1], key[2], key[3], parity ^ key[0] ^ key[1] ^ key[2] ^ key[3]}
	var schedule [24]uint32
	for s := range 6 {
		for w := range 4 {
			schedule[4*s+w] = extended[(s+w)%5]
		}
		schedule[4*s+3] += uint32(s)
	}
	for counter := first * counters; len(dst) > 0; {
		// The kernel counts in the low word alone, and must not carry.
		beforeCarry := 1<<32 - uint64(uint32(counter))
		n := int(min(uint64(len(dst)), burst, 4*beforeCarry))
		schedule[0], schedule[1] = key[0]+uint32(counter), key[1]+uint32(counter>>32)
		k.fn.threefry(onStack(dst[:n]), onStack(schedule[:]))
		preemptible()
		dst, counter = dst[n:], counter+uint64(n/4)
	}
}

// Signs sets dst[32i+j] to −scale if bit j of bits[i] is set, and to scale if
// it is not.
//
//go:noinline
func (k *Set[E]) Signs(dst []E, bits []uint32, scale E) {
	k.fn.signs(dst[:32*len(bits)], onStack(bits), scale)
}

// Normals turns whole blocks of random words into as many standard normal
// values, with the same bits on every back end. Words i and 128+i of a block
// give its values i and 128+i, by the Box-Muller transform in float32.
//
//go:noinline
func (k *Set[E]) Normals(dst []float32, words []uint32) {
	k.fn.normals(dst[:len(words)], onStack(words))
}
