package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A kernel is one routine, described for every instruction set and precision.
// The comment on its description gives its formula and preconditions, in the
// names of its signature. Throughout:
//
//   - Matrices are row-major. The rows of a, dst and src start lda, ldd and lds
//     elements apart, and every other distance is in elements too.
//   - Every slice holds the elements that the formula names. A kernel checks
//     nothing: the methods of Set in internal/kernel do.
//   - An output overlaps no other argument, unless the comment allows it.
//   - ahead is a prefetch distance, which never changes a result.
type kernel struct {
	name string
	// signature follows "func" in Go. E stands for the element type.
	signature string
	describe  func(*machine)
}

// A listed is a kernel with the details of its entry in the generated tables.
type listed struct {
	kernel
	// integer puts the kernel in the table of IntegerSet, and not in that of Set[E].
	integer bool
	// lane is the size in bytes of the elements of a kernel whose signature does not mention E.
	lane int
	// option is an extension from which the kernel benefits. A target that has it gets a second version.
	option option
}

// inFloatTable enters kernels in the table of Set[E]. One that does not mention E is emitted once,
// with 64-bit lanes if it writes float64 and with 32-bit lanes if not.
func inFloatTable(families ...[]kernel) (all []listed) {
	for _, k := range slices.Concat(families...) {
		lane := 4
		if strings.HasPrefix(k.signature, "(dst []float64") {
			lane = 8
		}
		all = append(all, listed{kernel: k, lane: lane})
	}
	return all
}

// kernels joins the families, each of which has a file.
var kernels = slices.Concat(
	inFloatTable(hadamardKernels, fourierKernels, sparseKernels, randomKernels, copyKernels, vectorKernels, matvecKernels, gemmKernels,
		spectralKernels, pairwiseKernels, drawKernels, scatterKernels, gramKernels, directKernels),
	gramTileKernels, codeKernels,
)

var elementType = regexp.MustCompile(`\bE\b`)

func (k kernel) generic() bool { return elementType.MatchString(k.signature) }

// sizes returns the element sizes, in bytes, for which k is emitted.
func (k listed) sizes() []int {
	if k.generic() {
		return []int{4, 8}
	}
	return []int{k.lane}
}

func floatType(size int) string { return "float" + strconv.Itoa(8*size) }

func (k kernel) signatureFor(size int) string {
	return elementType.ReplaceAllString(k.signature, floatType(size))
}

func (k kernel) symbol(t target, size int) string {
	if !k.generic() {
		return k.name + t.suffix
	}
	return k.name + t.suffix + "F" + strconv.Itoa(8*size)
}

// An option is a group of instructions that only some processors of a target have. Only integer
// kernels use them, and no back end depends on them.
type option int

const (
	noOption  option = iota
	pairDots         // add two products of 16-bit integers to each 32-bit lane
	byteDots         // add four products of bytes to each 32-bit lane
	bitCounts        // count the bits of each 32-bit lane
)

// An extension is an option on one target.
type extension struct {
	suffix  string // of the symbols
	feature string // as package cpuid names it
}

// A target is an instruction set. A description that must differ between targets
// asks for one of these properties, and never infers the target from a count of
// lanes or registers.
type target struct {
	name, suffix, goarch string
	vectorBytes          int
	vectors, scalars     int // registers that a kernel may allocate
	// interleave is the number of adjacent vectors to load, process and store
	// together. NEON moves two with one LDP or STP.
	interleave int
	// issueBound says that the inner loop of a matrix product is limited by the
	// rate of instruction issue, so that a needless prefetch delays a multiply-add.
	// AVX2 has only 12 multiply-adds in a step, and some cores issue four
	// instructions in a cycle.
	issueBound bool
	// latencyBound says that a transform waits on the chain of its stages, of which few
	// fit in the scheduler at once. A multiply-add is then a cycle too slow to stand in
	// for every subtraction, and a shuffle should not sit just before its use.
	latencyBound bool
	// fastPairs says that even without pairDots, pairs of 16-bit integers are multiplied
	// faster than float32.
	fastPairs  bool
	extensions map[option]extension
	newEmitter func(target) emitter
}

var targets = []target{
	{name: "avx512", suffix: "AVX512", goarch: "amd64", newEmitter: newAVX512,
		vectorBytes: 64, vectors: 32, scalars: len(x86Scalars), interleave: 1,
		extensions: map[option]extension{pairDots: {"VNNI", "AVX512VNNI"}, byteDots: {"VNNI", "AVX512VNNI"}, bitCounts: {"Count", "AVX512VPOPCNTDQ"}}},
	{name: "avx2", suffix: "AVX2", goarch: "amd64", newEmitter: newAVX2,
		vectorBytes: 32, vectors: 16, scalars: len(x86Scalars), interleave: 1, issueBound: true, latencyBound: true, fastPairs: true},
	{name: "neon", suffix: "NEON", goarch: "arm64", newEmitter: newNEON,
		vectorBytes: 16, vectors: 32, scalars: neonScalars, interleave: 2,
		extensions: map[option]extension{byteDots: {"Dot", "ASIMDDP"}}},
}

// maxRadix is the maximum number of vectors that one pass of a transform holds: half of
// the registers, which leaves room for constants and temporaries.
func (t target) maxRadix() int { return t.vectors / 2 }
