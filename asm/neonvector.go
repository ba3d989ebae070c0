package main

import "fmt"

// neonDouble turns an opcode for float32 into one for float64.
const neonDouble = 1 << 22

func (e *neon) zero(d vec) { e.emit("VMOVI $0, V%d.B16", d) }

// word emits an instruction that Go's assembler lacks, with its mnemonic in
// Arm's syntax. A test decodes each word and compares.
func (e *neon) word(encoding uint32, format string, args ...any) {
	e.emit("WORD $0x%08x // %s", encoding, fmt.Sprintf(format, args...))
}

// three emits an instruction on three vectors of the same arrangement.
func (e *neon) three(mnemonic string, opcode uint32, arrangement string, d, a, b vec) {
	e.word(opcode|registers(d, a, b),
		"%s V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", mnemonic, d, arrangement, a, b)
}

// float is three in the precision of the kernel, given the opcode for float32.
func (e *neon) float(mnemonic string, opcode uint32, d, a, b vec) {
	if e.size == 4 {
		e.three(mnemonic, opcode, "4S", d, a, b)
	} else {
		e.three(mnemonic, opcode|neonDouble, "2D", d, a, b)
	}
}

func (e *neon) op(o operation, d, a, b vec) {
	switch o {
	case add:
		e.float("FADD", 0x4e20d400, d, a, b)
	case sub:
		e.float("FSUB", 0x4ea0d400, d, a, b)
	case mul:
		e.float("FMUL", 0x6e20dc00, d, a, b)
	case div:
		e.float("FDIV", 0x6e20fc00, d, a, b)
	case minimum:
		e.float("FMIN", 0x4ea0f400, d, a, b)
	case maximum:
		e.float("FMAX", 0x4e20f400, d, a, b)
	case addWords:
		e.emit("VADD V%d.S4, V%d.S4, V%d.S4", b, a, d)
	case shiftWordsLeft:
		e.three("USHL", 0x6ea04400, "4S", d, a, b)
	case addLongs:
		e.emit("VADD V%d.D2, V%d.D2, V%d.D2", b, a, d)
	case and:
		e.emit("VAND V%d.B16, V%d.B16, V%d.B16", b, a, d)
	case xor:
		e.emit("VEOR V%d.B16, V%d.B16, V%d.B16", b, a, d)
	}
}

func (e *neon) mulAdd(d, a, b vec)     { e.float("FMLA", 0x4e20cc00, d, a, b) }
func (e *neon) difference(a, b, _ vec) { e.op(sub, b, a, b) }

func (e *neon) loadFactor(d vec, a addr) { e.load(d, a, 1) }

func (e *neon) mulFactor(d, a, factor vec)    { e.byElement("FMUL", 0x4f809000, d, a, factor) }
func (e *neon) mulAddFactor(d, a, factor vec) { e.byElement("FMLA", 0x4f801000, d, a, factor) }

// byElement is float with lane 0 of factor in every lane, which saves a
// broadcast instruction.
func (e *neon) byElement(mnemonic string, opcode uint32, d, a, factor vec) {
	opcode |= uint32(factor)<<16 | uint32(a)<<5 | uint32(d)
	if e.size == 4 {
		e.word(opcode, "%s V%d.4S, V%d.4S, V%d.S[0]", mnemonic, d, a, factor)
	} else {
		e.word(opcode|neonDouble, "%s V%d.2D, V%d.2D, V%d.D[0]", mnemonic, d, a, factor)
	}
}

func (e *neon) partner(d, s vec, bytes int) {
	if bytes == 4 {
		e.emit("VREV64 V%d.S4, V%d.S4", s, d)
	} else {
		e.emit("VEXT $8, V%d.B16, V%[1]d.B16, V%d.B16", s, d)
	}
}

func (e *neon) rotateWords(d, s vec, bits int) {
	e.emit("VSHL $%d, V%d.S4, V%d.S4", bits, s, d)
	e.emit("VSRI $%d, V%d.S4, V%d.S4", 32-bits, s, d)
}

func (e *neon) sqrt(d, s vec) {
	if e.size == 4 {
		e.word(0x6ea1f800|uint32(s)<<5|uint32(d), "FSQRT V%d.4S, V%d.4S", d, s)
	} else {
		e.word(0x6ee1f800|uint32(s)<<5|uint32(d), "FSQRT V%d.2D, V%d.2D", d, s)
	}
}

func (e *neon) wordsToFloats(d, s vec) {
	e.word(0x4e21d800|uint32(s)<<5|uint32(d), "SCVTF V%d.4S, V%d.4S", d, s)
}

func (e *neon) shiftWordsRight(d, s vec, bits int) { e.emit("VUSHR $%d, V%d.S4, V%d.S4", bits, s, d) }

func (e *neon) shiftLongsLeft(d, s vec, bits int)  { e.emit("VSHL $%d, V%d.D2, V%d.D2", bits, s, d) }
func (e *neon) shiftLongsRight(d, s vec, bits int) { e.emit("VUSHR $%d, V%d.D2, V%d.D2", bits, s, d) }
func (e *neon) wordsToLongs(d, s vec)              { e.emit("VUXTL V%d.S2, V%d.D2", s, d) }

func (e *neon) mulLowWords(d, a, b vec) {
	for _, move := range [][2]vec{{a, a}, {d, b}} {
		e.word(0x0ea12800|uint32(move[1])<<5|uint32(move[0]), "XTN V%d.2S, V%d.2D", move[0], move[1])
	}
	e.word(0x2ea0c000|uint32(d)<<16|uint32(a)<<5|uint32(d), "UMULL V%d.2D, V%d.2S, V%[1]d.2S", d, a)
}

func (e *neon) narrow(d, s vec) {
	e.word(0x0e616800|uint32(s)<<5|uint32(d), "FCVTN V%d.2S, V%d.2D", d, s)
}

func (e *neon) widen(d, s vec) {
	e.word(0x0e617800|uint32(s)<<5|uint32(d), "FCVTL V%d.2D, V%d.2S", d, s)
}

func (e *neon) zipper(func(func(i int) uint32) vec) func(low, high, a, b vec) {
	arrangement := map[int]string{4: "S4", 8: "D2"}[e.size]
	return func(low, high, a, b vec) {
		for i, d := range []vec{low, high} {
			e.emit("VZIP%d V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", i+1, b, arrangement, a, d)
		}
	}
}
