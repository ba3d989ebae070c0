package main

// registers returns the fields of an instruction on three vectors.
func registers(d, a, b vec) uint32 { return uint32(b)<<16 | uint32(a)<<5 | uint32(d) }

func (e *neon) mulAddPairs(d, a, b vec, temp func() vec) {
	low, high := temp(), temp()
	e.word(0x0e60c000|registers(low, a, b), "SMULL V%d.4S, V%d.4H, V%d.4H", low, a, b)
	e.word(0x4e60c000|registers(high, a, b), "SMULL2 V%d.4S, V%d.8H, V%d.8H", high, a, b)
	e.three("ADDP", 0x4ea0bc00, "4S", low, low, high)
	e.op(addWords, d, d, low)
}

// byteMultiplier can use only signed products, so for a wide byte it computes a·b as (a − 128)·b + (−128)·(−b).
func (e *neon) byteMultiplier(words wordSource) func(d, a, b vec, wide bool, temp func() vec) {
	topBits := words(func(int) uint32 { return 0x80808080 })
	signed := func(d, a, b vec, temp func() vec) {
		if e.extended {
			e.word(0x4e809400|registers(d, a, b), "SDOT V%d.4S, V%d.16B, V%d.16B", d, a, b)
			return
		}
		t := temp()
		e.word(0x0e20c000|registers(t, a, b), "SMULL V%d.8H, V%d.8B, V%d.8B", t, a, b)
		e.word(0x4e208000|registers(t, a, b), "SMLAL2 V%d.8H, V%d.16B, V%d.16B", t, a, b)
		e.word(0x4e606800|registers(d, t, 0), "SADALP V%d.4S, V%d.8H", d, t)
	}
	return func(d, a, b vec, wide bool, temp func() vec) {
		if !wide {
			signed(d, a, b, temp)
			return
		}
		centred, negated := temp(), temp()
		e.op(xor, centred, a, topBits)
		e.word(0x6e20b800|registers(negated, b, 0), "NEG V%d.16B, V%d.16B", negated, b)
		signed(d, centred, b, temp)
		signed(d, topBits, negated, temp)
	}
}

func (e *neon) bitCounter(wordSource) func(d, s vec, temp func() vec) {
	return func(d, s vec, _ func() vec) {
		e.emit("VCNT V%d.B16, V%[1]d.B16", s)
		e.word(0x6e202800|registers(s, s, 0), "UADDLP V%d.8H, V%[1]d.16B", s)
		e.word(0x6e606800|registers(d, s, 0), "UADALP V%d.4S, V%d.8H", d, s)
	}
}

func (e *neon) loadTable(d vec, a addr) { e.load(d, a, allLanes) }

func (e *neon) lookUp(d, table, indices vec) {
	e.emit("VTBL V%d.B16, [V%d.B16], V%d.B16", indices, table, d)
}
