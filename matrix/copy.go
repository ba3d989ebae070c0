package matrix

import (
	"context"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/sparse"
)

// Dense32CopyOf returns a copy of a, with each element rounded to float32.
func Dense32CopyOf(a mat.Matrix) (*Dense32, error) {
	if isNil(a) {
		return nil, errNilToCopy
	}
	r, c := a.Dims()
	m, err := NewDense32(r, c, nil)
	if err == nil {
		err = eachElement(a, m.Set)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

// CSRCopyOf returns a sparse copy of a that stores only its nonzero elements. If a is a [mat.NonZeroDoer], a
// [mat.Banded] or the transpose of either, CSRCopyOf visits only the stored entries. If a is an [Implicit] matrix, it
// computes one product for each column.
func CSRCopyOf(a mat.Matrix) (_ *CSR, err error) {
	defer abort.Recover(&err)
	if isNil(a) {
		return nil, errNilToCopy
	}
	if t, ok := a.(mat.Untransposer); ok {
		m, err := CSRCopyOf(t.Untranspose())
		if err != nil {
			return nil, err
		}
		return &CSR{sparse.Seal(sparse.Transposed(*sparse.Unseal(m)))}, nil
	}
	r, c := a.Dims()
	if err := checkSparseDims(r, c); err != nil {
		return nil, err
	}
	each, ok := sparse.VisitorOf(a)
	if !ok {
		each = func(visit func(i, j int, v float64)) { err = eachElement(a, visit) }
	}
	rows, cols, data, _ := sparse.Triplets(context.Background(), a, each) // That context never ends.
	if err != nil {
		return nil, err
	}
	return NewCSRFromTriplets(r, c, rows, cols, data)
}

func isNil(a mat.Matrix) bool {
	v := reflect.ValueOf(a)
	return a == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

var errNilToCopy = errs.New(errs.ErrEmpty, "matrix: the matrix to copy is nil")

// eachElement visits every element. For an implicit matrix it takes one product for each column,
// where At would take one for each element.
func eachElement(a mat.Matrix, visit func(i, j int, v float64)) error {
	r, c := a.Dims()
	products, ok := a.(Implicit)
	if !ok {
		for i := range r {
			for j := range c {
				visit(i, j, a.At(i, j))
			}
		}
		return nil
	}
	unit, column := mat.NewDense(c, 1, nil), mat.NewDense(r, 1, nil)
	for j := range c {
		unit.Set(j, 0, 1)
		column.Zero()
		if blocks, ok := a.(BlockImplicit); !ok {
			products.MulVec(column.RawMatrix().Data, unit.RawMatrix().Data)
		} else if err := blocks.MulBlock(column, unit); err != nil {
			return err
		}
		unit.Set(j, 0, 0)
		for i := range r {
			visit(i, j, column.At(i, 0))
		}
	}
	return nil
}
