package sketch

import (
	"math"
	"sort"

	"github.com/randla-go/randla/internal/errs"
)

// failure is the chance of missing the distortion that the sizes here allow.
const failure = 0.01

// RowsFor returns the number of rows that an operator from [New] needs for a distortion of at most ε, 0 < ε < 1, on
// any fixed subspace of dimension d, with a probability of about 99%. Distortion ε means that
// (1−ε)‖x‖ ≤ ‖Sx‖ ≤ (1+ε)‖x‖ for every x in the subspace.
//
//   - Gaussian and Rademacher: (√d + 3.26)²/ε². The bound is proven for Gaussian, and measured for Rademacher.
//   - CountSketch: 100(d² + d)/(2ε − ε²)², which is proven.
//   - SRHT and SRTT: about d·ln(200d)/(2ε²). The bound is proven if every row of the transformed basis has the same
//     norm, and measured on coherent subspaces. The result can exceed the number of rows of the full transform.
//     In that case use the full transform, whose distortion is zero.
//   - SparseSign: the count comes from a model of the collisions among 8 nonzeros per column, checked by measurement
//     on coherent subspaces. It is within a small factor of the Gaussian count at ε = ½, but grows like that of
//     CountSketch as ε approaches 1/16, the distortion that one collision causes. For a small ε, use more nonzeros
//     or another kind.
//   - SparseHadamard: the same count as SparseSign, supported only by measurement. Its number of nonzeros is fixed,
//     so use another kind for a small ε.
//
// On an incoherent subspace, whose weight is spread evenly over the coordinates, the Gaussian count is enough for
// every kind. RowsFor returns an error if the count exceeds the maximum number of rows of an operator.
func RowsFor(kind Kind, d int, distortion float64) (int, error) {
	if err := checkKind(kind); err != nil {
		return 0, err
	}
	if err := checkGoal("dimension", d, distortion); err != nil {
		return 0, err
	}
	rows := gaussianRows(float64(d), distortion)
	switch kind {
	case SRHT, SRTT:
		rows = max(rows, sampledRows(float64(d), distortion))
	case CountSketch:
		rows = secondMomentRows(float64(d), distortion)
	case SparseSign, SparseHadamard:
		rows = max(rows, min(collisionRows(float64(d), distortion), secondMomentRows(float64(d), distortion)))
	case Gaussian, Rademacher:
	}
	if rows > maxRows {
		return 0, errs.New(errs.ErrArgument, "sketch: a distortion of %v in %d dimensions takes a %s operator of %.3g rows, and the limit is %d",
			distortion, d, kind, rows, maxRows)
	}
	return int(math.Ceil(rows)), nil
}

// JohnsonLindenstrauss returns a dimension to which a Gaussian or Rademacher operator can project the given number of
// points while preserving every pairwise distance within a factor of 1 ± ε, 0 < ε < 1, with probability at least 99%.
// The distortion ε applies to distances, not to their squares.
//
// The result is the proven bound ln(100p(p−1))/(η²/4 − η³/6) for p points, where η = 2ε − ε² is the relative error
// of the squared distances.
func JohnsonLindenstrauss(points int, distortion float64) (int, error) {
	if err := checkGoal("number of points", points, distortion); err != nil {
		return 0, err
	}
	if points == 1 {
		return 1, nil
	}
	p, eta := float64(points), squaredLoss(distortion)
	rows := math.Log(p*(p-1)/failure) / (eta * eta * (1.0/4 - eta/6))
	if rows > maxRows {
		return 0, errs.New(errs.ErrArgument, "sketch: a distortion of %v for %d points takes %.3g dimensions, and the limit is %d",
			distortion, points, rows, maxRows)
	}
	return int(math.Ceil(rows)), nil
}

func checkGoal(name string, count int, distortion float64) error {
	if count < 1 {
		return errs.New(errs.ErrArgument, "sketch: the %s is %d, want at least 1", name, count)
	}
	if !(distortion > 0 && distortion < 1) {
		return errs.New(errs.ErrArgument, "sketch: the distortion is %v, want more than 0 and less than 1", distortion)
	}
	return nil
}

// squaredLoss and squaredGain are how far a squared length may fall and rise.
func squaredLoss(eps float64) float64 { return eps * (2 - eps) }
func squaredGain(eps float64) float64 { return eps * (2 + eps) }

// gaussianRows uses that each extreme singular value of a standard Gaussian matrix
// strays by t beyond √s ± √d with a chance of at most exp(−t²/2).
func gaussianRows(d, eps float64) float64 {
	root := (math.Sqrt(d) + math.Sqrt(2*math.Log(2/failure))) / eps
	return root * root
}

// secondMomentRows is Markov's inequality for E‖(SU)ᵀSU − I‖²_F ≤ (d² + d)/s, which
// holds for any number of nonzeros.
func secondMomentRows(d, eps float64) float64 {
	eta := squaredLoss(eps)
	return (d*d + d) / (failure * eta * eta)
}

// sampledRows is the matrix Chernoff bound for rows of equal norm. Its lower tail
// is the heavier one.
func sampledRows(d, eps float64) float64 {
	return d * math.Log(2*d/failure) / chernoff(-squaredLoss(eps))
}

// chernoff returns the h for which exp(−μh) bounds the chance that a Poisson count
// of mean μ lies beyond μ(1+x).
func chernoff(x float64) float64 {
	switch {
	case x <= -1:
		return 1
	case math.Abs(x) < 1e-6: // the formula cancels
		return x * x / 2
	}
	return (1+x)*math.Log1p(x) - x
}

// collisionRows returns the fewest rows at which collisionRisk is acceptable, or
// +Inf.
func collisionRows(d, eps float64) float64 {
	rows := 1 + sort.Search(maxRows, func(i int) bool { return collisionRisk(float64(i+1), d, eps) <= failure })
	if rows > maxRows {
		return math.Inf(1)
	}
	return float64(rows)
}

// collisionRisk estimates the chance that a sparse sign operator of s rows misses
// the distortion on d coordinate axes, its hardest case.
//
// There, ζ·((SU)ᵀSU − I) is the signed adjacency matrix of a random graph that joins
// columns of S which share a row. With c neighbours on average, the bulk of its
// spectrum ends at ±2√c. Outliers come from a column with k neighbours, at
// ±k/√(k−c), and from a row with k+1 entries, at k + c/k.
func collisionRisk(s, d, eps float64) float64 {
	const zeta = defaultNonzeros
	c, low, high := zeta*zeta*d/s, zeta*squaredLoss(eps), zeta*squaredGain(eps)
	if 4*c >= low*low {
		return 1
	}
	neighbours := low * (low + math.Sqrt(low*low-4*c)) / 2
	entries := 1 + (high+math.Sqrt(high*high-4*c))/2
	tail := func(mean, k float64) float64 { return math.Exp(-mean * chernoff(k/mean-1)) }
	return d*tail(c, neighbours) + s*tail(c/zeta, entries)
}
