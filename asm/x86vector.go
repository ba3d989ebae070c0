package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sized returns the low bytes of v as an X, Y or Z register.
func sized(v vec, bytes int) reg.Physical {
	spec := map[int]reg.Spec{16: reg.S128, 32: reg.S256, 64: reg.S512}[bytes]
	return reg.Vector.Lookup(reg.Index(v), spec)
}

func (e *x86) v(v vec) reg.Physical { return sized(v, e.target.vectorBytes) }

// An instruction takes its operands in Go's order, the destination last.
type instruction func(...operand.Op)

// pick chooses an instruction by the precision of the kernel.
func (e *x86) pick(single, double instruction) instruction {
	if e.size == 4 {
		return single
	}
	return double
}

func (e *x86) splatArg(d vec, name string) { e.broadcast(d, locate(e.Param(name), wholeArg)) }
func (e *x86) splat(d vec, a addr)         { e.broadcast(d, e.mem(a)) }
func (e *x86) splatWord(d vec, a addr)     { e.VBROADCASTSS(e.mem(a), e.v(d)) }

func (e *x86) broadcast(d vec, from operand.Mem) {
	e.pick(e.VBROADCASTSS, e.VBROADCASTSD)(from, e.v(d))
}

func (e *x86) storeResult(name string, lane0 vec) {
	e.pick(e.VMOVSS, e.VMOVSD)(sized(lane0, 16), locate(e.Return(name), wholeArg))
}

// masks is false for AVX2: its masked stores are slow on AMD, and emulators
// fault on its masked loads at the end of a page.
func (e *x86) masks() bool { return e.evex }

func (e *x86) setMask(lanes, temp gpr) {
	e.XORQ(e.r(temp), e.r(temp))
	e.BTSQ(e.r(lanes), e.r(temp))
	e.DECQ(e.r(temp))
	e.KMOVW(e.r(temp).As32(), reg.K1)
}

// mover returns the instruction and the register that move some lanes of v.
func (e *x86) mover(v vec, lanes int) (instruction, reg.Physical) {
	switch bytes := lanes * e.size; bytes {
	case allLanes:
		return e.VMOVUPS, e.v(v)
	case 4:
		return e.VMOVSS, sized(v, 16)
	case 8:
		return e.VMOVSD, sized(v, 16)
	default:
		return e.VMOVUPS, sized(v, bytes)
	}
}

func (e *x86) load(d vec, a addr, lanes int) {
	if lanes == maskedLanes {
		if e.size == 4 {
			e.VMOVUPS_Z(e.mem(a), reg.K1, e.v(d))
		} else {
			e.VMOVUPD_Z(e.mem(a), reg.K1, e.v(d))
		}
		return
	}
	move, r := e.mover(d, lanes)
	move(e.mem(a), r)
}

func (e *x86) store(a addr, s vec, lanes int) {
	if lanes == maskedLanes {
		e.pick(e.VMOVUPS, e.VMOVUPD)(e.v(s), reg.K1, e.mem(a))
		return
	}
	move, r := e.mover(s, lanes)
	move(r, e.mem(a))
}

func (e *x86) constant(d vec, words []uint32) {
	if slices.Min(words) == slices.Max(words) {
		e.VBROADCASTSS(e.data(words[:1]), e.v(d))
		return
	}
	e.VMOVUPS(e.data(words), e.v(d))
}

func (e *x86) zero(d vec) { e.VXORPS(sized(d, 16), sized(d, 16), sized(d, 16)) }

func (e *x86) op(o operation, d, a, b vec) {
	map[operation]instruction{
		add:            e.pick(e.VADDPS, e.VADDPD),
		sub:            e.pick(e.VSUBPS, e.VSUBPD),
		mul:            e.pick(e.VMULPS, e.VMULPD),
		div:            e.pick(e.VDIVPS, e.VDIVPD),
		minimum:        e.pick(e.VMINPS, e.VMINPD),
		maximum:        e.pick(e.VMAXPS, e.VMAXPD),
		addWords:       e.VPADDD,
		shiftWordsLeft: e.VPSLLVD,
		addLongs:       e.VPADDQ,
		and:            e.VANDPS,
		xor:            e.VXORPS,
	}[o](e.v(b), e.v(a), e.v(d))
}

func (e *x86) mulAdd(d, a, b vec) {
	e.pick(e.VFMADD231PS, e.VFMADD231PD)(e.v(b), e.v(a), e.v(d))
}

