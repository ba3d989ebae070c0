// Package algos solves problems of linear algebra by randomized methods.
//
// Every call takes gonum matrices and leaves them unchanged, returns float64
// gonum values, and says how good its answer is. The zero options give an
// accurate answer. The same input and seed give the same result.
//
// A call F takes FOptions and returns an FResult, except that least squares
// returns a [Fit], PCA a [PCAModel] and the power methods an [Eigenpair], and that
// the tools for tall matrices share [TallOptions], CUR takes [InterpolativeOptions] and
// Diagonal [TraceOptions]. An answer that missed its
// accuracy is not an error: check Converged. The kinds of error are in package
// randla. The calls named Stream take a [Source] in place of a matrix.
package algos
