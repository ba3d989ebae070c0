// Package dct computes chosen rows of the orthonormal DCT-II, and the transpose of
// that, in O(n log s) for s rows of any order n.
//
// The input is taken a block of about 2s rows at a time. Whatever the factors of n,
// a block's term in an output is its spectrum at one frequency, times a phase
// that depends on where the block lies. The spectrum is found on a fine grid by an
// FFT whose length is a power of two, and interpolated from there with an error
// at the level of rounding: this is a non-uniform FFT.
//
// Even and odd rows are the real and imaginary parts of the FFT's input. Columns
// are never combined, so the scale of one, or a NaN in it, cannot reach another.
package dct

import (
	"math/bits"
	"unsafe"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/tune"
)

// A Plan is the tables for a matrix F, which is a multiple of some rows of the
// DCT-II. It is immutable.
type Plan[E kernel.Float] struct {
	n, block      int // The grid has as many points as a block has rows.
	halo          int // grid points that repeat beyond each end, so that no window wraps
	outputs       []output
	twiddles      []E
	deconvolution []E // for each pair of rows of a block, the inverse of the window's gain

	// The windows around each frequency, and around its negative.
	starts, mirrored []int
	weights          []E
}

// An output is row k of F. With Z the spectrum of a block, and p the phase of its
// centre, the block adds Re(p·(plus·Z(ω) + minus·conj Z(−ω))) to it.
type output struct {
	k           int
	plus, minus complex128
	advance     complex128 // the ratio of the phases of consecutive blocks
}

// New returns the plan for scale times the given rows of the DCT-II of order n. It
// is fastest if the rows are in order.
func New[E kernel.Float](n int, rows []int, scale float64) *Plan[E] {
	s, block, w := len(rows), tune.DCTBlock(n, len(rows)), window(kernel.SizeOf[E]())
	p := &Plan[E]{
		n: n, block: block, halo: int(w), outputs: memory.Make[output](s), twiddles: twiddles[E](block), deconvolution: memory.Make[E](block / 2),
		starts: memory.Make[int](s), mirrored: memory.Make[int](s), weights: memory.Make[E](memory.Count(s, 2*int(w))),
	}
	for t := range block/4 + 1 {
		factor := E(1 / w.gain(float64(t)/float64(block)))
		p.deconvolution[block/4-t] = factor
		if t < block/4 {
			p.deconvolution[block/4+t] = factor
		}
	}
	for i, k := range rows {
		half := complex(scale*rowScale(n, k)/2, 0)
		odd := 1i * quarterTurns(uint64(k), 2, uint64(n))
		p.outputs[i] = output{k, half * (1 - odd), half * (1 + odd), quarterTurns(uint64(k), 2*uint64(block), uint64(n))}

		// Pairs of rows have the frequency 2πk/n, which is grid point k·block/n.
		high, low := bits.Mul64(uint64(k), uint64(block))
		point, rest := bits.Div64(high, low, uint64(n))
		p.starts[i] = int(point) + 1
		p.mirrored[i] = block + 2*p.halo - p.starts[i]
		for t := range 2 * p.halo {
			p.weights[2*p.halo*i+t] = E(w.at(float64(p.halo-1-t) + float64(rest)/float64(n)))
		}
	}
	return p
}

// PlanBytes returns the size of the tables of a plan for s rows of order n.
func PlanBytes[E kernel.Float](n, s int) float64 {
	size, taps := float64(kernel.SizeOf[E]()), 2*float64(window(kernel.SizeOf[E]()))
	perRow := float64(unsafe.Sizeof(output{})+2*unsafe.Sizeof(s)) + taps*size
	return float64(s)*perRow + 2.5*float64(tune.DCTBlock(n, s))*size
}

// twiddles returns the table for Fourier passes up to the given length.
func twiddles[E kernel.Float](length int) []E {
	table := memory.Make[E](2 * length)
	for j := range length / 2 {
		w := quarterTurns(uint64(j), 4, uint64(length))
		table[length+2*j], table[length+2*j+1] = E(real(w)), E(imag(w))
	}
	for i := length/2 - 1; i > 0; i-- {
		table[2*i], table[2*i+1] = table[4*i], table[4*i+1]
	}
	return table
}

// windows returns the interpolation of the frequencies of outputs from to to−1,
// and that of their negatives.
func (p *Plan[E]) windows(from, to int) [2]kernel.Windows[E] {
	taps := 2 * p.halo
	return [2]kernel.Windows[E]{
		{Starts: p.starts[from:to], Weights: p.weights[from*taps:], Taps: taps, Step: 1},
		{Starts: p.mirrored[from:to], Weights: p.weights[from*taps:], Taps: taps, Step: -1},
	}
}
