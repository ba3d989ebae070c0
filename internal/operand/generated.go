package operand

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
)

// A Generator computes a symmetric matrix that is never stored. Its methods may run concurrently.
type Generator interface {
	// Read sets dst to the block that starts in row i and column j.
	Read(dst dense.Matrix, i, j int)
	// Mul computes dst = A·X.
	Mul(dst, x dense.Matrix)
	// Until returns the same matrix, watched as [Matrix.Until] describes.
	Until(ctx context.Context) Generator
}

// FromGenerator returns the matrix of g. Its blocks are computed when they are read.
func FromGenerator(order int, g Generator) Matrix {
	a := FromBlocks(order, order, g.Read)
	a.generator = g
	return a
}

// Generator returns that of a, or nil.
func (a Matrix) Generator() Generator { return a.generator }

// A Sealed is embedded in a public type. It gives [Of], and no user, the matrix within.
type Sealed struct{ matrix Matrix }

// Seal returns a as a Sealed.
func Seal(a Matrix) Sealed { return Sealed{a} }

func (s Sealed) unseal() Matrix { return s.matrix }
