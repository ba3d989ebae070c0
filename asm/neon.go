package main

import (
	"bytes"
	"fmt"

	"github.com/mmcloughlin/avo/gotypes"
)

// Kernels allocate R1 to R15. R0 is the emitter's own, for addresses that one
// instruction cannot form.
const (
	neonScalars = 15
	neonScratch = "R0"
	neonBytes   = 16 // in a vector
)

// neon emits arm64 assembly as text. This file has the frame and the scalar
// instructions.
type neon struct {
	text, data bytes.Buffer
	constants  map[string]int
	signature  *gotypes.Signature
	size       int
	extended   bool
	inScratch  addr // the address that the scratch register holds, if any
	held       *transfer
	skips      int
}

func newNEON(target) emitter { return &neon{constants: map[string]int{}} }

func (e *neon) emit(format string, args ...any) {
	e.flush()
	fmt.Fprintf(&e.text, "\t"+format+"\n", args...)
}

func (e *neon) setPrecision(size int) { e.size = size }

func (e *neon) begin(symbol, signature string, extended bool) {
	parsed, err := gotypes.ParseSignature(signature)
	if err != nil {
		panic(err)
	}
	e.signature, e.extended, e.inScratch = parsed, extended, addr{}
	fmt.Fprintf(&e.text, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", symbol, parsed, parsed.Bytes())
}

func (e *neon) end() { e.emit("RET") }

func (e *neon) finish() (text []byte, features []string, err error) {
	return fmt.Appendf(nil, "#include \"textflag.h\"\n%s\n%sGLOBL constants<>(SB), RODATA|NOPTR, $%d\n",
		&e.text, &e.data, neonBytes*len(e.constants)), nil, nil
}

// write emits an instruction that changes d, its last operand.
func (e *neon) write(d gpr, format string, args ...any) {
	e.emit("%s, R%d", fmt.Sprintf(format, args...), d)
	if d == e.inScratch.base || d == e.inScratch.index {
		e.inScratch = addr{}
	}
}

// mem returns a as a register plus an offset.
func (e *neon) mem(a addr) string {
	e.flush() // A held transfer may need the scratch register first.
	if a.index == 0 {
		return fmt.Sprintf("%d(R%d)", a.offset, a.base)
	}
	if sum := (addr{base: a.base, index: a.index, shift: a.shift}); sum != e.inScratch {
		e.emit("ADD R%d<<%d, R%d, %s", a.index, a.shift, a.base, neonScratch)
		e.inScratch = sum
	}
	return fmt.Sprintf("%d(%s)", a.offset, neonScratch)
}

// memOfSize is mem for a load or store of the given bytes, which can also add
// an index that is unscaled, or scaled by that size.
func (e *neon) memOfSize(a addr, bytes int) string {
	switch {
	case a.index == 0 || a.offset != 0:
		return e.mem(a)
	case a.shift == 0:
		return fmt.Sprintf("(R%d)(R%d)", a.base, a.index)
	case a.shift == log2(bytes):
		return fmt.Sprintf("(R%d)(R%d<<%d)", a.base, a.index, a.shift)
	}
	return e.mem(a)
}

func (e *neon) arg(name string, f field) string {
	return locate(e.signature.Params().Lookup(name), f).Asm()
}

func (e *neon) loadArg(d gpr, name string, f field) { e.write(d, "MOVD %s", e.arg(name, f)) }
func (e *neon) set(d gpr, value int)                { e.write(d, "MOVD $%d", value) }

func (e *neon) lea(d gpr, a addr) {
	if a.index != 0 {
		e.write(d, "ADD R%d<<%d, R%d", a.index, a.shift, a.base)
		a.base = d
	}
	switch {
	case a.offset > 0:
		e.write(d, "ADD $%d, R%d", a.offset, a.base)
	case a.offset < 0:
		e.write(d, "SUB $%d, R%d", -a.offset, a.base)
	case a.base != d:
		e.write(d, "MOVD R%d", a.base)
	}
}

func (e *neon) subtract(d, s gpr)          { e.write(d, "SUB R%d", s) }
func (e *neon) multiply(d, s gpr)          { e.write(d, "MUL R%d", s) }
func (e *neon) shiftLeft(d gpr, bits int)  { e.write(d, "LSL $%d", bits) }
func (e *neon) shiftRight(d gpr, bits int) { e.write(d, "LSR $%d", bits) }
func (e *neon) loadInt(d gpr, a addr)      { e.write(d, "MOVD %s", e.memOfSize(a, intBytes)) }
func (e *neon) jump(name string)           { e.emit("B %s", name) }

func (e *neon) prefetch(a addr) {
	if a.indexOnly() {
		e.word(0xf8a06800|a.registerFields(), "PRFM PLDL1KEEP, [X%d,X%d]", a.base, a.index)
	} else {
		e.emit("PRFM %s, PLDL1KEEP", e.mem(a))
	}
}

func (e *neon) oncePerLine(p, start gpr, prefetches func()) {
	e.skips++
	skip := fmt.Sprint("sameLine", e.skips)
	e.emit("SUB R%d, R%d, %s", start, p, neonScratch)
	e.inScratch = addr{}
	e.emit("TST $%d, %s", cacheLine-neonBytes, neonScratch)
	e.emit("BNE %s", skip)
	prefetches()
	e.label(skip)
}

func (e *neon) label(name string) {
	e.flush()
	fmt.Fprintf(&e.text, "\n%s:\n", name)
	e.inScratch = addr{}
}

var neonBranches = map[cond]string{less: "BLT", atLeast: "BGE", equal: "BEQ", unequal: "BNE"}

func (e *neon) branch(a gpr, c cond, b gpr, name string) {
	e.emit("CMP R%d, R%d", b, a)
	e.emit("%s %s", neonBranches[c], name)
}

func (e *neon) branchConst(a gpr, c cond, b int, name string) {
	e.emit("CMP $%d, R%d", b, a)
	e.emit("%s %s", neonBranches[c], name)
}

// constantPool stands for the address of all the constants, which takes two
// instructions to form and so is kept in the scratch register.
var constantPool = addr{base: -1}

func (e *neon) constant(d vec, words []uint32) {
	key := fmt.Sprint(words)
	id, ok := e.constants[key]
	if !ok {
		id = len(e.constants)
		e.constants[key] = id
		for i, w := range words {
			fmt.Fprintf(&e.data, "DATA constants<>+%d(SB)/4, $0x%08x\n", neonBytes*id+4*i, w)
		}
	}
	e.flush()
	if e.inScratch != constantPool {
		e.emit("MOVD $constants<>(SB), %s", neonScratch)
		e.inScratch = constantPool
	}
	e.emit("FMOVQ %d(%s), F%d", neonBytes*id, neonScratch, d)
}
