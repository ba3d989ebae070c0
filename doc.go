// Package randla is randomized linear algebra on generated SIMD assembly,
// without cgo. This package chooses the back end and the number of threads,
// and names the errors. The work is in the packages below it: fwht, sketch,
// algos and matrix.
package randla
