package neighbors

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// A Metric is as vector.Metric. The numbers are saved.
type Metric int

// The metrics.
const (
	SquaredEuclidean Metric = iota
	InnerProduct
	Cosine
)

// smallAngle is the cosine above which the difference of two unit vectors has more digits than their
// product. Below it the product is used, so that orthogonal vectors tie exactly.
const smallAngle = 0.75

// Distance returns that between x and y, which for Cosine must have unit length.
func Distance[E kernel.Float](k *kernel.Set[E], metric Metric, x, y []E) float64 {
	switch metric {
	case InnerProduct:
		return 0 - float64(k.Dot(x, y))
	case Cosine:
		if product := float64(k.Dot(x, y)); product < smallAngle {
			return min(1-product, 2)
		}
		return float64(k.SquaredDistance(x, y)) / 2
	default:
		return float64(k.SquaredDistance(x, y))
	}
}

// lowerBound returns the factors for which a distance is at least alpha·xᵀq + weight·(‖x‖² + ‖q‖²),
// if those terms have the given relative error.
func (m Metric) lowerBound(rounding float64) (alpha, weight float64) {
	switch m {
	case InnerProduct:
		return -1, -rounding
	case Cosine:
		return -1, (1 - rounding) / 2
	default:
		return -2, 1 - rounding
	}
}

// Prepare brings x to the form that [Distance] takes. It reports false for a vector without a direction.
func Prepare[E kernel.Float](metric Metric, x []E) bool {
	return metric != Cosine || dense.Normalize(x) != 0
}
