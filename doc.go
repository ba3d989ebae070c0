// Package randla provides randomized linear algebra on generated SIMD assembly, without cgo.
//
// This package selects the back end, sets the thread and memory limits, and defines the errors of the module. It also
// provides a BLAS and a LAPACK for gonum, which [Install] activates. The algorithms are in the subpackages:
//
//   - algos: least squares, the SVD, PCA, eigenvectors, kernel methods, skeletons,
//     traces, approximate products and k-means
//   - vector: quantized distances and nearest neighbours
//   - sketch: sketching operators, streaming sketches and rotations
//   - fwht: Walsh-Hadamard transforms
//   - gemv: matrix-vector products
//   - matrix: float32, sparse and implicit matrices
//   - matrix/matio: reading and writing matrix files
package randla
