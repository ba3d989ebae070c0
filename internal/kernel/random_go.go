package kernel

import "math/bits"

func mixWords(a, b uint32, rotation int) (uint32, uint32) {
	a += b
	return a, bits.RotateLeft32(b, rotation) ^ a
}

// threefryGo takes the six keys that Threefry injects, four words each. The
// first has the starting counter added to it.
func threefryGo(dst, keys []uint32) {
	k := (*[24]uint32)(keys)
	for n := range len(dst) / 4 {
		a, b, c, d := k[0]+uint32(n), k[1], k[2], k[3]
		for s := 4; ; s += 8 {
			a, b = mixWords(a, b, 10)
			c, d = mixWords(c, d, 26)
			a, d = mixWords(a, d, 11)
			c, b = mixWords(c, b, 21)
			a, b = mixWords(a, b, 13)
			c, d = mixWords(c, d, 27)
			a, d = mixWords(a, d, 23)
			c, b = mixWords(c, b, 5)
			a, b, c, d = a+k[s], b+k[s+1], c+k[s+2], d+k[s+3]
			if s >= 20 {
				break
			}
			a, b = mixWords(a, b, 6)
			c, d = mixWords(c, d, 20)
			a, d = mixWords(a, d, 17)
			c, b = mixWords(c, b, 11)
			a, b = mixWords(a, b, 25)
			c, d = mixWords(c, d, 10)
			a, d = mixWords(a, d, 18)
			c, b = mixWords(c, b, 20)
			a, b, c, d = a+k[s+4], b+k[s+5], c+k[s+6], d+k[s+7]
		}
		block, i := (*[RandomBlock]uint32)(dst[n/counters*RandomBlock:]), n%counters
		block[i], block[counters+i], block[2*counters+i], block[3*counters+i] = a, b, c, d
	}
}

func signsGo[E Float](dst []E, bits []uint32, scale E) {
	values := [2]E{scale, -scale}
	for i, word := range bits {
		to := (*[32]E)(dst[32*i:])
		for j := range to {
			to[j] = values[word>>j&1]
		}
	}
}
