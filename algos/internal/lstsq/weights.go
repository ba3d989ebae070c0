package lstsq

import "github.com/randla-go/randla/algos/internal/regression"

// Weights that span many orders of magnitude make the light rows smaller than the
// rounding in the heavy ones. What only the light rows determine then passes for lost
// rank, and the solution of least norm is wrong. Positive weights cannot change the
// rank, so the same problem with equal weights tells the two cases apart.

// evenRoots is the largest ratio between root weights that is taken to hide nothing.
const evenRoots = 100

// resolvedRoots is the largest ratio at which the iterative method still sees the light rows. It works on
// their squares, and reports a direction that it sees and cannot resolve.
const resolvedRoots = 1 << 17

func hasUnevenWeights(p *regression.Problem) bool {
	smallest, largest := p.RootWeights()
	return largest > evenRoots*smallest
}

func weightsMayHideRank(p *regression.Problem, o Options, fit *Fit) bool {
	// With a penalty the iterative method discards no direction, whatever it finds of the rank.
	if !hasUnevenWeights(p) || o.RankTolerance != 0 || fit.Method == iterative && (o.Ridge > 0 || fit.Path != nil) {
		return false
	}
	if smallest, largest := p.RootWeights(); fit.Rank == UnknownRank && largest <= resolvedRoots*smallest {
		return false
	}
	return fit.Rank < min(p.WeightedRows()-p.Intercepts, p.Cols-len(fit.Constant))
}

// checkWeightedRank returns a fit of the true rank, or else one that is marked as wrong.
func checkWeightedRank(r request, p *regression.Problem, fit Fit) (Fit, error) {
	truth, err := solve(request{Monitor: r.Monitor, Options: Options{Method: auto}}, p.WithEqualWeights())
	if err != nil || truth.Rank <= fit.Rank {
		return fit, err
	}
	// The heavy rows may only have exaggerated the rounding of the data.
	r.exactData = true
	fit, err = solve(r, p)
	if err == nil && fit.Rank != truth.Rank {
		fit.Converged, fit.ForwardError, fit.Collinear = false, 1, truth.Collinear
	}
	return fit, err
}
