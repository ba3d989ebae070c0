// A band of a large matrix is read as eight lanes of consecutive rows, a row of each at a time. The
// kernels' vectors then interleave the lanes, so they are transposed on the way in and out. The
// few rows that are left over go to the code for a small matrix.

package matvec

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
)

// sumRows is the most rows in one running sum. Rounding error grows with it,
// and each new sum costs a vector to clear and to add. It fixes the order of a sum.
const sumRows = 1024

// aheadBytes is the prefetch distance along a lane. The hardware does most of the work, and on Zen 3 a
// longer distance made it slower.
const aheadBytes = 256

const (
	lanes = kernel.RowGroup
	// laneStep is the number of rows of each lane that make one running sum.
	laneStep = sumRows / lanes
)

// laneRows returns the height of the lanes of a band, which is zero if it has none. An odd height
// keeps the lanes in different cache sets, where the stride allows that.
func (p *pass[E, S]) laneRows(band dense.Mat[S]) int {
	if !p.inLanes || band.Empty() || band.Rows < lanes {
		return 0
	}
	return (band.Rows/lanes - 1) | 1
}

// laneBlock returns rows from to to−1 of each lane.
func (p *pass[E, S]) laneBlock(band dense.Mat[S], height, from, to int) kernel.Lanes[S] {
	return kernel.Lanes[S]{First: band.RowRange(from, to), Apart: height * band.Stride, Origin: p.origin}
}

// laneAhead returns the prefetch distance along a lane. Across a wide gap, it is the next row.
func laneAhead[S kernel.Float](lane dense.Mat[S]) int {
	distance := aheadBytes / kernel.SizeOf[S]()
	if 2*(lane.Stride-lane.Cols) > distance {
		return lane.Stride
	}
	return distance
}

// interleaved and byLane are the two layouts of a vector with an element for each row of a block.
func interleaved[E kernel.Float](t []E) dense.Mat[E] {
	return dense.Mat[E]{Data: t, Rows: len(t) / lanes, Cols: lanes, Stride: lanes}
}

func byLane[E kernel.Float](t []E, rows, stride int) dense.Mat[E] {
	return dense.Mat[E]{Data: t, Rows: lanes, Cols: rows, Stride: stride}
}

// mulLanes computes y += alpha·A·x for the lanes of a band that starts in the given row of A. It
// returns the number of rows that they hold.
func (p *pass[E, S]) mulLanes(band dense.Mat[S], first int) int {
	height := p.laneRows(band)
	if height == 0 {
		return 0
	}
	buffer := scratch.Get[E](2 * sumRows)
	for from := 0; from < height; from += laneStep {
		rows := min(laneStep, height-from)
		block, t := p.laneBlock(band, height, from, from+rows), buffer.Data[:lanes*rows]
		clear(t)
		kernel.MulLanes(p.k, t, &block, false, p.x, laneAhead(band))
		sorted := byLane(buffer.Data[sumRows:], rows, rows)
		p.k.Transpose(sorted, interleaved(t))
		for j := range lanes {
			p.k.Axpy(p.y[first+j*height+from:][:rows], sorted.Row(j), p.alpha)
		}
	}
	buffer.Release()
	return lanes * height
}

// sumLanes is mulLanes for the transposed and the fused product, which it adds to total. sum and t
// are workspace, for a row and for three times the rows of a running sum.
func (p *pass[E, S]) sumLanes(total, sum []E, band dense.Mat[S], first int, t []E) int {
	height := p.laneRows(band)
	for from := 0; from < height; from += laneStep {
		block := p.laneBlock(band, height, from, min(from+laneStep, height))
		kernel.Clear(sum)
		if p.op == fused {
			p.fuseLanes(sum, block, first+from, height, t)
		} else {
			kernel.MulLanes(p.k, sum, &block, true, p.interleave(t, p.x, &block, first+from, height), laneAhead(band))
		}
		p.k.Axpy(total, sum, 1)
	}
	return lanes * height
}

// interleave copies to room the elements of x for the rows of a, whose lanes have the given height,
// and whose first starts in the given row of A. It returns the copy, or nil if x is nil.
func (p *pass[E, S]) interleave(room, x []E, a *kernel.Lanes[S], first, height int) []E {
	if x == nil {
		return nil
	}
	room = room[:lanes*a.First.Rows]
	p.k.Transpose(interleaved(room), byLane(x[first:], a.First.Rows, height))
	return room
}

// fuseLanes adds the fused product of a to sum. The vectors are interleaved once for all of its
// rows, because fetching them between the two products of each block would stall both.
func (p *pass[E, S]) fuseLanes(sum []E, a kernel.Lanes[S], first, height int, room []E) {
	residual := p.interleave(room[sumRows:], p.residual, &a, first, height)
	weights := p.interleave(room[2*sumRows:], p.weights, &a, first, height)
	all, step := a.First, p.blockRows/lanes
	for i := 0; i < all.Rows; i += step {
		a.First = all.RowRange(i, min(i+step, all.Rows))
		t := room[:lanes*a.First.Rows]
		clear(t)
		kernel.MulLanes(p.k, t, &a, false, p.x, laneAhead(all))
		kernel.MulLanes(p.k, sum, &a, true, p.between(t, tail(residual, lanes*i), tail(weights, lanes*i)), 0)
	}
	if residual != nil {
		p.k.Transpose(byLane(p.residual[first:], all.Rows, height), interleaved(residual))
	}
}
