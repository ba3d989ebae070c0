// A band of a large matrix is read as eight lanes of consecutive rows, a row of each at a time. The
// kernels' vectors then interleave the lanes, so they are transposed on the way in and out. The
// few rows that are left over go to the code for a small matrix.

package matvec

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

const (
	lanes = kernel.RowGroup
	// laneStep is the number of rows of each lane that make one running sum.
	laneStep = tune.MatvecSumRows / lanes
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
	distance := tune.MatvecAheadBytes / kernel.SizeOf[S]()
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
	buffer := scratch.Get[E](2 * tune.MatvecSumRows)
	for from := 0; from < height; from += laneStep {
		rows := min(laneStep, height-from)
		block, t := p.laneBlock(band, height, from, from+rows), buffer.Data[:lanes*rows]
		clear(t)
		kernel.MulLanes(p.k, t, &block, false, p.x, laneAhead(band))
		sorted := byLane(buffer.Data[tune.MatvecSumRows:], rows, rows)
		p.k.Transpose(sorted, interleaved(t))
		for j := range lanes {
			p.k.Axpy(p.y[first+j*height+from:][:rows], sorted.Row(j), p.alpha)
		}
	}
	buffer.Release()
	return lanes * height
}

// sumLanes is mulLanes for the transposed and the fused product, which it adds to total. sum and t
// are workspace, for a row and for twice the rows of a running sum.
func (p *pass[E, S]) sumLanes(total, sum []E, band dense.Mat[S], first int, t []E) int {
	height := p.laneRows(band)
	for from := 0; from < height; from += laneStep {
		end := min(from+laneStep, height)
		kernel.Clear(sum)
		if p.op == fused {
			for i, step := from, p.blockRows/lanes; i < end; i += step {
				block := p.laneBlock(band, height, i, min(i+step, end))
				p.fuseLanes(sum, &block, first+i, height, t)
			}
		} else {
			block, x := p.laneBlock(band, height, from, end), t[:lanes*(end-from)]
			p.k.Transpose(interleaved(x), byLane(p.x[first+from:], end-from, height))
			kernel.MulLanes(p.k, sum, &block, true, x, laneAhead(band))
		}
		p.k.Axpy(total, sum, 1)
	}
	return lanes * height
}

// fuseLanes adds aᵀ·f(a·x) to sum, for a block a whose first lane starts in the given row of A.
func (p *pass[E, S]) fuseLanes(sum []E, a *kernel.Lanes[S], first, height int, room []E) {
	rows := a.First.Rows
	t := room[:lanes*rows]
	clear(t)
	kernel.MulLanes(p.k, t, a, false, p.x, laneAhead(a.First))
	if p.f != nil {
		sorted := byLane(room[tune.MatvecSumRows:], rows, rows)
		p.k.Transpose(sorted, interleaved(t))
		for j := range lanes {
			p.f.Transform(first+j*height, sorted.Row(j))
		}
		p.k.Transpose(interleaved(t), sorted)
	}
	kernel.MulLanes(p.k, sum, a, true, t, 0)
}
