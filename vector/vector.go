// Package vector measures distances between float32 vectors, compresses them, and finds their nearest neighbours.
//
// A [Quantizer] encodes a vector in 1, 2, 4 or 8 bits per dimension, and estimates distances from the codes, with
// error bounds. It can be used in an index that manages its own storage, such as a graph or an inverted file. [Codes]
// is a flat collection of codes that is searched by scanning. [Nearest] performs exact search.
//
// Invalid input is reported as an error, except by the functions that return only distances. Like gonum's scalar
// functions, those panic, with an error value, if a length is wrong or a code is damaged.
package vector

import (
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/neighbors"
)

// A Metric is a measure of distance. In every metric, a smaller value means a nearer vector.
type Metric string

// The supported metrics. The empty string means SquaredEuclidean.
const (
	// SquaredEuclidean is ‖x − y‖².
	SquaredEuclidean Metric = "squared-euclidean"
	// InnerProduct is −xᵀy.
	InnerProduct Metric = "inner-product"
	// Cosine is 1 minus the cosine of the angle between x and y, and ranges from 0 to 2. A zero vector is an error.
	Cosine Metric = "cosine"
)

// metrics is in the order of their internal numbers.
var metrics = [...]Metric{SquaredEuclidean, InnerProduct, Cosine}

func (m Metric) internal() (neighbors.Metric, error) {
	for number, known := range metrics {
		if m == known || m == "" {
			return neighbors.Metric(number), nil
		}
	}
	return 0, errs.New(errs.ErrArgument, "vector: the metric is %q, want one of %q", m, metrics)
}

// Dot returns xᵀy. It panics if the lengths differ.
func Dot(x, y []float32) float32 {
	if len(x) != len(y) {
		panic(unequalLengths(len(x), len(y)))
	}
	return kernel.For[float32]().Dot(x, y)
}

// SquaredDistance returns ‖x − y‖². It panics if the lengths differ.
func SquaredDistance(x, y []float32) float32 {
	if len(x) != len(y) {
		panic(unequalLengths(len(x), len(y)))
	}
	return kernel.For[float32]().SquaredDistance(x, y)
}

func unequalLengths(x, y int) error {
	return errs.New(errs.ErrShape, "vector: the lengths %d and %d differ", x, y)
}
