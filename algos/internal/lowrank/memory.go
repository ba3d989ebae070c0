package lowrank

import (
	"cmp"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/tune"
)

// checkMemory returns an error if a method would not fit, with blocks of l vectors.
func (p Problem) checkMemory(method string, l int) error {
	m, n, width := float64(linop.Rows(p.A)), float64(linop.Cols(p.A)), float64(l)
	if method == Exact {
		return linop.CheckMemory("the exact SVD", m*n+tune.SVDWorkspace(linop.Rows(p.A), linop.Cols(p.A)))
	}
	// Householder QR copies a block that has lost rank. The result is made while the blocks
	// are held.
	size, blocks := width, (m+4*n)*width
	if method != Subspace {
		steps := p.Steps
		if !p.Fixed {
			steps = min(steps, krylovSteps)
		}
		size = min(width*float64(steps+1), min(m, n))
		blocks = (m + n) * (size + width)
	}
	blocks += max(m, n) * width
	if p.singlePrecision() {
		blocks /= 2
	}
	values := max(blocks+(m+n)*float64(min(l, cmp.Or(p.Rank, l))), (m+n)*width+m*float64(errorProbesAtOnce(linop.Rows(p.A), errorProbes))+n*errorProbes) + p.A.Workspace(l) + tune.SVDWorkspace(int(size), int(size))
	if method == Covariance {
		tall := p.A
		if m < n {
			tall = linop.Transposed(tall)
		}
		values = max(values, linop.GramMemory(tall)+tune.EigenWorkspace(linop.Cols(tall)))
	}
	return linop.CheckMemory("the SVD", values)
}

// checkLanczosMemory is checkMemory for the Krylov engine on the Gram matrix of tall, with a
// basis of so many rows.
func (p Problem) checkLanczosMemory(tall linop.Operator, rows, width int) error {
	m, n, k := float64(linop.Rows(tall)), float64(linop.Cols(tall)), float64(p.Rank)
	values := n*float64(rows+4*width+2) + (m+n)*k + linop.SquaredMemory(tall, width) + tall.Workspace(p.Rank) + 2*tune.EigenWorkspace(rows)
	return linop.CheckMemory("the SVD", values)
}

// checkStreamMemory is checkMemory for a stream whose first block is given.
func checkStreamMemory(block linop.Operator, opts Options) error {
	d := float64(linop.Cols(block))
	if opts.Method == Exact {
		return linop.CheckMemory("the exact SVD", 3*d*d+tune.SVDWorkspace(linop.Cols(block), linop.Cols(block)))
	}
	l := opts.Width(linop.Cols(block))
	return linop.CheckMemory("the SVD", (7*d+float64(linop.Rows(block)))*float64(l)+block.Workspace(l)+tune.SVDWorkspace(l, l))
}
