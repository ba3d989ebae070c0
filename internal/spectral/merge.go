// The merge of divide and conquer. In the singular vectors of its two children, a
// node is M = diag(d) + e₀·zᵀ, with d₀ = 0. After deflation, each singular value σ
// of M is a root of the secular equation, and has the vectors
//
//	vⱼ ∝ zⱼ/(dⱼ² − σ²)
//	uⱼ ∝ dⱼ·zⱼ/(dⱼ² − σ²), with u₀ ∝ −1

package spectral

import (
	"context"
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
)

// halves says in which children of a node a vector is not zero.
type halves uint8

const (
	upperHalf halves = 1 << iota
	lowerHalf
	bothHalves = upperHalf | lowerHalf
)

// A node joins two children by the row between them. In their singular vectors
// it is a diagonal matrix, but for that row, z. The middle slot has the value 0.
type node struct {
	*tree
	from, middle, to int
	end              int   // of the columns
	kept             []int // the slots that deflation leaves, by ascending value
	secular
}

// leastWeight stands in for a zero in the middle of z, which cannot be deflated.
// It makes a root far below rounding, whose vectors are still finite.
const leastWeight = 0x1p-120

func (t *tree) merge(from, middle, to int) {
	n := node{tree: t, from: from, middle: middle, to: to, end: min(to+1, len(t.values))}
	size := n.formRow()
	if size < negligible {
		return
	}
	n.deflate(4 * roundoff * size)

	scale, count := unitScale(size), len(n.kept)
	n.secular = secular{t.poles[from:][:count], t.weights[from:][:count], t.origins[from:][:count], t.offsets[from:][:count]}
	for i, slot := range n.kept {
		n.d[i], n.w[i] = scale*t.values[slot], scale*t.z[slot]
		t.oldFirst[from+i], t.oldLast[from+i] = t.first[slot], t.last[slot]
	}
	singular := math.Abs(n.w[0]) < leastWeight
	if singular {
		n.w[0] = leastWeight
	}
	n.each(0, (*node).findRoot)
	n.formVectors()
	for i := range count {
		t.values[from+i] = n.root(i) / scale
	}
	if singular {
		t.values[from] = 0
	}
}

// formRow sets z, and returns the size of the node's largest element.
func (n *node) formRow() (size float64) {
	alpha, beta := n.b.diagonal[n.middle], n.b.above[n.middle]
	for slot := n.from; slot <= n.middle; slot++ {
		n.z[slot], n.last[slot], n.halves[slot] = alpha*n.last[slot], 0, upperHalf
	}
	for slot := n.middle + 1; slot < n.end; slot++ {
		n.z[slot], n.first[slot], n.halves[slot] = beta*n.first[slot], 0, lowerHalf
	}
	if n.end > n.to {
		n.rotate(n.middle, n.to, false) // Combine the null vectors of the children.
	}
	size = max(math.Abs(alpha), math.Abs(beta))
	for _, value := range n.values[n.from:n.to] {
		size = max(size, value)
	}
	return size
}

// rotate applies a Givens rotation to the right vectors of two slots, and if left
// is set to their left vectors, so that z is zero in the dropped one.
func (n *node) rotate(keep, drop int, left bool) {
	r := math.Hypot(n.z[keep], n.z[drop])
	if r < negligible*negligible {
		return
	}
	c, s := n.z[keep]/r, n.z[drop]/r
	n.z[keep], n.z[drop] = r, 0
	n.halves[keep] |= n.halves[drop]
	turn := func(x, y []float64) {
		for i, v := range x {
			x[i], y[i] = c*v+s*y[i], c*y[i]-s*v
		}
	}
	turn(n.first[keep:keep+1], n.first[drop:])
	turn(n.last[keep:keep+1], n.last[drop:])
	if !n.v.Empty() {
		turn(n.v.Row(keep)[n.from:n.end], n.v.Row(drop)[n.from:])
	}
	if left && !n.u.Empty() {
		turn(n.u.Row(keep)[n.from:n.to], n.u.Row(drop)[n.from:])
	}
}

// deflate sets aside the slots that are already singular triplets of the node:
// those where z is zero, or can be made so because two values are equal.
func (n *node) deflate(tolerance float64) {
	n.values[n.middle] = -1 // Sorts first.
	slots := n.sort(n.from, n.to)
	n.values[n.middle], n.kept = 0, slots[:1]
	for _, slot := range slots[1:] {
		previous := &n.kept[len(n.kept)-1]
		switch {
		case math.Abs(n.z[slot]) <= tolerance:
		case n.values[slot] <= tolerance:
			n.values[slot] = 0
			n.rotate(n.middle, slot, false)
		case n.values[slot]-n.values[*previous] <= tolerance:
			n.rotate(slot, *previous, true)
			*previous = slot
		default:
			n.kept = append(n.kept, slot)
		}
	}
}

