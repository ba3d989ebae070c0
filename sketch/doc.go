// Package sketch provides random linear maps that reduce the size of data while approximately preserving its geometry.
//
// An [Operator] is an s×n matrix S, scaled so that E‖Sx‖² = ‖x‖². Its entries are generated from a seed as they are
// needed, and S is never stored. The same kind, shape and seed give the same operator on every back end and
// architecture, and in every release; the cosines of an SRTT agree up to rounding. On one back end, results are
// bitwise identical at any thread count.
//
// A [Stream] sketches a matrix whose rows arrive in blocks. A [Rotation] is a fast random orthogonal transform.
package sketch
