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
