package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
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

func isSparse(t *matio.Table) bool {
	if o, ok := t.Matrix.(outline); ok {
		return o.sparse
	}
	_, ok := stored(t.Matrix).(*matrix.CSR)
	return ok
}

// checkExpansion refuses a dense matrix that sparse inputs are too large for. A
// small file can ask for terabytes, and Go cannot survive a failed allocation.
func checkExpansion(opts matio.ReadOptions, what string, rows, cols int, inputs ...*matio.Table) error {
	if !slices.ContainsFunc(inputs, isSparse) {
		return nil
	}
	return checkDenseSize(opts, what, rows, cols)
}

func checkDenseSize(opts matio.ReadOptions, what string, rows, cols int) error {
	const gibibyte = 1 << 30
	size, limit := 8*float64(rows)*float64(cols), min(cmp.Or(opts.MaxMemory, 4*gibibyte), math.MaxInt)
	if size <= float64(limit) {
		return nil
	}
	return fmt.Errorf("%s needs a dense %d×%d matrix of %.3g GiB, which is over the limit (%s)", what, rows, cols, size/gibibyte, hints["MaxMemory"])
}

// checkMethodFits is checkExpansion for the methods that form a dense matrix.
func checkMethodFits(opts matio.ReadOptions, method algos.Method, t *matio.Table) error {
	rows, cols := t.Matrix.Dims()
	if method == algos.Covariance {
		rows = min(rows, cols)
		cols = rows
	} else if method != algos.Exact {
		return nil
	}
	return checkExpansion(opts, "--method "+string(method), rows, cols, t)
}
