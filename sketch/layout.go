package sketch

import (
	"math/bits"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/rng"
)

// This file defines the sparse Hadamard operator that a seed gives, so none of it may change.
//
// With b nonzeros in each column, the rows of A are cut into stretches of b lanes, and each lane
// has m rows. Lane j of a stretch has a random shift oⱼ, and group g of that stretch takes row
// (g + oⱼ) mod m from it. Groups are numbered through all the stretches, and group i takes the b
// words of the stream from b·i on. Word j gives the sign of the row from lane j, the sign of result
// j of the transform, and the row of band j to which that result is added.
//
// m depends on s and not on n, so that an operator is the start of every longer one, as a stream
// needs. The operator loses quality when several rows of high leverage fall in one group. Those
// are fewer than s, so a lane of 2s rows makes that rare, wherever they lie. The minimum length
// makes it rarer still for a small s, and keeps the runs long.

// laneRows returns m. It is a multiple of 32, so that a stretch starts a block of the stream.
func (op *operator) laneRows() int { return max(2048, (2*op.rows+31)&^31) }

// stretchRows returns b·m.
func (op *operator) stretchRows() int { return op.nonzeros * op.laneRows() }

// shifts returns those of the lanes of a stretch.
func (op *operator) shifts(stretch int) (shifts [kernel.GroupRows]int) {
	var words [kernel.GroupRows]uint32
	rng.New(op.seed, rng.SparseHadamardShifts).Words(words[:], kernel.GroupRows*uint64(stretch))
	for j, word := range words {
		shifts[j] = int(uint64(word) * uint64(op.laneRows()) >> 32)
	}
	return shifts
}

// bands divides the rows of S as evenly as it can. Band j starts in row ⌊j·s/b⌋.
func (op *operator) bands() (bands kernel.Bands) {
	for j := range op.nonzeros {
		first, end := j*op.rows/op.nonzeros, (j+1)*op.rows/op.nonzeros
		bands[j], bands[kernel.GroupRows+j] = first, end-first
	}
	return bands
}

// drawGroupedColumns fills idx and val with the entries of the columns from first on. words is
// workspace, as long as idx.
func drawGroupedColumns[E kernel.Float](op *operator, idx []int, val []E, words []uint32, first int) {
	b, m, bands, size := op.nonzeros, op.laneRows(), op.bands(), entrySize[E](op)
	values := [2]E{size, -size}
	for len(idx) > 0 {
		// Take the columns that lie in one lane, and whose groups follow each other.
		stretch, lane, row := first/(b*m), first/m%b, first%m
		group := (row + m - op.shifts(stretch)[lane]) % m
		count := min(len(idx)/b, m-row, m-group)
		op.stream.Words(words[:count*b], uint64(b)*uint64(stretch*m+group))
		for j := range b {
			hadamard := uint32(bits.OnesCount(uint(j & lane)))
			for p := 0; p < count*b; p += b {
				word := words[p+j]
				idx[p+j], val[p+j] = bands.Row(j, word), values[(word^hadamard^words[p+lane]>>1)&1]
			}
		}
		idx, val, first = idx[count*b:], val[count*b:], first+count
	}
}
