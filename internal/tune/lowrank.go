package tune

import "math"

const (
	// KrylovSteps is the number of steps between restarts. More take fewer passes over A,
	// and more memory and orthogonalization. Shown by SVD/.*steps=default.
	KrylovSteps = 4
	// KrylovPatience is the factor by which the default cap on the steps is larger for narrow
	// blocks, whose steps are cheap, and which sparse matrices with flat spectra need.
	KrylovPatience = 10
	// StreamedExactColumns is the widest stream for which one pass with a QR factorization
	// is preferred to several passes with thin products.
	StreamedExactColumns = 1024
	// typicalSteps is about how many power steps it takes to converge.
	typicalSteps = 8
)

// AdaptiveBlock returns the columns to add to a basis of the given size. Growing by half
// keeps the passes few, and overshoots the rank that is needed by at most half.
func AdaptiveBlock(size int) int { return max(16, size/2) }

// LowRankCosts models the time of a power step, of iteration to convergence, of the
// eigenvectors of the Gram matrix and of a whole SVD,
// in nanoseconds on two cores. Only its ratios matter. Shown by SVD,
// SVDSparse and PCA.
type LowRankCosts struct{ Step, Iteration, Covariance, Exact float64 }

// NewLowRankCosts returns the model for blocks of the given width.
func NewLowRankCosts(a Shape, width int) LowRankCosts {
	const overhead, largestCovariance = 1e5, 4096
	m, n, l := float64(max(a.Rows, a.Cols)), float64(min(a.Rows, a.Cols)), float64(width)
	slow := a.Slowdowns()
	step, covariance, exact := m*n*max(l*slow.Product, 16*slow.Pass)/40, m*n*n/150*slow.Product, (m*n*n/20+n*n*n/6)*slow.Product
	entries := float64(a.Entries)
	if a.Sparse {
		step, covariance = entries*max(l, 8)/5, entries*(2+entries/m/2)
	}
	if (a.Sparse || a.Implicit) && m*n > max(LargestDenseCopy, 4*(m+n)*l) {
		exact = math.Inf(1)
	}
	if a.Implicit || n > largestCovariance {
		covariance = math.Inf(1)
	}
	c := LowRankCosts{Step: overhead + step + ((m+n)*l*(2+l/4)+5*l*l*l)*slow.Product/slow.Pass, Covariance: covariance + n*n*n/14*slow.Product, Exact: exact}
	c.Iteration = typicalSteps * c.Step
	if a.Sparse && n > 8*l { // The Krylov engine has room, and touches the longer side once.
		a.Rows, a.Cols = int(m), int(n)
		c.Iteration = overhead + NewKrylovCosts(a, true).Search(width, 4) + m*l*(3+l/15) + KrylovTestCost(3*width)
	}
	return c
}

// ExactIsFastest reports whether a whole SVD beats iteration from either start.
func (c LowRankCosts) ExactIsFastest() bool {
	return c.Exact < min(c.Iteration, c.Covariance+2*c.Step)
}

// CovarianceStartPays reports whether the Gram matrix saves more steps than it costs.
func (c LowRankCosts) CovarianceStartPays() bool { return c.Covariance+2*c.Step < c.Iteration }

// CovarianceIsFastest reports whether the Gram matrix is the fastest route for PCA, which
// needs no left vectors, and so no power step afterwards.
func (c LowRankCosts) CovarianceIsFastest() bool {
	return c.Covariance < min(c.Iteration, c.Exact)
}

// ErrorProbesAtOnce returns how many of some random vectors, a power of two, to multiply at a
// time by a matrix of so many rows. Fewer take more passes over it, and less memory.
func ErrorProbesAtOnce(rows, probes int) int {
	for probes > 4 && rows > 1<<24/probes {
		probes /= 2
	}
	return probes
}
