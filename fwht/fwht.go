// Package fwht computes fast Walsh-Hadamard transforms, in place.
//
// The transform of x, whose length n is a power of two, is H·x, where
// H[i][j] = (−1)^(number of bits set in i AND j). This is the natural, or
// Hadamard, order. H is unscaled, so H·H = n·I.
//
// Results are bitwise identical on every back end, at every thread count and in
// every release, except for the sign and payload of a NaN.
package fwht

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/wht"
)

// Options specify the scaling and order of a transform. The zero value selects the
// unscaled transform in natural order.
type Options struct {
	// Orthonormal scales by 1/√n, which makes the transform its own inverse.
	Orthonormal bool
	// Sequency orders the result so that entry k belongs to the Walsh
	// function that changes sign k times.
	Sequency bool
}

// Transform computes x = H·x, the unscaled transform in natural order. The length
// of x must be a power of two.
func Transform[E float32 | float64](x []E) error {
	if !powerOfTwo(len(x)) {
		return lengthError("length", len(x))
	}
	wht.InPlace(kernel.For[E](), x, 1)
	return nil
}

// Orthonormal computes x = H·x/√n, which preserves the norm of x and is its own
// inverse. The length n of x must be a power of two.
func Orthonormal[E float32 | float64](x []E) error {
	return Vector(x, Options{Orthonormal: true})
}

// Vector transforms x with the scaling and order given by opts. The length of x
// must be a power of two.
func Vector[E float32 | float64](x []E, opts Options) error {
	if !powerOfTwo(len(x)) {
		return lengthError("length", len(x))
	}
	wht.InPlace(kernel.For[E](), x, E(opts.scale(len(x))))
	if opts.Sequency {
		toSequency(x)
	}
	return nil
}

// Rows transforms each row of m, a *mat.Dense or *matrix.Dense32 whose number
// of columns is a power of two.
func Rows(m mat.Mutable, opts Options) error { return batch(m, opts, false) }

// Columns transforms each column of m, a *mat.Dense or *matrix.Dense32 whose
// number of rows is a power of two.
func Columns(m mat.Mutable, opts Options) error { return batch(m, opts, true) }

func batch(m mat.Mutable, opts Options, down bool) error {
	target, err := operand.TargetOf("fwht: the matrix", m)
	switch {
	case err != nil:
		return err
	case target.Single:
		return batchOf(operand.Storage[float32](target), opts, down)
	}
	return batchOf(operand.Storage[float64](target), opts, down)
}

func batchOf[E kernel.Float](m kernel.Mat[E], opts Options, down bool) error {
	if m.Empty() {
		return errs.New(errs.ErrEmpty, "fwht: the matrix is empty: %d×%d", m.Rows, m.Cols)
	}
	what, n, transform, reorder := "row length", m.Cols, wht.Rows[E], rowsToSequency[E]
	if down {
		what, n, transform, reorder = "column length", m.Rows, wht.Columns[E], columnsToSequency[E]
	}
	if !powerOfTwo(n) {
		return lengthError(what, n)
	}
	transform(kernel.For[E](), m, E(opts.scale(n)))
	if opts.Sequency {
		reorder(m)
	}
	return nil
}

func (o Options) scale(n int) float64 {
	if o.Orthonormal {
		return math.Sqrt(1 / float64(n))
	}
	return 1
}

func powerOfTwo(n int) bool { return n > 0 && n&(n-1) == 0 }

func lengthError(what string, n int) error {
	if n == 0 {
		return errs.New(errs.ErrEmpty, "fwht: %s 0: the input is empty", what)
	}
	return errs.New(errs.ErrShape, "fwht: %s %d is not a power of two", what, n)
}
