// Package vector measures distances between float32 vectors, compresses them, and finds their
// nearest neighbours.
//
// A [Quantizer] turns a vector into a code of 1, 2, 4 or 8 bits for each dimension, from which distances
// are estimated with error bounds. Its calls suit an index that owns its storage, such as a graph or an
// inverted file. [Codes] is a flat collection that is searched by scanning, and [Nearest] is exact search.
//
// Bad input is an error, except in the functions that return only distances. Those panic with an error
// if a length is wrong or a code is damaged, as gonum's scalar functions do.
package vector

import (
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/neighbors"
)

// A Metric is a way to measure distance. In each, a smaller distance is nearer.
type Metric string

// The metrics. The empty one means SquaredEuclidean.
const (
	// SquaredEuclidean is ‖x − y‖².
	SquaredEuclidean Metric = "squared-euclidean"
	// InnerProduct is −xᵀy.
	InnerProduct Metric = "inner-product"
	// Cosine is 1 minus the cosine of the angle, from 0 to 2. A vector of zeros is an error.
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