func (e *x86) loadFactor(d vec, a addr)      { e.splat(d, a) }
func (e *x86) mulFactor(d, a, factor vec)    { e.op(mul, d, a, factor) }
func (e *x86) mulAddFactor(d, a, factor vec) { e.mulAdd(d, a, factor) }

// difference computes a − 1·b, which rounds as a − b does. On Zen that runs on the
// FMA units, in parallel with the additions.
func (e *x86) difference(a, b, ones vec) {
	e.pick(e.VFNMADD213PS, e.VFNMADD213PD)(e.v(a), e.v(ones), e.v(b))
}

func (e *x86) partner(d, s vec, bytes int) {
	const swapNeighbours, swapPairs = operand.U8(0b10_11_00_01), operand.U8(0b01_00_11_10)
	switch {
	case bytes == 4:
		e.VPERMILPS(swapNeighbours, e.v(s), e.v(d))
	case bytes == 8:
		e.VPERMILPS(swapPairs, e.v(s), e.v(d))
	case !e.evex:
		e.VPERM2F128(operand.U8(1), e.v(s), e.v(s), e.v(d))
	case bytes == 16:
		e.VPERMPD(swapPairs, e.v(s), e.v(d))
	default:
		e.VSHUFF64X2(swapPairs, e.v(s), e.v(s), e.v(d))
	}
}

func (e *x86) rotateWords(d, s vec, bits int) {
	if e.evex {
		e.VPROLD(operand.U8(bits), e.v(s), e.v(d))
		return
	}
	e.VPSLLD(operand.U8(bits), e.v(s), e.v(d))
	e.VPSRLD(operand.U8(32-bits), e.v(s), e.v(s))
	e.VPOR(e.v(s), e.v(d), e.v(d))
}

func (e *x86) sqrt(d, s vec)          { e.pick(e.VSQRTPS, e.VSQRTPD)(e.v(s), e.v(d)) }
func (e *x86) wordsToFloats(d, s vec) { e.VCVTDQ2PS(e.v(s), e.v(d)) }

func (e *x86) shiftWordsRight(d, s vec, bits int) { e.VPSRLD(operand.U8(bits), e.v(s), e.v(d)) }

func (e *x86) shiftLongsLeft(d, s vec, bits int)  { e.VPSLLQ(operand.U8(bits), e.v(s), e.v(d)) }
func (e *x86) shiftLongsRight(d, s vec, bits int) { e.VPSRLQ(operand.U8(bits), e.v(s), e.v(d)) }
func (e *x86) wordsToLongs(d, s vec)              { e.VPMOVZXDQ(sized(s, e.target.vectorBytes/2), e.v(d)) }
func (e *x86) mulLowWords(d, a, b vec)            { e.VPMULUDQ(e.v(b), e.v(a), e.v(d)) }

func (e *x86) narrow(d, s vec) {
	if e.evex {
		e.VCVTPD2PS(e.v(s), sized(d, 32))
	} else {
		e.VCVTPD2PSY(e.v(s), sized(d, 16))
	}
}

func (e *x86) widen(d, s vec) { e.VCVTPS2PD(sized(s, e.target.vectorBytes/2), e.v(d)) }

func (e *x86) zipper(words func(func(i int) uint32) vec) func(low, high, a, b vec) {
	if !e.evex {
		return func(low, high, a, b vec) {
			e.pick(e.VUNPCKHPS, e.VUNPCKHPD)(e.v(b), e.v(a), e.v(high))
			e.pick(e.VUNPCKLPS, e.VUNPCKLPD)(e.v(b), e.v(a), e.v(a))
			e.VINSERTF128(operand.U8(1), sized(high, 16), e.v(a), e.v(low))
			e.VPERM2F128(operand.U8(0x31), e.v(high), e.v(a), e.v(high))
		}
	}
	// Words 0 to 15 are those of a, and 16 to 31 those of b.
	perLane := e.size / 4
	indices := func(first int) vec {
		return words(func(i int) uint32 {
			lane := i / perLane
			return uint32(16*(lane%2) + first + lane/2*perLane + i%perLane)
		})
	}
	lower, upper := indices(0), indices(8)
	return func(low, high, a, b vec) {
		for _, half := range [][2]vec{{low, lower}, {high, upper}} {
			e.VMOVAPS(e.v(half[1]), e.v(half[0]))
			e.VPERMI2PS(e.v(b), e.v(a), e.v(half[0]))
		}
	}
}
