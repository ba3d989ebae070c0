package sketch

import (
	"math"
	"math/bits"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/pages"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/wht"
)

// Users store rotated vectors, so nothing in this file may change a bit of a
// result: not a constant, a draw, or the order of two roundings.

// A rotor is a Rotation in one precision.
//
// Its head and tail are the first and last p coordinates, where p is the largest
// power of two that fits. A round gives random signs and a Hadamard transform to
// the head, and then to the tail. Just below a power of two these barely
// overlap, so the round ends with a butterfly between the coordinates that only
// the head has and those that only the tail has.
type rotor[E kernel.Float] []rotorRound[E]

type rotorRound[E kernel.Float] struct {
	head, tail []E        // ±1/√p; a power of two has no tail
	angles     []angle[E] // in place of the butterfly
}

type angle[E kernel.Float] struct{ cos, sin E }

// angledBelow is the dimension below which signs and sums reach too few
// directions: at 2 they reach eight. Random angles fill the gaps.
const angledBelow = 64

func rotorRounds(dim int) int {
	switch {
	case dim < angledBelow:
		return 6
	case dim&(dim-1) == 0:
		return 4 // With one transform in a round, three leave many exact zeros.
	case dim > 2048:
		return 4 // Three leave variances a little apart, which long sums show.
	}
	return 3
}

// rotorBytes returns the size of the tables of both precisions.
func rotorBytes(dim int) float64 {
	p := 1 << (bits.Len(uint(dim)) - 1)
	diagonals := rotorRounds(dim)
	if dim > p {
		diagonals *= 2
	}
	return (4 + 8) * float64(p) * float64(diagonals)
}

func newRotor[E kernel.Float](dim int, seed uint64) rotor[E] {
	p := 1 << (bits.Len(uint(dim)) - 1)
	signs, drawn := rng.New(seed, rng.RotationSigns), uint64(0)
	diagonal := func() []E {
		d := pages.Make[E](p)
		rng.Signs(signs, d, drawn, E(math.Sqrt(1/float64(p))))
		drawn += uint64(p)
		return d
	}
	angles := angleSource[E]{stream: rng.New(seed, rng.RotationAngles)}
	r := make(rotor[E], rotorRounds(dim))
	for i := range r {
		r[i].head = diagonal()
		if dim > p {
			r[i].tail = diagonal()
		}
		if dim < angledBelow {
			r[i].angles = angles.draw(dim / 2)
		}
	}
	return r
}

type angleSource[E kernel.Float] struct {
	stream rng.Stream
	next   uint64
}

// draw returns n uniform angles: the directions of points in a disc, which need
// only operations that round alike on every processor.
func (s *angleSource[E]) draw(n int) []angle[E] {
	angles := make([]angle[E], 0, n)
	for ; len(angles) < n; s.next += 2 {
		var w [2]uint32
		s.stream.Words(w[:], s.next)
		u, v := int64(int32(w[0])>>6), int64(int32(w[1])>>6)
		if square := u*u + v*v; square > 0 && square < 1<<50 {
			radius := math.Sqrt(float64(square))
			angles = append(angles, angle[E]{E(float64(u) / radius), E(float64(v) / radius)})
		}
	}
	return angles
}

func (r rotor[E]) apply(dst, x []E) {
	k, p := kernel.For[E](), len(r[0].head)
	if &dst[0] != &x[0] && len(x) > p {
		kernel.Move(dst[p:], x[p:])
	}
	head, tail, src := dst[:p], dst[len(dst)-p:], x[:p]
	for i := range r {
		round := &r[i]
		// At these sizes a call costs a good part of a transform.
		if p <= k.Lanes*k.MaxRadix {
			k.HadamardBlocks(head, src, round.head, p, 1)
			if round.tail != nil {
				k.HadamardBlocks(tail, tail, round.tail, p, 1)
			}
		} else {
			wht.Vector(k, head, src, round.head, 1)
			if round.tail != nil {
				wht.Vector(k, tail, tail, round.tail, 1)
			}
		}
		if round.tail != nil || round.angles != nil {
			round.mix(k, dst)
		}
		src = head
	}
}

// invert runs the steps of apply backwards. Each one is a symmetric matrix.
func (r rotor[E]) invert(dst, x []E) {
	k, p := kernel.For[E](), len(r[0].head)
	if &dst[0] != &x[0] {
		kernel.Move(dst, x)
	}
	head, tail := dst[:p], dst[len(dst)-p:]
	for i := len(r) - 1; i >= 0; i-- {
		round := &r[i]
		round.mix(k, dst)
		if round.tail != nil {
			wht.Vector(k, tail, tail, nil, 1)
			k.HadamardProduct(tail, round.tail)
		}
		wht.Vector(k, head, head, nil, 1)
		k.HadamardProduct(head, round.head)
	}
}

// mix combines the first coordinates of x with the last, in pairs.
func (r *rotorRound[E]) mix(k *kernel.Set[E], x []E) {
	if r.angles != nil {
		last := x[len(x)-len(r.angles):]
		for i, t := range r.angles {
			a, b := x[i], last[i]
			x[i], last[i] = E(t.cos*a)+E(t.sin*b), E(t.sin*a)-E(t.cos*b)
		}
		return
	}
	p := len(r.head)
	k.HadamardPairs(x[:len(x)-p], x[p:], math.Sqrt2/2)
}
