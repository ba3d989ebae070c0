// Package randla is randomized linear algebra on generated SIMD assembly,
// without cgo. This package chooses the back end and the number of threads,
// names the errors, and has a BLAS and a LAPACK for gonum, which [Install] puts in
// place. The rest of the work is in the packages below it:
//
//   - algos: least squares, the SVD, PCA, eigenvectors, kernel methods, skeletons,
//     traces, approximate products and k-means
//   - vector: quantized distances and nearest neighbours
//   - sketch: sketching operators, streaming sketches and rotations
//   - fwht: Walsh-Hadamard transforms
//   - gemv: products of a matrix and a vector
//   - matrix: float32, sparse and implicit matrices
//   - matrix/matio: matrices in files
package randla
