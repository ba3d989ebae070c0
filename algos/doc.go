// Package algos solves problems of linear algebra by randomized methods.
//
// Every call takes gonum matrices and leaves them unchanged, returns float64
// gonum values, and says how good its answer is. The zero options give an
// accurate answer. The same input and seed give the same result.
package algos
