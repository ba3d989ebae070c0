// Package matrix provides float32, sparse and implicit matrix types, which gonum lacks. Each type implements
// [mat.Matrix]. The other packages of randla recognize these types and select suitable kernels for them.
//
// Constructors return an error for invalid arguments. Element access panics if an index is out of range, as it does
// in gonum.
package matrix
