// Package algos implements randomized algorithms for least squares, low-rank approximation, eigenproblems and
// related problems of linear algebra.
//
// The functions accept gonum matrices, do not modify them, and return float64 gonum values together with a measure
// of their accuracy. The zero value of each options type gives an accurate result. The same input and seed give the
// same result. Functions whose names begin with Stream read a [Source] instead of a matrix.
//
// A result that did not reach the requested accuracy is not an error: check its Converged field. The errors that
// the functions return are defined in package randla.
//
// In general, a function F takes an FOptions and returns an FResult. The main exceptions are:
//   - Least squares returns a [Fit], PCA returns a [PCAModel], and the power methods return an [Eigenpair].
//   - The functions for tall matrices share [TallOptions].
//   - [CUR] takes [InterpolativeOptions], and [Diagonal] takes [TraceOptions].
package algos
