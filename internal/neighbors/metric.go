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

// Distance returns that between x and y, which for Cosine must have unit length. Their difference then
// keeps the digits of a small angle.
func Distance[E kernel.Float](k *kernel.Set[E], metric Metric, x, y []E) float64 {
	switch metric {
	case InnerProduct:
		return 0 - float64(k.Dot(x, y))
	case Cosine:
		return min(float64(k.SquaredDistance(x, y))/2, 2)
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
