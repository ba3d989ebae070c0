// Package nystrom approximates a positive semidefinite matrix by A ≈ F·Fᵀ, and solves (A + μI)·x = b with that
// approximation as the preconditioner.
//
// For any test matrix Ω, the Nyström approximation is (A·Ω)·(ΩᵀA·Ω)⁺·(A·Ω)ᵀ. The residual A − F·Fᵀ is positive
// semidefinite, so its trace is a norm of the error. Ω consists of columns of the identity if the entries of A are
// available (pivoted.go), and is Gaussian if only products are (sketched.go).
package nystrom

import (
	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
)

// The methods, as algos names them.
const (
	Pivoted  = "pivoted"
	Sketched = "sketch"
)

// A Problem is one approximation of a symmetric A.
type Problem struct {
	call.Monitor
	A         linop.Operator
	Rank      int     // the most columns of F
	Tolerance float64 // of Error, at which to stop; or zero
	Seed      uint64
}

// An Approximation is A ≈ F·Fᵀ.
type Approximation struct {
	F dense.Matrix
	// Pivots are the columns of A that F·Fᵀ reproduces, and L·Lᵀ is their submatrix. A sketch has neither.
	Pivots []int
	L      dense.Matrix
	// Error is tr(A − F·Fᵀ)/tr A. Uncertainty is its standard error, or zero if it is not an estimate.
	Error, Uncertainty float64
	Method             string
}

// Solve runs the given method, or the one that suits the form of A.
func (p Problem) Solve(method string) (Approximation, error) {
	if method == Sketched || p.A.Traits().Implicit {
		return p.bySketch()
	}
	return p.byPivots()
}
