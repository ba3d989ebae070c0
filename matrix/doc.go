// Package matrix provides the matrix types that gonum lacks. Each implements
// [mat.Matrix], and the rest of randla recognizes it and picks kernels to suit.
//
// Constructors return errors. Element access keeps gonum's contract: an index
// out of range panics, as it does for a slice.
package matrix
