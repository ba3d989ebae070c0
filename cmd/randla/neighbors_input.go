package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/vector"
)

// loadInputs returns the data and the queries, which are one table if there is one name.
func (c *neighborsCommand) loadInputs(ctx context.Context, names []string) (data, queries *matio.Table, err error) {
	tables := make([]*matio.Table, len(names))
	for i, name := range names {
		if tables[i], err = c.loadFinite(ctx, name, c.input); err != nil {
			return nil, nil, err
		}
		if c.metric == vector.Cosine {
			if err := checkDirections(tables[i], name); err != nil {
				return nil, nil, err
			}
		}
	}
	data, queries = tables[0], tables[len(tables)-1]
	if data != queries && isLIBSVM(data) && isLIBSVM(queries) {
		if err := alignLIBSVM(data, queries); err != nil {
			return nil, nil, err
		}
	}
	_, dim := data.Matrix.Dims()
	if _, cols := queries.Matrix.Dims(); cols != dim {
		return nil, nil, fmt.Errorf("%s has %d columns and %s has %d, but they need the same number", displayName(names[0]), dim, displayName(names[1]), cols)
	}
	if data.Names != nil && queries.Names != nil && !slices.Equal(data.Names, queries.Names) {
		c.warnf("warning: the columns of the two files have different names, and are matched by position")
	}
	if c.bits != 0 && c.metric == vector.SquaredEuclidean {
		err = moveToOrigin(tables)
	}
	return data, queries, err
}

// checkDirections refuses a row of zeros, by its number in the file.
func checkDirections(t *matio.Table, name string) error {
	a, err := operand.Of(displayName(name), t.Matrix.T())
	if err != nil {
		return err
	}
	norms := make([]float64, a.Cols)
	operand.ColumnNorms(norms, a)
	if i := slices.Index(norms, 0); i >= 0 {
		return fmt.Errorf("row %d of %s is zero, so its cosine distance is undefined", rowInFile(t, int64(i))+1, displayName(name))
	}
	return nil
}

// alignLIBSVM gives two files the same columns. Neither states its width or its first index.
func alignLIBSVM(tables ...*matio.Table) error {
	first, end := 1, 0
	for _, t := range tables {
		_, cols := t.Matrix.Dims()
		first, end = min(first, firstIndex(t)), max(end, firstIndex(t)+cols)
	}
	for _, t := range tables {
		if csr, ok := t.Matrix.(*matrix.CSR); ok {
			shifted, err := shiftColumns(csr, firstIndex(t)-first, end-first)
			if err != nil {
				return err
			}
			t.Matrix = shifted
		}
	}
	return nil
}

// moveToOrigin subtracts a point in the middle of the first table from every row, if all are dense
// and in float64. Rounding to float32 then keeps the differences of such values as timestamps.
func moveToOrigin(tables []*matio.Table) error {
	all := make([]operand.Matrix, len(tables))
	for i, t := range tables {
		a, err := operand.Of("the input", t.Matrix)
		if _, ok := operand.Stored[float64](a); err != nil || !ok {
			return err
		}
		all[i] = a
	}
	origin := operand.SampleMedians(all[0], nil)
	for _, a := range all {
		stored, _ := operand.Stored[float64](a)
		if !a.Trans {
			matvec.SubtractRow(stored, origin)
			continue
		}
		for i := range stored.Rows {
			row := stored.Row(i)
			for j := range row {
				row[j] -= origin[i]
			}
		}
	}
	return nil
}
