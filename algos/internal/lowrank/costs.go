package lowrank

import (
	"math"

	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/internal/tune"
)

// Costs models the time of a power iteration, of iteration to convergence, of the
// eigenvectors of the Gram matrix, in float64 and in mixed precision, and of a whole SVD,
// in nanoseconds on two cores. Only its ratios matter. Shown by SVD,
// SVDSparse and PCA.
type Costs struct{ Step, Iteration, Covariance, Mixed, Exact float64 }

// ExactIsFastest reports whether a whole SVD beats iteration from either start.
func (c Costs) ExactIsFastest() bool {
	return c.Exact < min(c.Iteration, c.Covariance+2*c.Step)
}

// CovarianceStartPays reports whether the Gram matrix saves more steps than it costs.
func (c Costs) CovarianceStartPays() bool { return c.Covariance+2*c.Step < c.Iteration }

// CovarianceIsFastest reports whether the Gram matrix is the fastest route for PCA, which
// needs no left vectors, and so no power iteration afterwards.
func (c Costs) CovarianceIsFastest() bool {
	return c.Covariance < min(c.Iteration, c.Exact)
}

// MixedIsFastest is CovarianceIsFastest for mixed precision.
func (c Costs) MixedIsFastest() bool { return c.Mixed < min(c.Iteration, c.Exact) || mixed.IsForced() }

// newCosts returns the model for blocks of the given width.
func newCosts(op linop.Operator, width int) Costs {
	a := linop.Shape(op)
	const overhead, largestCovariance = 1e5, 4096
	m, n, l := float64(max(a.Rows, a.Cols)), float64(min(a.Rows, a.Cols)), float64(width)
	slow := a.Slowdowns()
	step, covariance, exact := m*n*max(l*slow.Product, 16*slow.Pass)/40, m*n*n/150*slow.Product, (m*n*n/20+n*n*n/6)*slow.Product
	entries := float64(a.Entries)
	if a.Sparse {
		step, covariance = entries*max(l, 8)/5, entries*(2+entries/m/2)
	}
	if (a.Sparse || a.Implicit) && m*n > max(tune.LargestDenseCopy, 4*(m+n)*l) {
		exact = math.Inf(1)
	}
	if a.Implicit || n > largestCovariance {
		covariance = math.Inf(1)
	}
	c := Costs{Step: overhead + step + ((m+n)*l*(2+l/4)+5*l*l*l)*slow.Product/slow.Pass, Covariance: covariance + n*n*n/14*slow.Product, Exact: exact}
	c.Iteration, c.Mixed = typicalSteps*c.Step, math.Inf(1)
	if op.Traits().Array && a.Rows >= a.Cols && n <= largestCovariance {
		c.Mixed = (m*n*mixed.GramCost(op, width)/75 + n*n*min(n/10, 4*l)) * slow.Product
	}
	if a.Sparse && n > 8*l { // The Krylov engine has room, and touches the longer side once.
		a.Rows, a.Cols = int(m), int(n)
		c.Iteration = overhead + krylov.NewCosts(a, true).Search(width, 4) + m*l*(3+l/15) + krylov.TestCost(3*width)
	}
	return c
}
