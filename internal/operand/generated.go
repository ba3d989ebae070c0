package operand

import (
	"context"

	"github.com/randla-go/randla/internal/dense"
)

// A Generator computes a symmetric matrix that is never stored. Its methods may run concurrently.
type Generator interface {
	// Read sets dst to the block that starts in row i and column j.
	Read(dst dense.Matrix, i, j int)
	// Mul computes dst = A·X. If ctx ends, it may stop early.
	Mul(ctx context.Context, dst, x dense.Matrix)
}

type generated struct {
	Generator
	ctx context.Context
}

// FromGenerator returns the matrix of g, which has the form Computed.
func FromGenerator(order int, g Generator) Matrix {
	a := FromBlocks(order, order, g.Read)
	a.generated = &generated{g, context.Background()}
	return a
}

// Generator returns that of a, or nil.
func (a Matrix) Generator() Generator {
	if a.generated == nil {
		return nil
	}
	return a.generated.Generator
}

// Until returns a with products that end when ctx does, if it is generated: one may take minutes.
// The caller must look at ctx before it trusts a product.
func (a Matrix) Until(ctx context.Context) Matrix {
	if a.generated != nil {
		a.generated = &generated{a.generated.Generator, ctx}
	}
	return a
}

// MulGenerated computes dst = A·X, for a matrix that has a Generator.
func MulGenerated(dst dense.Matrix, a Matrix, x dense.Matrix) {
	a.generated.Mul(a.generated.ctx, dst, x)
}

// A Sealed is embedded in a public type. It gives [Of], and no user, the matrix within.
type Sealed struct{ matrix Matrix }

// Seal returns a as a Sealed.
func Seal(a Matrix) Sealed { return Sealed{a} }

func (s Sealed) unseal() Matrix { return s.matrix }
