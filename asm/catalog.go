package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A kernel is one routine, described for every instruction set and precision.
// Its contract is documented on its pure-Go twin in internal/kernel.
type kernel struct {
	name string
	// signature follows "func" in Go. E stands for the element type; a
	// kernel that does not mention E is emitted once, with 64-bit lanes if
	// it writes float64 and 32-bit lanes if not.
	signature string
	describe  func(*machine)
}

// kernels joins the families, each of which has a file.
var kernels = slices.Concat(
	hadamardKernels, fourierKernels, sparseKernels, randomKernels, copyKernels, vectorKernels, matvecKernels, gemmKernels, spectralKernels,
)

var elementType = regexp.MustCompile(`\bE\b`)

func (k kernel) generic() bool { return elementType.MatchString(k.signature) }

// sizes returns the element sizes, in bytes, for which k is emitted.
func (k kernel) sizes() []int {
	switch {
	case k.generic():
		return []int{4, 8}
	case strings.HasPrefix(k.signature, "(dst []float64"):
		return []int{8}
	}
	return []int{4}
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

// A target is an instruction set.
type target struct {
	name, suffix, goarch string
	vectorBytes          int
	vectors, scalars     int // registers that a kernel may allocate
	abreast              int // vectors that fill 32 bytes, and are best handled together
	newEmitter           func(target) emitter
}

var targets = []target{
	{"avx512", "AVX512", "amd64", 64, 32, len(x86Scalars), 1, newX86},
	{"avx2", "AVX2", "amd64", 32, 16, len(x86Scalars), 1, newX86},
	{"neon", "NEON", "arm64", 16, 32, neonScalars, 2, newNEON},
}

// maxRadix is the most vectors that one pass of a transform holds: half of
// the registers, which leaves room for constants and temporaries.
func (t target) maxRadix() int { return t.vectors / 2 }
