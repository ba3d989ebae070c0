package main

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86Scalars leaves out BP, the frame pointer, and R15, which dynamic linking
// clobbers.
var x86Scalars = []reg.GPPhysical{
	reg.RAX, reg.RBX, reg.RCX, reg.RDX, reg.RSI, reg.RDI,
	reg.R8, reg.R9, reg.R10, reg.R11, reg.R12, reg.R13, reg.R14,
}

// x86 emits AVX2 or AVX-512 through avo. It names physical registers, because
// avo's allocator would hand Y16 to Y31 to an AVX2 kernel. This file has the
// frame and the scalar instructions.
type x86 struct {
	*build.Context
	target    target
	evex      bool // whether it has AVX-512's encoding, with its masks, rotations and permutations
	size      int
	extended  bool            // of the current function
	optional  map[string]bool // that of each function
	constants map[string]operand.Mem
}

func newAVX2(t target) emitter   { return newX86(t, false) }
func newAVX512(t target) emitter { return newX86(t, true) }

func newX86(t target, evex bool) emitter {
	return &x86{Context: build.NewContext(), target: t, evex: evex, optional: map[string]bool{}, constants: map[string]operand.Mem{}}
}

func (e *x86) setPrecision(size int) { e.size = size }

func (e *x86) begin(symbol, signature string, extended bool) {
	e.extended, e.optional[symbol] = extended, extended
	e.Function(symbol)
	e.Attributes(attr.NOSPLIT)
	e.SignatureExpr(signature)
}

func (e *x86) end() {
	e.VZEROUPPER()
	e.RET()
}

func (e *x86) finish() (text []byte, features []string, err error) {
	file, err := e.Result()
	if err != nil {
		return nil, nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, nil, err
	}
	for _, f := range file.Functions() {
		if !e.optional[f.Name] {
			features = append(features, f.ISA...)
		}
	}
	// avo files the prefetch instructions under MMX+, which SSE includes.
	if i := slices.Index(features, "MMX+"); i >= 0 {
		features = append(slices.DeleteFunc(features, func(f string) bool { return f == "MMX+" }), "SSE")
	}
	// avo takes an instruction on X16 to X31 or Y16 to Y31 for plain AVX.
	if e.evex {
		features = append(features, "AVX512DQ", "AVX512VL")
	}
	slices.Sort(features)
	text, err = printer.NewGoAsm(printer.Config{}).Print(file)
	if err != nil {
		return nil, nil, err
	}
	return text[bytes.Index(text, []byte("#include")):], slices.Compact(features), nil
}

func (e *x86) r(g gpr) reg.GPPhysical { return x86Scalars[g-1] }

func (e *x86) mem(a addr) operand.Mem {
	m := operand.Mem{Base: e.r(a.base), Disp: a.offset}
	if a.index != 0 {
		m.Index, m.Scale = e.r(a.index), 1<<a.shift
	}
	return m
}

func (e *x86) loadArg(d gpr, name string, f field) {
	e.MOVQ(locate(e.Param(name), f), e.r(d))
}

func (e *x86) set(d gpr, value int) { e.MOVQ(operand.I32(value), e.r(d)) }

func (e *x86) lea(d gpr, a addr) {
	switch {
	case a == at(a.base, 0):
		e.MOVQ(e.r(a.base), e.r(d))
	case a == at(d, a.offset):
		e.ADDQ(operand.I32(a.offset), e.r(d))
	case a == addr{base: d, index: a.index}:
		e.ADDQ(e.r(a.index), e.r(d))
	default:
		e.LEAQ(e.mem(a), e.r(d))
	}
}

func (e *x86) subtract(d, s gpr)          { e.SUBQ(e.r(s), e.r(d)) }
func (e *x86) multiply(d, s gpr)          { e.IMULQ(e.r(s), e.r(d)) }
func (e *x86) shiftLeft(d gpr, bits int)  { e.SHLQ(operand.U8(bits), e.r(d)) }
func (e *x86) shiftRight(d gpr, bits int) { e.SHRQ(operand.U8(bits), e.r(d)) }
func (e *x86) loadInt(d gpr, a addr)      { e.MOVQ(e.mem(a), e.r(d)) }
func (e *x86) prefetch(a addr)            { e.PREFETCHT0(e.mem(a)) }
func (e *x86) label(name string)          { e.Label(name) }
func (e *x86) jump(name string)           { e.JMP(operand.LabelRef(name)) }

func (e *x86) branch(a gpr, c cond, b gpr, name string) {
	e.CMPQ(e.r(a), e.r(b))
	e.jumpIf(c, name)
}

func (e *x86) branchConst(a gpr, c cond, b int, name string) {
	e.CMPQ(e.r(a), operand.I32(b))
	e.jumpIf(c, name)
}

func (e *x86) jumpIf(c cond, name string) {
	map[cond]func(operand.Op){less: e.JLT, atLeast: e.JGE, equal: e.JEQ, unequal: e.JNE}[c](operand.LabelRef(name))
}

// data returns the address of a read-only copy of words.
func (e *x86) data(words []uint32) operand.Mem {
	key := fmt.Sprint(words)
	if _, ok := e.constants[key]; !ok {
		e.constants[key] = e.StaticGlobal(fmt.Sprint("constant", len(e.constants)))
		e.DataAttributes(attr.RODATA | attr.NOPTR)
		for i, w := range words {
			e.AddDatum(4*i, operand.U32(w))
		}
	}
	return e.constants[key]
}

// oncePerLine never skips, because a line holds two vectors at most.
func (e *x86) oncePerLine(_, _ gpr, prefetches func()) { prefetches() }
