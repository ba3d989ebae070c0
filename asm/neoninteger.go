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
