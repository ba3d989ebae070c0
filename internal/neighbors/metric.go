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

// Prepare brings x to the form that [Distance] takes. It reports false for a vector without a direction.
func Prepare[E kernel.Float](metric Metric, x []E) bool {
	return metric != Cosine || dense.Normalize(x) != 0
}
