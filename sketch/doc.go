// Package sketch provides random linear maps that shrink tall data while they
// nearly keep its geometry.
//
// An [Operator] is an s×n matrix S, scaled so that E‖Sx‖² = ‖x‖². It is drawn
// from a seed and never stored. One kind, shape and seed give one operator, on
// every back end, architecture and release. On one back end, results have the
// same bits at any thread count.
package sketch
