package kernel

import (
	"math/bits"
	"testing"
)

// threefry is Threefry-4×32-20 as Salmon, Moraes, Dror and Shaw define it.
func threefry(x, key [4]uint32) [4]uint32 {
	rotations := [8][2]int{{10, 26}, {11, 21}, {13, 27}, {23, 5}, {6, 20}, {17, 11}, {25, 10}, {18, 20}}
	extended := append(key[:], 0x1bd11bda^key[0]^key[1]^key[2]^key[3])
	for round := 0; ; round++ {
		if round%4 == 0 {
			for w := range x {
				x[w] += extended[(round/4+w)%5]
			}
			x[3] += uint32(round / 4)
		}
		if round == 20 {
			return x
		}
		a, c, r := x[0]+x[1], x[2]+x[3], rotations[round%8]
		x = [4]uint32{a, bits.RotateLeft32(x[3], r[1]) ^ c, c, bits.RotateLeft32(x[1], r[0]) ^ a}
	}
}

// The answers are those of kat_vectors in Random123.
func TestThreefryKnownAnswers(t *testing.T) {
	const ones = 0xffffffff
	for _, known := range []struct{ counter, key, want [4]uint32 }{
		{want: [4]uint32{0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8}},
		{
			[4]uint32{ones, ones, ones, ones},
			[4]uint32{ones, ones, ones, ones},
			[4]uint32{0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732},
		},
		{
			[4]uint32{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
			[4]uint32{0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89},
			[4]uint32{0x59cd1dbb, 0xb8879579, 0x86b5d00c, 0xac8b6d84},
		},
	} {
		if got := threefry(known.counter, known.key); got != known.want {
			t.Errorf("counter %08x, key %08x: got %08x, want %08x", known.counter, known.key, got, known.want)
		}
	}
}

func TestRandomIsThreefry(t *testing.T) {
	const carry = 1 << 32 / counters // the first block with a high word
	streams := []struct {
		name   string
		key    [4]uint32
		first  uint64
		blocks int
	}{
		{"zero key", [4]uint32{}, 0, 1},
		{"several bursts", [4]uint32{1, 2, 3, 4}, 5, burst/RandomBlock + 2},
		{"counter carries", [4]uint32{0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89}, carry - 2, 4},
		{"counter plus key wraps", [4]uint32{0xffffffe5, 0xffffffff, 0, 0}, 3 * carry, 2},
		{"last block", [4]uint32{5, 6, 7, 8}, 1<<64/counters - 1, 1},
	}
	for _, b := range available {
		for _, s := range streams {
			words := make([]uint32, s.blocks*RandomBlock)
			b.f32.Random(words, s.key, s.first)
			for i := range s.blocks * counters {
				counter, at := s.first*counters+uint64(i), words[i/counters*RandomBlock+i%counters:]
				got := [4]uint32{at[0], at[counters], at[2*counters], at[3*counters]}
				if want := threefry([4]uint32{uint32(counter), uint32(counter >> 32)}, s.key); got != want {
					t.Fatalf("%s, %s: counter %#x gives %08x, want %08x", b.Name, s.name, counter, got, want)
				}
			}
		}
	}
}
