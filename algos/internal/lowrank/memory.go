package lowrank

import (
	"cmp"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/tune"
)

// checkMemory returns an error if a method would not fit, with blocks of l vectors.
func (p Problem) checkMemory(method string, l int) error {
	m, n, width := float64(p.A.Rows), float64(p.A.Cols), float64(l)
	if method == Exact {
		return p.A.CheckMemory("the exact SVD", m*n+tune.SVDWorkspace(p.A.Rows, p.A.Cols))
	}
	// Householder QR copies a block that has lost rank. The result is made while the blocks
	// are held.
	size, blocks := width, (m+4*n)*width
	if method != Subspace {
		steps := p.Steps
		if !p.Fixed {
			steps = min(steps, tune.KrylovSteps)
		}
		size = min(width*float64(steps+1), min(m, n))
		blocks = (m + n) * (size + width)
	}
	blocks += max(m, n) * width
	if p.singlePrecision() {
		blocks /= 2
	}
	values := max(blocks+(m+n)*float64(min(l, cmp.Or(p.Rank, l))), (m+n)*width+m*float64(tune.ErrorProbesAtOnce(p.A.Rows, errorProbes))+n*errorProbes) + p.A.ProductMemory(l) + tune.SVDWorkspace(int(size), int(size))
	if method == Covariance {
		tall := p.A
		if m < n {
			tall = tall.T()
		}
		values = max(values, tall.GramMemory()+tune.EigenWorkspace(tall.Cols))
	}
	return p.A.CheckMemory("the SVD", values)
}

// checkLanczosMemory is checkMemory for the Krylov engine on the Gram matrix of tall, with a
// basis of so many rows.
func (p Problem) checkLanczosMemory(tall *linop.Op, rows, width int) error {
	m, n, k := float64(tall.Rows), float64(tall.Cols), float64(p.Rank)
	values := n*float64(rows+4*width+2) + (m+n)*k + tall.SquaredMemory(width) + tall.ProductMemory(p.Rank) + 2*tune.EigenWorkspace(rows)
	return p.A.CheckMemory("the SVD", values)
}

// checkStreamMemory is checkMemory for a stream whose first block is given.
func checkStreamMemory(block *linop.Op, opts Options) error {
	d := float64(block.Cols)
	if opts.Method == Exact {
		return block.CheckMemory("the exact SVD", 3*d*d+tune.SVDWorkspace(block.Cols, block.Cols))
	}
	l := opts.Width(block.Cols)
	return block.CheckMemory("the SVD", (7*d+float64(block.Rows))*float64(l)+block.ProductMemory(l)+tune.SVDWorkspace(l, l))
}
