package kernel

// HadamardBlocks sets each block of dst to the Walsh-Hadamard transform of the
// same block of scale·diag⊙src. diag may be nil, and dst may be src. block is a
// power of two, at most Lanes·MaxRadix, that divides len(dst).
//
//go:noinline
func (k *Set[E]) HadamardBlocks(dst, src, diag []E, block int, scale E) {
	src = src[:len(dst)]
	if diag != nil {
		diag = diag[:len(dst)]
	}
	scaled := 0
	if scale != 1 {
		scaled = 1
	}
	if block < k.Lanes {
		hadamardBlocksGo(dst, src, diag, block, scaled, scale)
		return
	}
	k.fn.hadamardBlocks(dst, src, diag, block, scaled, scale)
}

// ShortTransform is the length of the longest vector that HadamardShort takes.
const ShortTransform = 128

// HadamardShort sets x to the transform of scale·x. The length of x is a power of two from Lanes to
// ShortTransform.
func (k *Set[E]) HadamardShort(x []E, scale E) {
	scaled := 0
	if scale != 1 {
		scaled = 1
	}
	k.fn.hadamardShort(x, scaled, scale)
}

// HadamardRows transforms down the columns of count matrices, in place. They
// start step elements apart, and each has radix rows of width elements that
// start stride apart. radix is a power of two from 2 to MaxRadix. Unless ahead
// is zero, it prefetches what lies that many elements past each one it loads.
//
//go:noinline
func (k *Set[E]) HadamardRows(x []E, radix, stride, width, count, step, ahead int) {
	_ = x[(count-1)*step+(radix-1)*stride+width-1]
	k.fn.hadamardRows(x, radix, stride, width, count, step, ahead)
}

// MaxLoadRadix is the most rows that HadamardLoad combines.
const MaxLoadRadix = 8

// HadamardLoad multiplies row i of src by diag[i] as it loads it, transforms
// each group of radix rows down the columns, and stores them in dst, which may
// be src. radix is a power of two that divides the number of rows. It prefetches
// what lies ahead elements past each one it loads.
//
//go:noinline
func (k *Set[E]) HadamardLoad(dst, src Mat[E], diag []E, radix, ahead int) {
	dst = dst.Block(0, 0, src.Rows, src.Cols)
	k.fn.hadamardLoad(dst.elements(), dst.Stride, src.elements(), src.Stride, diag[:src.Rows], radix, src.Cols, ahead)
}

// HadamardProduct computes x = diag⊙x. diag is at least as long as x.
func (k *Set[E]) HadamardProduct(x, diag []E) {
	for ; len(x) > burst; x, diag = x[burst:], diag[burst:] {
		k.fn.hadamardProduct(x[:burst], diag[:burst])
		preemptible()
	}
	k.fn.hadamardProduct(x, diag[:len(x)])
}

// HadamardPairs computes x, y = scale·(x+y), scale·(x−y). y is at least as long
// as x.
func (k *Set[E]) HadamardPairs(x, y []E, scale E) {
	for ; len(x) > burst; x, y = x[burst:], y[burst:] {
		k.fn.hadamardPairs(x[:burst], y[:burst], scale)
		preemptible()
	}
	k.fn.hadamardPairs(x, y[:len(x)], scale)
}