// each calls do for the roots from first on, with a vector to work in.
func (n *node) each(first int, do func(n *node, i int, terms []float64)) {
	count := len(n.kept)
	if count < threadedOrder {
		for i := first; i < count; i++ {
			do(n, i, n.terms[n.from:][:count])
		}
		return
	}
	parallel.Ranges(count-first, partRoots, func(from, to int) {
		terms := scratch.Get[float64](count)
		defer terms.Release()
		for i := from; i < to; i++ {
			n.poll()
			do(n, first+i, terms.Data)
		}
	})
}

// formVectors puts the vectors of root i in slot from+i. They are combinations
// of the kept slots' vectors, which move to a copy.
func (n *node) formVectors() {
	count, first := len(n.kept), 0
	if n.to-n.from == len(n.values) {
		first = max(0, count-n.wanted)
	}
	upper, mixed := n.orderColumns()
	left, right := n.newSide(n.u, n.to, first), n.newSide(n.v, n.end, first)
	n.vacate()
	if first < count {
		n.each(0, (*node).fitWeight)
	}
	n.each(first, func(n *node, i int, x []float64) {
		_, squares := n.k.Poles(x, n.w, n.d, n.origin[i], n.offset[i])
		k, scale := n.k, 1/math.Sqrt(squares)
		n.first[n.from+i], n.last[n.from+i] = scale*k.Dot(x, n.oldFirst[n.from:]), scale*k.Dot(x, n.oldLast[n.from:])
		right.setRow(i-first, x, scale)
		if !n.u.Empty() {
			for j, d := range n.d {
				x[j] *= d
			}
			x[0] = -1
			left.setRow(i-first, x, 1/math.Sqrt(k.Dot(x, x)))
		}
	})
	left.multiply(n.ctx, n.middle+1-n.from, upper, mixed)
	right.multiply(n.ctx, n.middle+1-n.from, upper, mixed)
}

// orderColumns numbers the kept slots so that those in the upper half alone come
// first and those in the lower half last. It returns the sizes of the first two
// classes.
func (n *node) orderColumns() (upper, mixed int) {
	var sizes, next [bothHalves + 1]int
	for _, slot := range n.kept {
		sizes[n.halves[slot]]++
	}
	upper, mixed = sizes[upperHalf], sizes[bothHalves]
	next[bothHalves], next[lowerHalf] = upper, upper+mixed
	for i, slot := range n.kept {
		n.columns[n.from+i] = next[n.halves[slot]]
		next[n.halves[slot]]++
		n.halves[slot] = 0 // Marks the slot as free.
	}
	return upper, mixed
}

// vacate moves deflated triplets out of the slots that the roots will take.
func (n *node) vacate() {
	free := n.from + len(n.kept)
	for slot := n.from; slot < n.from+len(n.kept); slot++ {
		if n.halves[slot] == 0 {
			continue
		}
		for n.halves[free] != 0 {
			free++
		}
		n.values[free], n.first[free], n.last[free] = n.values[slot], n.first[slot], n.last[slot]
		for _, vectors := range []matrix{n.u, n.v} {
			if !vectors.Empty() {
				copy(vectors.Row(free)[n.from:n.end], vectors.Row(slot)[n.from:])
			}
		}
		free++
	}
}

// A side is the product dst = mix·old that forms the left or the right vectors.
// The zero side does nothing.
type side struct {
	dst, mix, old matrix
	columns       []int
	buffer        *scratch.Buffer[float64]
}

// newSide prepares for the vectors of the roots from first on, which have
// elements up to end.
func (n *node) newSide(vectors matrix, end, first int) side {
	if vectors.Empty() {
		return side{}
	}
	count, width := len(n.kept), end-n.from
	both, buffer := dense.BorrowContext[float64](n.ctx, 2*count-first, padded(width))
	s := side{
		dst:     vectors.Block(n.from+first, n.from, count-first, width),
		old:     both.Block(0, 0, count, width),
		mix:     both.Block(count, 0, count-first, count),
		columns: n.columns[n.from:][:count],
		buffer:  buffer,
	}
	for i, slot := range n.kept {
		copy(s.old.Row(s.columns[i]), vectors.Row(slot)[n.from:])
	}
	return s
}

func (s *side) setRow(i int, x []float64, scale float64) {
	row := s.mix.Row(i)
	for j, column := range s.columns {
		row[column] = scale * x[j]
	}
}

// multiply skips the blocks of old that are zero, and releases s. The upper half
// ends at split.
func (s *side) multiply(ctx context.Context, split, upper, mixed int) {
	if s.buffer == nil {
		return
	}
	defer s.buffer.Release()
	product := func(from, to, firstCol, endCol int) {
		old := s.old.Block(from, firstCol, to-from, endCol-firstCol)
		gemm.MulContext(ctx, s.dst.ColRange(firstCol, endCol), 1, gemm.N(s.mix.ColRange(from, to)), gemm.N(old), 0)
	}
	product(0, upper+mixed, 0, split)
	product(upper, s.old.Rows, split, s.old.Cols)
}
