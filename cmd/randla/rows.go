package main

import (
	"context"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/matrix/matio"
)

// Results that have a row for each row of input, which is in memory or is streamed.

// A rowMap makes a row of output from each row of input.
type rowMap = func(*matio.Table) (*matio.Table, error)

// A rowSource is an input over which passes can be made: a *blockFile or a wholeTable.
type rowSource interface {
	// scan calls use with each block.
	scan(ctx context.Context, use func(*matio.Table) error) error
	// mapped returns a writer of what compute makes of each block.
	mapped(compute rowMap) matrixWriter
}

// A wholeTable is in memory, and is its own only block.
type wholeTable struct{ *matio.Table }

func (t wholeTable) scan(_ context.Context, use func(*matio.Table) error) error { return use(t.Table) }

func (t wholeTable) mapped(compute rowMap) matrixWriter {
	return func(ctx context.Context, w io.Writer, format matio.Format) error {
		out, err := compute(t.Table)
		if err != nil {
			return err
		}
		return matio.Write(ctx, w, format, out)
	}
}

// remembered returns compute, which does not repeat its work for the table that it last saw.
func remembered(compute rowMap) rowMap {
	var last, result *matio.Table
	return func(in *matio.Table) (_ *matio.Table, err error) {
		if in != last || result == nil {
			last = in
			result, err = compute(in)
		}
		return result, err
	}
}

// collect makes a pass, and returns all that compute makes of it.
func collect(ctx context.Context, rows rowSource, compute rowMap) (jsonMatrix, error) {
	var values []float64
	var cols int
	err := rows.scan(ctx, func(in *matio.Table) error {
		out, err := compute(in)
		if err != nil {
			return err
		}
		_, cols = out.Matrix.Dims()
		values = append(values, denseCopy(out.Matrix).RawMatrix().Data...)
		return memory.Check("the JSON, unlike a file,", 8*float64(len(values)))
	})
	if err != nil {
		return jsonMatrix{}, err
	}
	return jsonMatrix{mat.NewDense(len(values)/cols, cols, values)}, nil
}
