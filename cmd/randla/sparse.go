package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// stored returns m without any transposition.
func stored(m mat.Matrix) mat.Matrix {
	if t, ok := m.(mat.Transpose); ok {
		return t.Matrix
	}
	return m
}

// newDense returns a zero matrix, or aborts the command if that does not fit.
func newDense(rows, cols int) *mat.Dense { return dense.Gonum(dense.Zeros(rows, cols)) }

// denseCopy is the same for mat.DenseCopyOf.
func denseCopy(m mat.Matrix) *mat.Dense {
	c := newDense(m.Dims())
	c.Copy(m)
	return c
}

func isSparse(t *matio.Table) bool {
	if o, ok := t.Matrix.(outline); ok {
		return o.sparse
	}
	_, ok := stored(t.Matrix).(*matrix.CSR)
	return ok
}

// checkExpansion refuses a dense matrix that sparse inputs are too large for. A
// small file can ask for terabytes, and this check can name the cause.
func checkExpansion(what string, rows, cols int, inputs ...*matio.Table) error {
	if !slices.ContainsFunc(inputs, isSparse) {
		return nil
	}
	return checkDenseSize(what, rows, cols)
}

func checkDenseSize(what string, rows, cols int) error {
	return memory.CheckEstimate(fmt.Sprintf("%s needs a dense %d×%d matrix, and that", what, rows, cols), 8*float64(rows)*float64(cols))
}

// checkMethodFits is checkExpansion for the methods that form a dense matrix.
func checkMethodFits(method algos.Method, t *matio.Table) error {
	rows, cols := t.Matrix.Dims()
	if method == algos.Covariance {
		rows = min(rows, cols)
		cols = rows
	} else if method != algos.Exact {
		return nil
	}
	return checkExpansion("--method "+string(method), rows, cols, t)
}
