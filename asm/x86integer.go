package main

func (e *x86) mulAddPairs(d, a, b vec, temp func() vec) {
	if e.extended {
		e.VPDPWSSD(e.v(b), e.v(a), e.v(d))
		return
	}
	t := e.v(temp())
	e.VPMADDWD(e.v(b), e.v(a), t)
	e.VPADDD(t, e.v(d), e.v(d))
}

func (e *x86) byteMultiplier(words wordSource) func(d, a, b vec, wide bool, temp func() vec) {
	if e.extended {
		return func(d, a, b vec, _ bool, _ func() vec) { e.VPDPBUSD(e.v(b), e.v(a), e.v(d)) }
	}
	ones := words(func(int) uint32 { return 0x00010001 })
	return func(d, a, b vec, _ bool, temp func() vec) {
		t := e.v(temp())
		e.VPMADDUBSW(e.v(b), e.v(a), t)
		e.VPMADDWD(e.v(ones), t, t)
		e.VPADDD(t, e.v(d), e.v(d))
	}
}

func (e *x86) bitCounter(words wordSource) func(d, s vec, temp func() vec) {
	if e.extended {
		return func(d, s vec, _ func() vec) {
			e.VPOPCNTD(e.v(s), e.v(s))
			e.op(addWords, d, d, s)
		}
	}
	counts := words(func(i int) uint32 { return [4]uint32{0x02010100, 0x03020201, 0x03020201, 0x04030302}[i%4] })
	halves, ones := words(func(int) uint32 { return 0x0f0f0f0f }), words(func(int) uint32 { return 0x01010101 })
	multiplier := e.byteMultiplier(words)
	return func(d, s vec, temp func() vec) {
		high := temp()
		e.shiftWordsRight(high, s, 4)
		for _, v := range []vec{s, high} {
			e.op(and, v, v, halves)
			e.lookUp(v, counts, v)
		}
		e.op(addWords, s, s, high)
		multiplier(d, s, ones, false, temp)
	}
}

func (e *x86) loadTable(d vec, a addr) {
	if e.evex {
		e.VBROADCASTI32X4(e.mem(a), e.v(d))
	} else {
		e.VBROADCASTI128(e.mem(a), e.v(d))
	}
}

func (e *x86) lookUp(d, table, indices vec) { e.VPSHUFB(e.v(indices), e.v(table), e.v(d)) }
