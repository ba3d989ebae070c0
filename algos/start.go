package algos

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
)

// startVectors returns the vectors of the option Start as rows of unit length, or nil if it is nil.
// They have length d, and are the rows of start if inRows is set, and otherwise its columns.
func startVectors(ctx context.Context, start mat.Matrix, d int, inRows bool) (linop.Operator, error) {
	if start == nil {
		return nil, nil
	}
	given, err := operand.Watch(ctx, "algos: Start", start)
	if err != nil {
		return nil, err
	}
	rows, side := given, "columns"
	if !inRows {
		rows, side = given.T(), "rows"
	}
	if rows.Cols != d {
		return nil, errs.New(errs.ErrShape, "algos: Start is %d×%d, but needs %d %s: one for each column of A, with zeros for any that are new", given.Rows, given.Cols, d, side)
	}
	norms := memory.Make[float64](rows.Rows)
	if operand.RowNorms(norms, rows); !dense.Finite(norms...) {
		return nil, cmp.Or(operand.CheckFinite("algos: Start", given), call.ErrOverflow)
	}
	if i := slices.IndexFunc(norms, func(norm float64) bool { return norm < 0x1p-1000 }); i >= 0 {
		return nil, call.BadOption("vector %d of Start (counting from 0) is zero", i)
	}
	return linop.RowScaled(linop.Of(rows), dense.Reciprocals(norms)), nil
}

// alignments returns, for each row of vectors, the sign that makes it agree with the same row of start.
func alignments(vectors operand.Matrix, start linop.Operator) []float64 {
	count := min(vectors.Rows, linop.Rows(start))
	products, signs, width := memory.Make[float64](count), dense.Ones(vectors.Rows), operand.BlockRows(count)
	both, buffer := dense.Borrow[float64](2*count, width)
	defer buffer.Release()
	for first := 0; first < vectors.Cols; first += width {
		n := min(width, vectors.Cols-first)
		found, given := both.Block(0, 0, count, n), both.Block(count, 0, count, n)
		operand.Read(found, vectors, 0, first)
		linop.Read(given, start, 0, first)
		for i := range products {
			products[i] += dense.Dot(found.Row(i), given.Row(i))
		}
	}
	for i, product := range products {
		if product < 0 {
			signs[i] = -1
		}
	}
	return signs
}
