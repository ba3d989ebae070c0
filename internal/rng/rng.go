// Package rng draws random numbers from a counter-based generator, so any part of a stream can be generated without the
// parts before it. The output for a seed is the same on all back ends and architectures and in all releases, because
// users store results that depend on it.
package rng

import (
	"math/bits"
	"slices"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/scratch"
)

// A Purpose keeps apart the streams that one seed gives. The values are part of
// what a seed means: add to them, and never renumber.
type Purpose uint32

// The purposes.
const (
	SRHTSigns            Purpose = 1
	SRHTRows             Purpose = 2
	CountSketchRows      Purpose = 3
	SparseSignRows       Purpose = 4
	GaussianEntries      Purpose = 5
	RademacherSigns      Purpose = 6
	SRTTSigns            Purpose = 7
	SRTTRows             Purpose = 8
	SparseHadamardRows   Purpose = 9
	SparseHadamardShifts Purpose = 10
	RotationSigns        Purpose = 16
	RotationAngles       Purpose = 17
	TestMatrix           Purpose = 32 // the random starts and probes of the solvers
	CovarianceProbes     Purpose = 40
	SampledTerms         Purpose = 33
	SymmetryProbes       Purpose = 34
	RandomPivots         Purpose = 35
	TraceProbes          Purpose = 36
	PivotSketch          Purpose = 37
	Folds                Purpose = 38
	ClusterStarts        Purpose = 39
)

// A Stream is an endless sequence of 32-bit words.
type Stream struct{ key [4]uint32 }

// New returns the stream of a seed for a purpose.
func New(seed uint64, p Purpose) Stream {
	return Stream{[4]uint32{uint32(seed), uint32(seed >> 32), uint32(p)}}
}

// Words fills dst with the words of s from position first on.
func (s Stream) Words(dst []uint32, first uint64) {
	const size = kernel.RandomBlock
	k := kernel.For[float32]()
	for len(dst) > 0 {
		n := len(dst) / size * size
		if skip := first % size; skip != 0 || n == 0 {
			var block [size]uint32
			k.Random(block[:], s.key, first/size)
			n = copy(dst, block[skip:])
		} else {
			k.Random(dst[:n], s.key, first/size)
		}
		dst, first = dst[n:], first+uint64(n)
	}
}

// Signs fills dst with ±scale, from sign first on. Sign i is negative if bit
// i mod 32 of word ⌊i/32⌋ is set.
func Signs[E kernel.Float](s Stream, dst []E, first uint64, scale E) {
	k := kernel.For[E]()
	var block [kernel.RandomBlock]uint32
	const perBlock = 32 * kernel.RandomBlock
	for len(dst) > 0 {
		k.Random(block[:], s.key, first/perBlock)
		for bit := int(first % perBlock); bit < perBlock && len(dst) > 0; {
			n := min(len(dst), perBlock-bit) &^ 31
			if bit%32 != 0 || n == 0 {
				n, dst[0] = 1, [2]E{scale, -scale}[block[bit/32]>>(bit%32)&1]
			} else {
				k.Signs(dst, block[bit/32:][:n/32], scale)
			}
			dst, bit, first = dst[n:], bit+n, first+uint64(n)
		}
	}
}

// Normals fills dst with standard normal values, from value first on. They are
// float32 values, and none is beyond ±6.56.
func Normals[E kernel.Float](s Stream, dst []E, first uint64) {
	const size, batch = kernel.RandomBlock, 4 * kernel.RandomBlock
	var words [batch]uint32
	k, values := kernel.For[E](), scratch.Get[float32](batch)
	for len(dst) > 0 {
		skip := int(first % size)
		n := min(len(dst), batch-skip)
		whole := (skip + n + size - 1) &^ (size - 1)
		k.Random(words[:whole], s.key, first/size)
		k.Normals(values.Data, words[:whole])
		kernel.Convert(k, dst[:n], values.Data[skip:])
		dst, first = dst[n:], first+uint64(n)
	}
	values.Release()
}

// Below maps two words to an integer in [0, n), with a bias under n/2⁶³. It
// leaves the lowest bit of the first word unused, to serve as a sign.
func Below(low, high uint32, n int) int {
	v, _ := bits.Mul64(uint64(high)<<32|uint64(low&^1), uint64(n))
	return int(v)
}

// Sample returns count uniform integers in [0, n), in increasing order. Unless
// replace is set they are distinct, by Floyd's algorithm, which needs no memory
// of order n and a fixed number of draws.
func (s Stream) Sample(count, n int, replace bool) []int {
	sample := memory.Make[int](count)
	var taken intSet
	if !replace {
		taken = newIntSet(count)
	}
	const batch = 1024
	words := make([]uint32, 2*min(batch, count))
	for i := range sample {
		k := i % batch
		if k == 0 {
			s.Words(words, 2*uint64(i))
		}
		if replace {
			sample[i] = Below(words[2*k], words[2*k+1], n)
			continue
		}
		last := n - count + i
		sample[i] = Below(words[2*k], words[2*k+1], last+1)
		if !taken.add(sample[i]) {
			sample[i] = last
			taken.add(last)
		}
	}
	slices.Sort(sample)
	return sample
}

// SampleBytes bounds the memory that [Stream.Sample] takes for each integer.
const SampleBytes = 20

// An intSet is a hash table with open addressing. Unlike a map, it is one array, whose
// allocation can be refused. A slot holds a member plus one, or zero.
type intSet []int

func newIntSet(capacity int) intSet { return memory.Make[int](capacity + capacity/2 + 1) }

// add inserts v, which is not negative, and reports whether it is new.
func (s intSet) add(v int) bool {
	const goldenRatio = 0x9e3779b97f4a7c15
	slot, _ := bits.Mul64(uint64(v)*goldenRatio, uint64(len(s)))
	for s[slot] != 0 {
		if s[slot] == v+1 {
			return false
		}
		slot++
		if slot == uint64(len(s)) {
			slot = 0
		}
	}
	s[slot] = v + 1
	return true
}
