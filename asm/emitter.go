package main

// A gpr is a 64-bit integer register, numbered from 1. Zero means none.
type gpr int

// A vec is a vector register, numbered from 0.
type vec int

// An addr is the byte address base + index<<shift + offset.
type addr struct {
	base, index   gpr
	shift, offset int
}

func at(base gpr, offset int) addr { return addr{base: base, offset: offset} }

// A field selects the word of an argument to load.
type field int

const (
	wholeArg field = iota
	sliceBase
	sliceLen
)

// A cond compares two signed integers.
type cond int

const (
	less cond = iota
	atLeast
	equal
	unequal
)

// An operation combines two vectors lane by lane.
type operation int

const (
	add operation = iota // in the kernel's precision
	sub
	mul
	div
	minimum
	maximum  // of numbers that are not NaN
	addWords // on 32-bit integers
	shiftWordsLeft
	addLongs // on 64-bit integers
	and
	xor
)

// The lane count of a load or store is a power of two smaller than a whole vector, or one of these.
const (
	allLanes    = 0
	maskedLanes = -1 // the lanes chosen by setMask
)

// A wordSource returns a new constant whose 32-bit lane i is value(i).
type wordSource = func(value func(i int) uint32) vec

// An emitter writes the instructions of one instruction set. Destinations come
// first, and may be the same register as a source unless a comment says not.
type emitter interface {
	// begin starts a function. An extended one may use the instructions of its kernel's option.
	begin(symbol, signature string, extended bool)
	// setPrecision sets the size in bytes of the elements of later instructions.
	setPrecision(size int)
	end()
	// finish returns the assembly and the cpuid features that it needs, without its extended functions.
	finish() (text []byte, features []string, err error)

	loadArg(d gpr, name string, f field)
	splatArg(d vec, name string)
	storeResult(name string, lane0 vec)

	set(d gpr, value int)
	lea(d gpr, a addr)
	subtract(d, s gpr) // d -= s
	multiply(d, s gpr) // d *= s
	shiftLeft(d gpr, bits int)
	shiftRight(d gpr, bits int)
	loadInt(d gpr, a addr)
	prefetch(a addr)
	// oncePerLine runs the prefetches of a loop that moves p from start a vector
	// at a time. It may skip them until p has moved by another cache line.
	oncePerLine(p, start gpr, prefetches func())

	label(name string)
	jump(name string)
	branch(a gpr, c cond, b gpr, name string)
	branchConst(a gpr, c cond, b int, name string)

	// masks reports whether loads and stores take maskedLanes.
	masks() bool
	setMask(lanes, temp gpr)
	// load zeroes the lanes that it does not read.
	load(d vec, a addr, lanes int)
	store(a addr, s vec, lanes int)
	splat(d vec, a addr)
	splatWord(d vec, a addr)
	constant(d vec, words []uint32)
	zero(d vec)

	op(o operation, d, a, b vec)
	mulAdd(d, a, b vec) // d += a·b, rounded once
	// loadFactor loads one element, in whichever form mulFactor and
	// mulAddFactor need to apply it to every lane. op keeps that form.
	loadFactor(d vec, a addr)
	mulFactor(d, a, factor vec)
	mulAddFactor(d, a, factor vec)
	// difference sets b = a − b, on an FMA unit if the target has those beside
	// its adders. Every lane of ones must be 1.
	difference(a, b, ones vec)
	// partner exchanges the lanes of s that are the given bytes apart.
	partner(d, s vec, bytes int)
	// zipper returns a function that interleaves the lanes of a and b: their
	// lower halves into low, and their upper halves into high. The four differ,
	// and a is clobbered. The constants that it needs come from words.
	zipper(words wordSource) func(low, high, a, b vec)
	sqrt(d, s vec)
	wordsToFloats(d, s vec) // signed 32-bit integers, to the nearest float32
	shiftWordsRight(d, s vec, bits int)
	narrow(d, s vec)                // the float64 lanes of s, to float32 in the lower half of d
	widen(d, s vec)                 // the float32 lanes in the lower half of s, to float64
	rotateWords(d, s vec, bits int) // to the left; d is not s, and s is clobbered

	// mulAddPairs adds to each 32-bit lane of d the two products of the signed 16-bit halves of
	// that lane in a and b. temp allocates a register, if one is needed.
	mulAddPairs(d, a, b vec, temp func() vec)
	// byteMultiplier returns a function that adds to each 32-bit lane of d four products of the unsigned
	// bytes of a, which are below 128 unless wide is set, with the signed bytes of b. Those are from −64 to 64.
	// The products may go to any lanes.
	byteMultiplier(words wordSource) func(d, a, b vec, wide bool, temp func() vec)
	// bitCounter returns a function that adds the number of bits set in s to the lanes of d, and clobbers s.
	bitCounter(words wordSource) func(d, s vec, temp func() vec)
	// loadTable loads 16 bytes, of which lookUp selects one by each byte of indices.
	loadTable(d vec, a addr)
	lookUp(d, table, indices vec)

	// These treat a vector as unsigned 64-bit integers.
	shiftLongsLeft(d, s vec, bits int)
	shiftLongsRight(d, s vec, bits int)
	wordsToLongs(d, s vec) // from the 32-bit integers in the lower half of s
	// mulLowWords multiplies the low 32 bits of each integer. The three differ, and a is clobbered.
	mulLowWords(d, a, b vec)
}
